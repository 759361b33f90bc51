"""Makes valid fields, zones, parking and prescriptions from drawn shapes, in local metres.

Each function appends to `warnings` what it had to repair.
"""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field, Parking, Zone
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.shapes import polygons_of
from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.model.words import quoted

DEFAULT_RADIUS_M = 1.0
"""The radius of a zone that is a point or a line and states none."""
MAX_RADIUS_M = 100_000.0
MAX_FIELD_SPAN_M = 50_000.0
MIN_SPAN_M = 0.1
"""A shape that is smaller than this is taken to have been given in degrees."""
MAX_CROSSINGS = 1000
"""The most times that an outline may cross itself and still be repaired."""
MAX_NAME_LENGTH = 200

_AREAS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
_SHOWN_BY_NAME = {"field": "Fields", "parking": "Parking places"}
_WKB_POLYGON = b"\x01\x03\x00\x00\x00"
"""The header of a little-endian polygon in well-known binary."""
_MAX_COORDINATE_M = 1e8
_MIN_AREA_M2 = 1e-3
_BATCH_EDGES = 16
_MIN_TANGLE_CORNERS = math.isqrt(2 * MAX_CROSSINGS)
"""An outline with fewer corners than this cannot cross itself `MAX_CROSSINGS` times."""
_SPARE_NEIGHBOURS = 200_000
"""How many pairs of edges with overlapping boxes an outline may have beyond ten for each edge."""


class NoAreaError(InputError):
    """A field's outline encloses nothing."""


def sound_outlines(shapes: Sequence[BaseGeometry]) -> list[BaseGeometry | None]:
    """Each shape as `make_field` would keep it, or None if that would repair or refuse it.

    For thousands of fields this is many times quicker than asking one by one.
    """
    outlines = np.fromiter(shapes, dtype=np.object_)
    corners, owners = shapely.get_coordinates(outlines, return_index=True)
    sound = np.isin(shapely.get_type_id(outlines), _AREAS)
    sound[owners[~(np.abs(corners) < _MAX_COORDINATE_M).all(axis=1)]] = False
    bounds = shapely.bounds(outlines[sound])
    span_m = (bounds[:, 2:] - bounds[:, :2]).max(axis=1)
    sound[sound] = (span_m >= MIN_SPAN_M) & (span_m <= MAX_FIELD_SPAN_M)
    sound[sound] = shapely.is_valid(outlines[sound]) & (
        shapely.area(outlines[sound]) >= _MIN_AREA_M2
    )
    outlines[~sound] = None
    return list(shapely.remove_repeated_points(outlines))


def make_field(
    name: str,
    shape: BaseGeometry,
    warnings: list[str],
    *,
    rate_kg_per_ha: float = 0.0,
    sweep_angle_deg: float | None = None,
) -> Field:
    label = f"Field {name!r}"
    span_m = _span_m(shape, label)
    _refuse_degrees(span_m, label)
    if span_m > MAX_FIELD_SPAN_M:
        raise InputError(
            f"{label} is {span_m / 1000:,.0f} km across; the limit is "
            f"{MAX_FIELD_SPAN_M / 1000:.0f} km. Look for a mistyped corner or, if its "
            "coordinates are metres and not degrees, give --crs local."
        )
    if not (isinstance(shape, Polygon | shapely.MultiPolygon) and shape.is_valid):
        _report_fault(shape, label, warnings)
        shape = _union(_mended(part, label, warnings) for part in polygons_of(shape))
    if shape.area < _MIN_AREA_M2:
        raise NoAreaError(f"{label} has no area. Give at least three corners not in one line.")
    shape = shapely.remove_repeated_points(shape)
    return Field(name, shape, rate_kg_per_ha, sweep_angle_deg)


