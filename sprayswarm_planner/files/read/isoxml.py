"""ISO 11783-10 task data, versions 3 and 4: partfields, and the zones marked in them."""

from __future__ import annotations

import re
from collections import Counter
from xml.etree.ElementTree import Element

import shapely
from shapely.geometry import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.layer import WGS84, Layer, Source
from sprayswarm_planner.files.read.meanings import Strength, meaning_of
from sprayswarm_planner.files.read.xml_text import parse_xml
from sprayswarm_planner.files.repair import line, polygon
from sprayswarm_planner.model.errors import InputError

# Attribute A is the type of a polygon (PLN), a line (LSG) or a point (PNT).
_BOUNDARY = "1"
_FIELD_ACCESS = "3"
_HOLES = ("2", "9")
_MARKED = ("7", "8")
"""The types of polygon that are flagged, or of no stated kind."""
_UNMARKED = (("pln", _BOUNDARY), ("pnt", _FIELD_ACCESS), ("lsg", "3"), ("lsg", "5"))
"""These are never zones, whatever their labels say. The lines are tramlines and guidance."""
_ZONES = {
    ("pln", "3"): ("water", "keep_out"),
    ("pln", "4"): ("building", "keep_out"),
    ("pln", "5"): ("road", "no_spray"),
    ("pln", "6"): ("obstacle", "keep_out"),
    ("pln", "11"): ("buffer zone", "no_spray"),
    ("pln", "12"): ("windbreak", "keep_out"),
    ("lsg", "9"): ("obstacle", "keep_out"),
    ("pnt", "5"): ("obstacle", "keep_out"),
}
"""The kind and the role of each type of element that is a zone."""
_EXTERNAL_NOUNS = {"pfd": "fields", "tsk": "tasks", "pdt": "products", "vpn": "units"}
"""What messages call the elements that may be kept in external files, by tag."""
_ROOT = re.compile(r"<(\w+:)?ISO11783_TaskData", re.IGNORECASE)
_MM_PER_M = 1000

_Ring = tuple[bool, list[tuple[str, str]]]
"""Whether a ring is a hole, and its points."""


def is_task_data(source: Source) -> bool:
    """Whether a file starts as task data does, in UTF-8 or in a wider encoding."""
    return _ROOT.search(source.data[:20_000].replace(b"\0", b"").decode("latin-1")) is not None


def read_isoxml(source: Source, root: Element) -> list[Layer]:
    layer = Layer(source.name, WGS84, other_map=_map_in(source, root))
    for number, partfield in enumerate(elements(source, root, "pfd"), 1):
        where = f"{source.name}, partfield {number}"
        name = _name(partfield)
        layer.add(boundary(partfield, where, source.warnings), {"name": name}, where)
        for element in partfield:
            if kind := _zone(element):
                label = element.get("B") or f"{kind[0]} in {name}"
                properties = {"name": label, "role": kind[1], "radius_m": _radius_m(element)}
                layer.add(_shape(element, where), properties, where)
            elif element.tag == "pln" and _type(element) in _MARKED:
                source.warnings.append(
                    f"{where} marks the area {element.get('B', '')[:60]!r}, which is sprayed like "
                    "the rest. To keep it dry, give it with --no-spray."
                )
    return [layer]


def read_accesses(source: Source, root: Element) -> list[Layer]:
    """Read the partfields' access points as parking places."""
    layer = Layer(source.name, WGS84)
    for number, partfield in enumerate(elements(source, root, "pfd"), 1):
        where = f"{source.name}, partfield {number}"
        for point in partfield.findall("pnt"):
            if _type(point) == _FIELD_ACCESS:
                name = point.get("B") or f"access to {_name(partfield)}"
                layer.add(_shape(point, where), {"name": name}, where)
    return [layer]


def count_zones(source: Source, root: Element) -> int:
    partfields = elements(source, root, "pfd")
    return sum(_zone(child) is not None for parent in partfields for child in parent)


def boundary(partfield: Element, where: str, warnings: list[str] | None = None) -> BaseGeometry:
    """Return a partfield's boundary.

    Only its own children count, since its guidance patterns hold polygons too. Some terminals
    write each inner boundary as a polygon of its own, and not all mark it as inner.
    """
    outlines = [e for e in partfield.findall("pln") if _type(e) == _BOUNDARY]
    rings = [ring for outline in outlines for ring in _rings(outline, where)]
    if unmarked := _unmarked_holes(rings, where):
        rings = [(is_hole or i in unmarked, points) for i, (is_hole, points) in enumerate(rings)]
        if warnings is not None:
            warnings.append(f"{where}: took {len(unmarked)} boundary(s) within another as holes.")
    parts = _assembled(rings, where)
    return parts[0] if len(parts) == 1 else MultiPolygon(parts)


