"""GPX, from a phone or a satnav: waypoints, routes and tracks."""

from __future__ import annotations

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from shapely.geometry import GeometryCollection
from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.read.layer import WGS84, Layer, Source
from sprayswarm_planner.files.read.properties import described, noted
from sprayswarm_planner.files.repair import line

_KINDS = {"wpt": "waypoint", "rte": "route", "trk": "track"}


def read_gpx(source: Source, root: Element) -> list[Layer]:
    layer = Layer(source.name, WGS84)
    for tag, kind in _KINDS.items():
        for number, element in enumerate(root.findall(tag), 1):
            where = f"{source.name}, {kind} {number}"
            text = element.findtext("desc") or ""
            properties = dict(described(text) or noted(text))
            properties["type"] = element.findtext("type") or ""
            properties["name"] = element.findtext("name") or ""
            layer.add(_shape(element, where), properties, where)
    return [layer]


def _shape(element: Element, where: str) -> BaseGeometry:
    if element.tag == "wpt":
        return _through([element], where)
    if element.tag == "rte":
        return _through(element.findall("rtept"), where)
    segments = element.findall("trkseg")
    return GeometryCollection([_through(part.findall("trkpt"), where) for part in segments])


def _through(points: Iterable[Element], where: str) -> BaseGeometry:
    return line([(point.get("lon", ""), point.get("lat", "")) for point in points], where)