def make_zone(
    name: str,
    shape: BaseGeometry,
    warnings: list[str],
    *,
    radius_m: float | None = None,
    no_spray: bool = False,
    downwind_buffer_m: float | None = None,
) -> Zone:
    """Make a zone, grown by its radius.

    A point or a line with no radius, or 0, gets the default.
    """
    label = f"Zone {name!r}"
    span_m = _span_m(shape, label)
    if span_m and (np.abs(shape.bounds) <= (180, 90, 180, 90)).all():
        _refuse_degrees(span_m, label)
    if radius_m is not None and not 0 <= radius_m <= MAX_RADIUS_M:
        raise InputError(f"{label} has radius_m {radius_m}. Give 0 to {MAX_RADIUS_M:.0f} metres.")
    pieces = []
    for part in simple_parts(shape):
        if isinstance(part, Polygon) and not part.is_valid:
            _report_fault(part, label, warnings)
            part = _filled(part)
        elif isinstance(part, LineString) and not part.is_simple:
            _refuse_tangle([part], label)
        grow_m = radius_m or (0.0 if part.area else DEFAULT_RADIUS_M)
        pieces.append(part.buffer(grow_m) if grow_m else part)
    area = _union(pieces)
    if area.is_empty:
        raise InputError(f"{label} has no points. Give a point, a line or an outline.")
    return Zone(name, area, no_spray, downwind_buffer_m)


def make_parking(name: str, shape: BaseGeometry, warnings: list[str]) -> Parking:
    """Make a parking place. Points and lines are kept, and each area becomes its middle point."""
    label = f"Parking place {name!r}"
    parts = []
    for part in simple_parts(shape):
        if (span_m := _span_m(part, label)) > MAX_FIELD_SPAN_M:
            raise InputError(
                f"{label} is {span_m / 1000:,.0f} km across; the limit is "
                f"{MAX_FIELD_SPAN_M / 1000:.0f} km. Look for a mistyped corner, or keep only the "
                "part that is near the fields."
            )
        if isinstance(part, Polygon):
            area = mended_patch(part, label) or Point(part.exterior.coords[0])
            part = area.centroid if area.contains(area.centroid) else area.point_on_surface()
        parts.append(shapely.remove_repeated_points(part) if span_m else Point(part.coords[0]))
    if not parts:
        raise InputError(f"{label} has no points. Give a point or a line.")
    if polygons_of(shape):
        warnings.append(
            f"{label} is an area, so the truck may stop only in its middle. "
            "To allow more, mark points or a line in it."
        )
    kinds = {Point: shapely.MultiPoint, LineString: shapely.MultiLineString}
    is_even = len(set(map(type, parts))) == 1
    collect = kinds[type(parts[0])] if is_even else shapely.GeometryCollection
    return Parking(name, parts[0] if len(parts) == 1 else collect(parts))


def make_prescription(
    shapes: Iterable[BaseGeometry], rates_kg_per_ha: Iterable[float], warnings: list[str]
) -> Prescription:
    """Make a prescription.

    The patches keep their order, are rounded to the millimetre, and are dropped if they have no
    area.
    """
    given = Prescription(shapes, rates_kg_per_ha)
    corners, owners = shapely.get_coordinates(given.shapes, return_index=True)
    for index in owners[~(np.abs(corners) < _MAX_COORDINATE_M).all(axis=1)][:1]:
        raise _not_finite(f"Patch {index + 1} of the prescription")
    if len(corners):
        _refuse_degrees(float(np.ptp(corners, axis=0).max()), "The prescription")
    patches = given.shapes.copy()
    # Rounding builds new shapes, which is slow, so it is skipped if no corner would change.
    if (corners != (rounded := to_millimetres(corners))).any():
        shapely.set_coordinates(patches, rounded)
    is_valid = shapely.is_valid(patches)
    for index in np.flatnonzero(~is_valid | ~np.isin(shapely.get_type_id(patches), _AREAS)):
        patches[index] = mended_patch(patches[index], f"Patch {index + 1} of the prescription")
    has_area = shapely.area(patches) > 0
    if mended := np.count_nonzero(has_area & ~is_valid):
        warnings.append(
            f"Repaired {mended:,} patch(es) of the prescription that cross or touch themselves. "
            "Check the map in the report."
        )
    if len(patches) and not has_area.any():
        raise NoAreaError("No patch of the prescription has an area. Give polygons.")
    if not has_area.all():
        warnings.append(f"Left out {(~has_area).sum():,} patch(es) of the prescription: no area.")
    return Prescription(patches[has_area], given.rates_kg_per_ha[has_area])


