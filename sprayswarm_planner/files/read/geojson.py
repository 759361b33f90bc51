"""GeoJSON: RFC 7946, the older form with a `crs` member, and sequences of features."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from shapely.geometry import GeometryCollection, MultiPolygon
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.areas import plain_areas
from sprayswarm_planner.files.read.layer import Layer, NotBoundariesError, Source, check_count
from sprayswarm_planner.files.repair import line, polygon
from sprayswarm_planner.model.errors import InputError

_MARKS = ("features", "geometry", "type")


def read_geojson(source: Source, values: list[Any]) -> list[Layer]:
    layers: dict[str | None, Layer] = {}
    open_rings: list[str] = []
    members = list(_members(values, None, source.name))
    places = [f"{source.name}, feature {index + 1}" for index in range(len(members))]
    shapes = to_shapes(
        [member.get("geometry", member) for member, _ in members], places, open_rings
    )
    for (member, crs), shape, where in zip(members, shapes, places, strict=True):
        properties = member.get("properties") or {}
        if not isinstance(properties, dict):
            raise InputError(f"{where} has malformed properties. Give an object of names.")
        if "id" in member:
            properties = {"id": member["id"], **properties}
        if crs not in layers:
            layers[crs] = Layer(source.name, crs)
        layers[crs].add(shape, properties, where)
    if open_rings:
        source.warnings.append(f"{source.name}: closed {len(open_rings)} open ring(s).")
    return list(layers.values())


def to_shapes(
    geometries: list[Any], places: list[str], open_rings: list[str]
) -> list[BaseGeometry]:
    """Do what `to_shape` does for each geometry, but many times quicker for thousands of them."""
    shapes = zip(plain_areas(geometries), geometries, places, strict=True)
    return [to_shape(g, where, open_rings) if s is None else s for s, g, where in shapes]


def to_shape(geometry: Any, where: str, open_rings: list[str]) -> BaseGeometry:
    """Convert a GeoJSON geometry, valid or not.

    `where` is added to `open_rings` for each open ring.
    """
    if geometry is None:
        return GeometryCollection()
    if not isinstance(geometry, dict):
        raise InputError(f"{where} has a malformed geometry. Give an object with a type.")
    kind = _type(geometry)
    parts = _list(
        geometry.get("geometries" if kind == "geometrycollection" else "coordinates"), where
    )
    match kind:
        case "polygon":
            return _polygon(parts, where, open_rings)
        case "multipolygon":
            return MultiPolygon([_polygon(part, where, open_rings) for part in parts])
        case "point":
            return line([parts] if parts else [], where)
        case "linestring":
            return line(parts, where)
        case "multipoint":
            return GeometryCollection([line([part], where) for part in parts])
        case "multilinestring":
            return GeometryCollection([line(part, where) for part in parts])
        case "geometrycollection":
            return GeometryCollection([to_shape(part, where, open_rings) for part in parts])
    raise InputError(f"{where} has the unknown type {kind!r}. Give a Polygon, line or point.")


def _members(
    values: list[Any], crs: str | None, source: str
) -> Iterator[tuple[dict[str, Any], str | None]]:
    """Features and bare geometries, each with the coordinate system that holds for it."""
    check_count(len(values), source)
    for value in values:
        if isinstance(value, list):
            yield from _members(value, crs, source)
        elif not isinstance(value, dict) or value.keys().isdisjoint(_MARKS):
            raise NotBoundariesError(f"{source} is JSON but not GeoJSON. Export it as GeoJSON.")
        elif "spatialReference" in value or _type(value) == "topology":
            raise InputError(f"{source} is Esri JSON or TopoJSON. Export the fields as GeoJSON.")
        elif "features" in value:
            features = _list(value["features"], source)
            yield from _members(features, _crs(value, source) or crs, source)
        elif "crs" in value or (isinstance(g := value.get("geometry"), dict) and "crs" in g):
            yield value, _crs(value.get("geometry"), source) or _crs(value, source) or crs
        else:
            yield value, crs


def _crs(member: Any, source: str) -> str | None:
    match member.get("crs") if isinstance(member, dict) else None:
        case None:
            return None
        case str(name) | {"properties": {"name": str(name)}}:
            return name
        case {"type": str(authority), "properties": {"code": code}}:
            return f"{authority}:{code}"
    raise InputError(
        f"{source} has a crs member that names no coordinate system; links are not followed. "
        "Remove it and give --crs."
    )


def _polygon(rings: Any, where: str, open_rings: list[str]) -> Any:
    shape = polygon([_list(ring, where) for ring in _list(rings, where)], where)
    open_rings += [where for ring in rings if ring and ring[0][:2] != ring[-1][:2]]
    return shape


def _type(member: dict[str, Any]) -> str:
    return str(member.get("type")).strip().lower()[:40]


def _list(value: Any, where: str) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{where} lacks a list of coordinates or features. Export it again.")
    return list(value)
