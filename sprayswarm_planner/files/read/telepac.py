"""A French farm's declaration, as Telepac exports it: its parcels, and what is no crop."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from shapely.geometry import GeometryCollection
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.layer import Layer, Source
from sprayswarm_planner.files.repair import line, polygon
from sprayswarm_planner.model.errors import InputError

TELEPAC_ROOTS = ("producteurs", "producteur")

_LAMBERT_93 = "EPSG:2154"
_OVERSEAS = "97"
"""The codes of overseas communes begin with this. Lambert-93 does not cover them."""
_FLAT = ("A1", "A2", "A3", "A4", "A5", "B2")
"""The types of non-agricultural surface that are water, ditches and roads. Others may be tall."""
_UNCROPPED = ("BFP", "BFS", "BOR", "BTA", "SNE")
"""The codes of parcels that are margins, buffer strips or not farmed."""


def read_telepac(source: Source, root: Element) -> list[Layer]:
    layer = Layer(source.name, _LAMBERT_93)
    if any((commune.text or "").strip().startswith(_OVERSEAS) for commune in _communes(root)):
        layer.crs = None
    for block in root.iter("ilot"):
        number = block.get("numero-ilot", "?")
        parcels = block.findall("parcelles/parcelle")
        for parcel in parcels:
            _add_parcel(layer, parcel, number)
        if not parcels:
            source.warnings.append(f"{source.name}: left out îlot {number}, which has no parcel.")
    for index, surface in enumerate(root.iter("sna-declaree"), 1):
        kind, where = _text(surface, "typesna"), f"{source.name}, SNA {index}"
        name = f"SNA {_text(surface, 'numerosna') or index} ({kind})"
        role = "no_spray" if kind in _FLAT else "keep_out"
        layer.add(_shape(surface, where), {"name": name, "role": role}, where)
    if count := sum(feature.properties.get("role") is not None for feature in layer.features):
        source.warnings.append(
            f"{source.name}: took {count} margin(s) and non-agricultural surface(s) as zones."
        )
    return [layer]


def _communes(root: Element) -> list[Element]:
    return [commune for block in root.iter("ilot") for commune in block.findall("commune")]


def _add_parcel(layer: Layer, parcel: Element, block: str) -> None:
    numbers = (one.get("numero-parcelle") for one in parcel.iter("descriptif-parcelle"))
    number = next(filter(None, numbers), "?")
    crop = _text(parcel, ".//culture-principale/code-culture")
    properties = {"name": f"{block}-{number}", "ilot": block, "parcelle": number, "culture": crop}
    if crop in _UNCROPPED:
        properties |= {"name": f"{block}-{number} ({crop})", "role": "no_spray"}
    where = f"{layer.source}, îlot {block}, parcelle {number}"
    layer.add(_shape(parcel, where), properties, where)


def _shape(owner: Element, where: str) -> BaseGeometry:
    shapes: list[BaseGeometry] = []
    for element in owner.iterfind("geometrie//*"):
        if element.tag == "polygon":
            rings = element.iter("linearring")
            shapes.append(polygon([_points(ring, where) for ring in rings], where))
        elif element.tag in ("point", "linestring"):
            shapes.append(line(_points(element, where), where))
    if not shapes or any(shape.is_empty for shape in shapes):
        raise InputError(f"{where} has no outline. Export the declaration again from Telepac.")
    return shapes[0] if len(shapes) == 1 else GeometryCollection(shapes)


def _points(element: Element, where: str) -> list[list[str]]:
    points = [point.split(",") for point in _text(element, "coordinates").split()]
    if any(len(point) not in (2, 3) for point in points):
        raise InputError(f"{where} has malformed coordinates. Export the declaration again.")
    return points


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()