def mended_patch(shape: BaseGeometry, label: str) -> BaseGeometry:
    """The valid area of any shape, which may be empty."""
    parts = polygons_of(shape)
    if shapely.get_num_coordinates(parts).sum() > _MIN_TANGLE_CORNERS and not shape.is_valid:
        _refuse_tangle(shapely.get_rings(parts), label)
    return _union(part if part.is_valid else _mended(part, label, []) for part in parts)


def enclosed(outline: Polygon, label: str) -> list[Polygon]:
    """Return all the ground that an outline goes round, however often it crosses itself."""
    _refuse_tangle([outline.exterior], label)
    return polygons_of(_edges_and_faces([outline.exterior])[1])


def to_millimetres(xy: Floats) -> Floats:
    return xy.round(3) + 0.0


def polygon(rings: Sequence[ArrayLike], label: str) -> Polygon:
    """An outline and its holes, open or closed, as a polygon that may yet need repair."""
    corners = [points for ring in rings if len(points := positions(ring, label))]
    if not corners:
        return Polygon()
    # Well-known binary takes one call of shapely, and calls are what a large file spends time on.
    parts = (len(ring).to_bytes(4, "little") + ring.tobytes() for ring in map(_closed, corners))
    return shapely.from_wkb(_WKB_POLYGON + len(corners).to_bytes(4, "little") + b"".join(parts))


def line(points: ArrayLike, label: str) -> BaseGeometry:
    """A line, or a point if only one is given."""
    corners = positions(points, label)
    return Point(corners[0]) if len(corners) == 1 else LineString(corners)


def positions(points: ArrayLike, label: str) -> Floats:
    """Rows of finite x and y, without heights."""
    try:
        try:
            rows = np.asarray(points, dtype=np.float64)
        except ValueError:
            rows = np.array([point[:2] for point in points], dtype=np.float64)  # type: ignore[index,union-attr]
    except (ValueError, TypeError, KeyError, OverflowError):
        rows = np.array(math.nan)
    if rows.shape == (0,):
        return np.empty((0, 2))
    if rows.ndim != 2 or rows.shape[1] < 2:
        raise InputError(f"{label} has malformed coordinates. Give each point as two numbers.")
    if not np.isfinite(rows[:, :2]).all():
        raise _not_finite(label)
    return rows[:, :2]


def simple_parts(shape: BaseGeometry) -> list[BaseGeometry]:
    """The points, lines and polygons of a shape."""
    if isinstance(shape, Point | LineString | Polygon):
        return [] if shape.is_empty else [shape]
    return [simple for part in shapely.get_parts(shape) for simple in simple_parts(part)]


def unique_names(
    names: Sequence[str], kind: str, warnings: list[str], reserved: Sequence[str] = ()
) -> list[str]:
    """Make names printable and distinct.

    A blank one becomes `kind` and its number, as in field_3.
    """
    given = [clean_name(name) for name in names]
    taken, seen = {*given, *reserved}, set(reserved)
    copies: dict[str, int] = {}
    unique, renamed = [], []
    for number, name in enumerate(given, 1):
        stem = new = name or f"{kind}_{number}"
        if not name or name in seen:
            while new in taken:
                copies[stem] = copies.get(stem, 1) + 1
                new = f"{stem} ({copies[stem]})"
            if name:
                renamed.append(new)
        seen.add(name)
        taken.add(new)
        unique.append(new)
    if renamed and kind in _SHOWN_BY_NAME:
        warnings.append(
            f"{_SHOWN_BY_NAME[kind]} that repeat a name were renamed: {quoted(renamed)}."
        )
    return unique


def clean_name(name: str) -> str:
    """Put a name on one line, with no control characters, and with its accents composed."""
    if not name.isprintable():
        name = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in name)
    name = name.replace("\ufeff", "").replace("\u200b", "")
    return " ".join(unicodedata.normalize("NFC", name).split())[:MAX_NAME_LENGTH]


def _closed(ring: Floats) -> Floats:
    """Repeat a ring's first point until the ring is closed and has at least four points."""
    if lacking := max(4 - len(ring), ring[0].tolist() != ring[-1].tolist()):
        ring = np.concatenate([ring] + [ring[:1]] * lacking)
    return ring.astype("<f8", copy=False)


