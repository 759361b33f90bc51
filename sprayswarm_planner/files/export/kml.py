"""A map as KML, with the sorties at their heights above the ground."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from sprayswarm_planner.files.export.features import Feature, features_of
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.model.plan import Plan

_FOLDERS = {
    "base": "Base",
    "pad": "Base",
    "planned_stop": "Stops",
    "parking": "Parking",
    "field": "Fields",
    "keep_out": "Keep-out zones",
    "no_spray": "No-spray zones",
    "prescription": "Prescription",
}
# KML writes a colour as opacity, blue, green and red. The drones have the same colours as in the
# report.
_GROUND_COLOURS = {"field": "42e4f0", "keep_out": "2020d5", "no_spray": "c76716"}
_DRONE_COLOURS = ("b27200", "009fe6", "739e00", "a779cc", "e9b456", "005ed5")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def kml_text(plan: Plan, frame: Frame) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _leaf(document, "name", "Spray plan")
    drones = [drone.name for drone in plan.job.drones] + [sortie.drone for sortie in plan.sorties]
    most_kg_per_ha = plan.job.prescription.rates_kg_per_ha.max(initial=0)
    titles = _FOLDERS | {"pad": "Stops"} if plan.job.has_parking else _FOLDERS
    folders: dict[tuple[bool, str], Element] = {}
    for feature in features_of(plan):
        on_ground = feature.role in _FOLDERS
        title = titles[feature.role] if on_ground else str(feature.properties["drone"])
        if (on_ground, title) not in folders:
            folders[on_ground, title] = SubElement(document, "Folder")
            _leaf(folders[on_ground, title], "name", title)
        colour = _GROUND_COLOURS.get(feature.role, "ffffff")
        if feature.role == "prescription":
            colour = _green(float(feature.properties["rate_kg_per_ha"]) / (most_kg_per_ha or 1))
        elif not on_ground:
            colour = _DRONE_COLOURS[drones.index(title) % len(_DRONE_COLOURS)]
        folders[on_ground, title].append(_placemark(feature, colour, frame))
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _green(share: float) -> str:
    """Return a colour between white, for no spray, and dark green, for the highest dose."""
    return bytes(round(255 - share * fall) for fall in (235, 155, 255)).hex()


def _placemark(feature: Feature, colour: str, frame: Frame) -> Element:
    placemark = Element("Placemark")
    _leaf(placemark, "name", feature.name)
    style = SubElement(placemark, "Style")
    line = SubElement(style, "LineStyle")
    _leaf(line, "color", f"ff{colour}")
    _leaf(line, "width", "3" if feature.role == "passes" else "1")
    _leaf(SubElement(style, "PolyStyle"), "color", f"50{colour}")
    data = SubElement(placemark, "ExtendedData")
    for key, value in {"role": feature.role, **feature.properties}.items():
        _leaf(SubElement(data, "Data", name=key), "value", str(value))
    parts = shapely.get_parts(feature.shape)
    parent = SubElement(placemark, "MultiGeometry") if len(parts) > 1 else placemark
    for part in parts:
        _geometry(SubElement(parent, part.geom_type), part, frame)
    return placemark


def _geometry(element: Element, part: BaseGeometry, frame: Frame) -> None:
    if part.geom_type == "Polygon":
        for index, ring in enumerate(shapely.get_rings(orient(part))):
            boundary = SubElement(element, "innerBoundaryIs" if index else "outerBoundaryIs")
            _geometry(SubElement(boundary, "LinearRing"), ring, frame)
        return
    if part.has_z:
        _leaf(element, "altitudeMode", "relativeToGround")
    local = np.nan_to_num(shapely.get_coordinates(part, include_z=True))
    rows = np.column_stack([frame.to_wgs84(local), local[:, 2]])
    _leaf(element, "coordinates", " ".join(f"{x:.8f},{y:.8f},{z:.2f}" for x, y, z in rows))


def _leaf(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = _NOT_XML.sub("\ufffd", text)
