"""Converts from any coordinate system that PROJ knows to WGS 84, without using the network."""

from __future__ import annotations

import warnings as python_warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from pyproj.network import is_network_enabled, set_network_enabled  # type: ignore[attr-defined]
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.frame import columns
from sprayswarm_planner.files.read.layer import LOCAL, WGS84, Layer
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.trajectory import Floats

_GOOD_ACCURACY_M = 1.0
"""A datum shift that is less accurate than this gets a warning."""
_MIN_SPAN_M = 5.0
"""Coordinates that are in the range of degrees, and span less than this, are degrees."""
_AREA_OF_USE_MARGIN_DEG = 10.0
"""How far outside a system's official area of use its points may lie."""


def choose_systems(
    layers: Sequence[Layer], given: str | None, warnings: list[str], *, has_others: bool = False
) -> list[str]:
    """Choose each layer's system: its own if that can be right, else `given`, else WGS 84.

    `has_others` says that other files are read apart from these layers, so `given` may be meant for
    those.
    """
    if given is None:
        for layer in layers:
            _note_broken_system(layer, warnings)
        return [_tidy(layer.crs or WGS84) for layer in layers]
    given = _tidy(given)
    projected = given != LOCAL and not parse_system(given, "--crs").is_geographic
    layers = [_without_broken_system(layer, given, warnings) for layer in layers]
    systems = [
        _tidy(layer.crs or (WGS84 if projected and _may_be_degrees(layer) else given))
        for layer in layers
    ]
    for layer, system in zip(layers, systems, strict=True):
        if not layer.crs and given not in systems and not has_others:
            raise InputError(
                f"{layer.source} holds degrees, but --crs {given} is in metres or feet. "
                "Leave --crs out."
            )
        if not _same(system, given, layer.source):
            name = system if system == LOCAL else parse_system(system, layer.source).name
            warnings.append(f"{layer.source} is in {name}, so --crs was not applied to it.")
    return systems


def _note_broken_system(layer: Layer, warnings: list[str]) -> None:
    if not layer.broken_system:
        return
    broken = f"{layer.broken_system} is cut short, or names no coordinate system that is known"
    if not _may_be_degrees(layer):
        raise InputError(f"{broken}. Give the system with --crs, as in --crs EPSG:25832.")
    warnings.append(f"{broken}. Its shapes are in degrees, and were taken as WGS 84.")


def _without_broken_system(layer: Layer, given: str, warnings: list[str]) -> Layer:
    """Let --crs replace a system that cannot be read, or that the coordinates cannot be in."""
    if layer.broken_system:
        warnings.append(f"{layer.broken_system} cannot be read, so --crs stands in for it.")
    elif layer.crs and not _can_be_in(layer, layer.crs) and _can_be_in(layer, given):
        warnings.append(
            f"{layer.source} names a coordinate system that its points cannot be in, so --crs "
            "was applied instead."
        )
        return replace(layer, crs=given)
    return layer


def _can_be_in(layer: Layer, system: str) -> bool:
    xy = _coordinates(layer)
    if _tidy(system) == LOCAL or not len(xy):
        return True
    try:
        crs = parse_system(system, "")
        if crs.is_geographic or (_in_range(xy) and np.ptp(xy, axis=0).max() < _MIN_SPAN_M):
            return crs.is_geographic and _in_range(xy)
        # A .prj file does not give its system's area of use, but the system's EPSG code does.
        if crs.area_of_use is None and (code := crs.to_authority()):
            crs = CRS.from_authority(*code)
        with _offline():
            _transform(np.array([xy.min(axis=0), xy.max(axis=0)]), crs, "", [])
    except InputError:
        return False
    return True


def to_wgs84(layer: Layer, system: str, warnings: list[str]) -> list[BaseGeometry]:
    """The layer's shapes in longitude and latitude."""
    shapes = [feature.shape for feature in layer.features]
    xy = _coordinates(layer)
    lon_lat = points_to_wgs84(xy, layer, system, warnings)
    return shapes if lon_lat is xy else list(shapely.transform(shapes, lambda _: lon_lat))


def points_to_wgs84(xy: Floats, layer: Layer, system: str, warnings: list[str]) -> Floats:
    """Points of a layer in longitude and latitude."""
    crs = parse_system(system, layer.source)
    if crs.is_geographic and not _in_range(xy):
        _check_degrees(layer)
    elif not (crs.is_geographic or crs.is_projected):
        raise _not_a_map(layer.source, crs)
    if crs.equals(WGS84, ignore_axis_order=True) or not len(xy):
        return xy
    with _offline():
        return _transform(xy, crs, layer.source, warnings)


