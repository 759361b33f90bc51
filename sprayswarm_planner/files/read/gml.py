"""GML 2 and 3, as a WFS or an INSPIRE download gives it."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

from sprayswarm_planner.files.read import gdal
from sprayswarm_planner.files.read.layer import Layer, NotBoundariesError, Source
from sprayswarm_planner.model.errors import InputError

_PROLOGUE = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*", re.DOTALL)
_SCHEMA = re.compile(r"""\s\w+:(?:noNamespaceS|s)chemaLocation\s*=\s*("[^"]*"|'[^']*')""")
_NO_FIELDS = re.compile(r".*(DataSet|Holding)")
"""These layers are not fields: INSPIRE gives the extent of a whole data set or holding as a polygon
too.
"""
_COORDINATES = ("poslist", "pos", "coordinates")
_NO_NUMBER = re.compile(r"[^-+.,;0-9eE \t\n]")
_OPTIONS = {
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "GML_ATTRIBUTES_TO_OGR_FIELDS": "YES",
    "GML_FIELDTYPES": "ALWAYS_STRING",
}


def is_gml(source: Source) -> bool:
    return "opengis.net/gml" in source.text


def read_gml(source: Source, root: Element) -> list[Layer]:
    """Read a GML file.

    `root` is its parsed XML, which proves that the text is complete, within the limits, and free of
    entities.
    """
    _note_further_pages(source, root)
    _check_numbers(source, root)
    prologue = _PROLOGUE.match(source.text)
    # Without its schemas' addresses, GDAL has nothing that it could fetch.
    body = _SCHEMA.sub("", source.text[prologue.end() if prologue else 0 :])
    files = {"copy.gml": f'<?xml version="1.0" encoding="UTF-8"?>\n{body}'.encode()}
    layers = []
    with (
        gdal.copied(source.name, files, **_OPTIONS) as folder,
        gdal.failing_on_logged_errors(source.name),
    ):
        for collection in gdal.collections(folder / "copy.gml", "GML"):
            if _NO_FIELDS.fullmatch(collection.name):
                source.warnings.append(
                    f"{source.name}: left out {collection.name}, which is the extent of a whole."
                )
            elif collection.schema["geometry"] != "None":
                layers.append(gdal.table_of(collection, source.name))
    if not layers:
        raise NotBoundariesError(f"{source.name} is GML with no shapes. Export the fields to it.")
    for layer in layers:
        if lost := next((one for one in layer.features if one.shape.is_empty), None):
            raise InputError(f"{lost.where} has no shape that can be read. Correct or remove it.")
    return layers


def _check_numbers(source: Source, root: Element) -> None:
    """Refuse a word among the coordinates, since GDAL would read it as 0."""
    for element in root.iter():
        if element.tag in _COORDINATES and (stray := _NO_NUMBER.search(element.text or "")):
            word = stray.string[stray.start() :][:30].split()[0]
            raise InputError(f"{source.name} has {word!r} among its coordinates. Correct it.")


def _note_further_pages(source: Source, root: Element) -> None:
    matched, returned = root.get("numberMatched", ""), root.get("numberReturned", "")
    if matched.isdecimal() and returned.isdecimal() and matched != returned:
        source.warnings.append(
            f"{source.name} holds only {returned[:12]} of the {matched[:12]} features that its "
            "server found. Download the rest, if the job needs them."
        )