def _span_m(shape: BaseGeometry, label: str) -> float:
    corners = shapely.get_coordinates(shape)
    if not (np.abs(corners) < _MAX_COORDINATE_M).all():
        raise _not_finite(label)
    return float(np.ptp(corners, axis=0).max()) if len(corners) else 0.0


def _refuse_degrees(span_m: float, label: str) -> None:
    if 0 < span_m < MIN_SPAN_M:
        raise NoAreaError(
            f"{label} is only {span_m:.2g} m across, so its coordinates look like degrees where "
            "metres belong. Give them as WGS 84 (in a file, without --crs)."
        )


def _not_finite(label: str) -> InputError:
    return InputError(f"{label} has a coordinate that is NaN, missing or infinite. Correct it.")


def _report_fault(shape: BaseGeometry, label: str, warnings: list[str]) -> None:
    if shape.is_valid:
        return
    _refuse_tangle(shapely.get_rings(polygons_of(shape)), label)
    reason = shapely.is_valid_reason(shape).split("[")[0].lower()
    fault = "crosses or touches itself" if "self-inter" in reason else f"is not valid ({reason})"
    warnings.append(f"{label} {fault}, and was repaired. Check its shape in the report.")


def _refuse_tangle(lines: Iterable[BaseGeometry], label: str) -> None:
    """Refuse lines that cross themselves very often.

    A repair would take minutes and be meaningless.
    """
    rings = [shapely.get_coordinates(ring) for ring in lines]
    edges = shapely.linestrings(np.vstack([np.stack([r[:-1], r[1:]], axis=1) for r in rings]))
    tree, crossings, neighbours = shapely.STRtree(edges), 0, 0
    for start in range(0, len(edges), _BATCH_EDGES):
        ours, others = tree.query(edges[start : start + _BATCH_EDGES])
        crossings += int(shapely.crosses(edges[start + ours], edges[others]).sum())
        neighbours += len(ours)
        if crossings > 2 * MAX_CROSSINGS or neighbours > 10 * len(edges) + _SPARE_NEIGHBOURS:
            raise InputError(
                f"{label} crosses or retraces itself more than {MAX_CROSSINGS} times. "
                "List its corners in order round the outline."
            )


def _mended(part: Polygon, label: str, warnings: list[str]) -> BaseGeometry:
    """Repair a polygon by taking every lobe of its outline, less every hole."""
    rings = [_union([shapely.make_valid(Polygon(ring))]) for ring in shapely.get_rings(part)]
    outline = next((ring for ring in rings[1:] if _encloses(ring, rings[0])), rings[0])
    holes = [ring for ring in rings if ring is not outline and not ring.is_empty]
    if any(not outline.covers(hole) for hole in holes):
        warnings.append(
            f"{label} has a hole that is not inside its outline. That ground is not sprayed, "
            "but it is flown over unless you mark it as a zone."
        )
    return outline.difference(_union(holes)) if holes else outline


def _encloses(outer: BaseGeometry, inner: BaseGeometry) -> bool:
    return bool(outer.area > inner.area and outer.covers(inner))


def _filled(part: Polygon) -> BaseGeometry:
    """Repair a zone cautiously: take all that any ring encloses, or else the bare outline."""
    edges, faces = _edges_and_faces(shapely.get_rings(part))
    loose = edges.difference(faces)
    return loose if faces.is_empty else _union([faces, loose.buffer(DEFAULT_RADIUS_M)])


def _edges_and_faces(rings: Iterable[LineString]) -> tuple[BaseGeometry, BaseGeometry]:
    """The rings cut where they meet, and all the ground that they enclose."""
    edges = shapely.union_all([shapely.make_valid(LineString(ring)) for ring in rings])
    return edges, _union([shapely.polygonize(simple_parts(edges))])


def _union(shapes: Iterable[BaseGeometry]) -> BaseGeometry:
    parts = [part for shape in shapes for part in polygons_of(shape)]
    return shapely.union_all(parts) if parts else Polygon()