def from_wgs84(lon_lat: Floats, system: str, near: Floats) -> Floats:
    """Convert from WGS 84 to a system that is known to be valid.

    In a geographic system, longitudes are wrapped so that they stay close to that of `near`.
    """
    crs = parse_system(system, "")
    with _offline():
        transformer = Transformer.from_crs(WGS84, crs, always_xy=True)
        xy = np.column_stack(transformer.transform(*columns(lon_lat)))
    if crs.is_geographic:
        xy[:, 0] = near[0] + (xy[:, 0] - near[0] + 90) % 360 - 90
    return xy


def _transform(xy: Floats, crs: CRS, source: str, warnings: list[str]) -> Floats:
    x, y = columns(xy)
    try:
        transformer = Transformer.from_crs(crs, WGS84, always_xy=True)
        lon_lat = np.column_stack(transformer.transform(x, y))
    except ProjError:
        raise _not_a_map(source, crs) from None
    if not np.isfinite(lon_lat).all() or not _in_area_of_use(lon_lat, crs):
        raise InputError(
            f"{source} has coordinates far outside the area of {crs.name}. "
            "Check the coordinate system, and that easting comes before northing."
        )
    try:
        operation = transformer.get_last_used_operation()
    except (ProjError, NotImplementedError):
        operation = transformer
    if operation.accuracy > _GOOD_ACCURACY_M or "ballpark" in operation.description.lower():
        error = f"{operation.accuracy:g} m" if operation.accuracy > 0 else "an unknown distance"
        warnings.append(
            f"{source}: the shift from {crs.name} to WGS 84 may be off by {error}. Check the "
            "boundaries on the ground, or install PROJ's grid for that datum."
        )
    return lon_lat


def _not_a_map(source: str, crs: CRS) -> InputError:
    return InputError(
        f"{source} is in the system {crs.name!r}, which is no map of the Earth. "
        "Check the code, or export the file in WGS 84."
    )


def _in_area_of_use(lon_lat: Floats, crs: CRS) -> bool:
    area, margin = crs.area_of_use, _AREA_OF_USE_MARGIN_DEG
    if area is None:
        return True
    width = (area.east - area.west) % 360 or 360
    along = (lon_lat[:, 0] - area.west + margin) % 360 <= width + 2 * margin
    across = (area.south - margin <= lon_lat[:, 1]) & (lon_lat[:, 1] <= area.north + margin)
    return bool((along & across).all())


def _check_degrees(layer: Layer) -> None:
    if _in_range(_coordinates(layer)):
        return
    feature = next(f for f in layer.features if not _in_range(shapely.get_coordinates(f.shape)))
    xy = shapely.get_coordinates(feature.shape)
    x, y = next(point for point in xy if not _in_range(point[None]))
    if _in_range(xy[:, ::-1]) and np.ptp(xy, axis=0).max() < 1 and abs(y) <= 180:
        raise InputError(
            f"{feature.where} has latitude {y:.10g}: latitude and longitude look swapped. "
            "Exchange them in the file."
        )
    advice = (
        "Correct the coordinates or, if the file names the wrong coordinate system, give --crs."
        if layer.crs
        else "The file names no coordinate system: give it with --crs, as in --crs EPSG:25832, "
        "or --crs local for metres from the base."
    )
    raise InputError(f"{feature.where} has the point {x:.10g}, {y:.10g}, not in degrees. {advice}")


def _may_be_degrees(layer: Layer) -> bool:
    return _in_range(_coordinates(layer))


def _in_range(lon_lat: Floats) -> bool:
    """Whether the points can be degrees.

    Longitudes may pass 180, as some tools write them at the date line.
    """
    return bool((np.abs(lon_lat) <= (360, 90)).all())


def _coordinates(layer: Layer) -> Floats:
    points: Floats = shapely.get_coordinates([feature.shape for feature in layer.features])
    return points


def _tidy(system: str) -> str:
    system = system.strip()
    return LOCAL if system.lower() == LOCAL else system


def _same(first: str, second: str, source: str) -> bool:
    if LOCAL in (first, second):
        return first == second
    return parse_system(first, source).equals(parse_system(second, source), ignore_axis_order=True)


def parse_system(system: str, source: str) -> CRS:
    try:
        with python_warnings.catch_warnings():
            python_warnings.simplefilter("ignore", FutureWarning)
            return CRS.from_user_input(system)
    except (ProjError, ValueError):
        raise InputError(
            f"{source} names the unknown coordinate system {system[:80]!r}. "
            "Give a code such as EPSG:25832, or local."
        ) from None


@contextmanager
def _offline() -> Iterator[None]:
    """Switch PROJ's network off, since PROJ_NETWORK=ON would let it download datum grids."""
    was_enabled = is_network_enabled()
    set_network_enabled(False)
    try:
        yield
    finally:
        set_network_enabled(was_enabled)
