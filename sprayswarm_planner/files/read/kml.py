"""KML, from Google Earth, a portal or a DJI mapping mission."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import shapely
from shapely.geometry import GeometryCollection, Polygon
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.layer import WGS84, Feature, Group, Layer, Source, check_count
from sprayswarm_planner.files.read.properties import described, named, noted
from sprayswarm_planner.files.repair import line, polygon
from sprayswarm_planner.model.errors import InputError


def read_kml(source: Source, root: Element) -> list[Layer]:
    layer = Layer(source.name, WGS84)
    for number, (placemark, groups) in enumerate(_placemarks(root, ()), 1):
        where = f"{source.name}, placemark {number}"
        shapes = _shapes(placemark, where)
        shape = shapes[0] if len(shapes) == 1 else GeometryCollection(shapes)
        feature = Feature(shape, _properties(placemark), where, groups)
        if layer.features and _is_inner_boundary(feature, outer := layer.features[-1]):
            rings = [*outer.shape.interiors, shape.exterior]
            layer.features[-1] = outer._replace(shape=Polygon(outer.shape.exterior, rings))
            source.warnings.append(f"{where} was taken as a hole in {named(outer)}.")
        else:
            check_count(number, source.name)
            layer.features.append(feature)
    if next(root.iter("networklink"), None) is not None:
        source.warnings.append(
            f"{source.name} has a network link, which was not followed. "
            "Save what it shows as a file of its own."
        )
    return [layer]


def _placemarks(
    element: Element, groups: tuple[Group, ...]
) -> Iterator[tuple[Element, tuple[Group, ...]]]:
    """Yield each placemark with its folders. The outermost document's name counts as the file's."""
    if element.tag == "placemark":
        yield element, groups
        return
    if element.tag in ("document", "folder") and (
        title := (element.findtext("name") or "").strip()
    ):
        is_whole = element.tag == "document" and not groups
        groups += (Group("file" if is_whole else "folder", title),)
    for child in element:
        yield from _placemarks(child, groups)


def _is_inner_boundary(feature: Feature, outer: Feature) -> bool:
    """Whether a feature is a hole in the one before it.

    AgOpenGPS writes a hole as a nameless placemark after its field, in the folder Boundaries.
    """
    if feature.properties or not outer.properties or feature.groups != outer.groups:
        return False
    is_in_folder = feature.groups[-1:] == (Group("folder", "Boundaries"),)
    shapes = feature.shape, outer.shape
    if not (is_in_folder and all(isinstance(one, Polygon) and one.area for one in shapes)):
        return False
    inside, outline = (shapely.make_valid(Polygon(one.exterior)) for one in shapes)
    return bool(outline.area > inside.area and outline.intersection(inside).area > inside.area / 2)


def _properties(placemark: Element) -> dict[str, object]:
    """Collect a placemark's properties.

    Google Earth cannot edit extended data, so the description may hold lines like `role: base`.
    """
    text = placemark.findtext("description")
    pairs: list[tuple[str, str | None]] = [*(described(text) or noted(text))] if text else []
    pairs += [(data.get("name", ""), data.findtext("value")) for data in placemark.iter("data")]
    pairs += [(data.get("name", ""), data.text) for data in placemark.iter("simpledata")]
    pairs.append(("name", placemark.findtext("name")))
    return {name: value for name, value in pairs if value and value.strip()}


def _shapes(parent: Element, where: str) -> list[BaseGeometry]:
    shapes = []
    for element in parent:
        if element.tag == "multigeometry":
            shapes += _shapes(element, where)
        elif element.tag == "polygon":
            outlines = element.findall("outerboundaryis/linearring")
            if len(outlines) != 1:
                raise InputError(f"{where} has a polygon without one outline. Draw it again.")
            rings = outlines + element.findall("innerboundaryis/linearring")
            shapes.append(polygon([_points(ring, where) for ring in rings], where))
        elif element.tag == "linearring":
            shapes.append(polygon([_points(element, where)], where))
        elif element.tag in ("point", "linestring"):
            shapes.append(line(_points(element, where), where))
    return shapes


def _points(element: Element, where: str) -> list[list[str]]:
    text = " ".join((element.findtext("coordinates") or "").split())
    points = [point.split(",") for point in text.replace(", ", ",").replace(" ,", ",").split()]
    for point in points:
        if len(point) not in (2, 3):
            raise InputError(
                f"{where} has the coordinates {','.join(point)[:60]!r}. Give longitude,latitude "
                "with decimal points, and a space between one point and the next."
            )
    return [point[:2] for point in points]