def elements(source: Source, root: Element, tag: str) -> list[Element]:
    """Find the elements with a tag, in the main file and in the external files that it names."""
    found = root.findall(tag)
    for name in dict.fromkeys(reference.get("A", "") for reference in root.findall("xfr")):
        if name.lower().startswith(tag):
            external = source.beside(f"{name}.XML")
            if external is None:
                raise InputError(
                    f"{source.name} keeps its {_EXTERNAL_NOUNS[tag]} in {name[:60]}.XML, which "
                    "is not beside it. Copy the whole TASKDATA folder."
                )
            found += parse_xml(external).findall(tag)
    return found


def _map_in(source: Source, root: Element) -> str:
    """Describe the prescription that the tasks hold, or return "" if they hold none.

    It raises no error, since the fields can be read even if the tasks cannot.
    """
    try:
        tasks = elements(source, root, "tsk")
    except InputError:
        return "tasks in a file that cannot be read"
    if any(task.find("grd") is not None for task in tasks):
        return "a task with a grid"
    has_rates = any(task.find("tzn/pdv") is not None for task in tasks)
    return "a task with treatment zones" if has_rates else ""


def _zone(element: Element) -> tuple[str, str] | None:
    """Return a zone's kind and role, by its type or by an unambiguous label. None means no zone."""
    if kind := _ZONES.get((element.tag, _type(element))):
        return kind
    is_mark = (
        element.tag in ("pln", "lsg", "pnt") and (element.tag, _type(element)) not in _UNMARKED
    )
    meaning = meaning_of(element.get("B", "")) if is_mark else None
    return ("", meaning.role) if meaning and meaning.strength is not Strength.LANDMARK else None


def _shape(element: Element, where: str) -> BaseGeometry:
    if element.tag == "pln":
        return MultiPolygon(polygons(element, where))
    return line(_points(element, where), where)


def polygons(element: Element, where: str) -> list[Polygon]:
    return _assembled(_rings(element, where), where)


def _rings(element: Element, where: str) -> list[_Ring]:
    rings = [(_type(ring) in _HOLES, _points(ring, where)) for ring in element.findall("lsg")]
    return [ring for ring in rings if ring[1]]


def _unmarked_holes(rings: list[_Ring], where: str) -> set[int]:
    """Find the outlines that lie within a far larger one, and so are holes.

    An outline within a hole is an island, and stays an outline.
    """
    if sum(not is_hole for is_hole, _ in rings) < 2:
        return set()
    shapes = shapely.make_valid([polygon([points], where) for _, points in rings])
    inner, outer = shapely.STRtree(shapes).query(shapes, "within")
    areas = shapely.area(shapes)
    depths = Counter(inner[areas[inner] < areas[outer] / 2].tolist())
    return {index for index, depth in depths.items() if depth % 2 and not rings[index][0]}


def _assembled(rings: list[_Ring], where: str) -> list[Polygon]:
    """Build a polygon for each outline, and give each hole to the outline that it lies in."""
    parts = [[points] for is_hole, points in rings if not is_hole]
    holes = [points for is_hole, points in rings if is_hole]
    if not parts:
        return [polygon([points], where) for points in holes]
    outlines = [polygon(part, where) for part in parts] if holes else []
    for points in holes:
        hole = line(points, where)
        gaps = [(outline.distance(hole), outline.area) for outline in outlines]
        parts[gaps.index(min(gaps))].append(points)
    return [polygon(part, where) for part in parts]


def _points(element: Element, where: str) -> list[tuple[str, str]]:
    points = list(element.iter("pnt"))
    if any(point.get("J") for point in points):
        raise InputError(
            f"{where} keeps its points in a binary file, which is not read. "
            "Export the task data without binary points, or as a Shapefile."
        )
    return [(p.get("D", "").replace(",", "."), p.get("C", "").replace(",", ".")) for p in points]


def _radius_m(element: Element) -> float | None:
    width_mm = element.get("C", "") if element.tag == "lsg" else ""
    return max(float(width_mm) / _MM_PER_M / 2, 1.0) if width_mm.isdecimal() else None


def _name(partfield: Element) -> str | None:
    return partfield.get("C") or partfield.get("B") or partfield.get("A")


def _type(element: Element) -> str:
    return element.get("A", "").strip()
