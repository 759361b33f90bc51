"""Excel and OpenDocument workbooks. Each sheet is read as the table that it would be saved as."""

from __future__ import annotations

import csv
import io
import zipfile
from typing import Any

from sprayswarm_planner.files.read import gdal
from sprayswarm_planner.files.read.folders import Folder
from sprayswarm_planner.files.read.layer import Group, Layer, NotBoundariesError, Source
from sprayswarm_planner.files.read.properties import Role
from sprayswarm_planner.files.read.sheet import check_rows
from sprayswarm_planner.files.read.table import read_table
from sprayswarm_planner.files.read.xml_text import check_xml

_OPTIONS = {
    "OGR_XLSX_HEADERS": "DISABLE",
    "OGR_XLSX_FIELD_TYPES": "STRING",
    "OGR_ODS_HEADERS": "DISABLE",
    "OGR_ODS_FIELD_TYPES": "STRING",
}


def is_workbook(folder: Folder) -> bool:
    if not folder.is_archive:
        return False
    is_open_document = "mimetype" in folder.names and b"spreadsheet" in folder.peek("mimetype")
    return is_open_document or "xl/workbook.xml" in folder.names


def read_workbook(folder: Folder, use: Role | None) -> list[Layer]:
    driver = "XLSX" if "xl/workbook.xml" in folder.names else "ODS"
    file = f"copy.{driver.lower()}"
    with (
        gdal.copied(folder.name, {file: _repacked(folder)}, **_OPTIONS) as copy,
        gdal.failing_on_logged_errors(folder.name),
    ):
        texts = {
            one.name: _as_text(one, folder.name) for one in gdal.collections(copy / file, driver)
        }
    layers, passed_over = [], []
    for title, text in texts.items():
        if not text.strip(",\r\n"):
            continue
        sheet = Source(f"{folder.name}:{title}", text.encode(), lambda _: None, folder.warnings)
        try:
            found = read_table(sheet, use)
        except NotBoundariesError as error:
            passed_over.append(str(error))
            continue
        for layer in found:
            layer.groups = (Group("layer", title),)
        layers += found
    if not layers:
        raise NotBoundariesError(" ".join(passed_over[:3]) or f"{folder.name} has no rows.")
    folder.warnings.extend(f"Passed over: {error}" for error in passed_over)
    return layers


def _repacked(folder: Folder) -> bytes:
    """Pack the workbook's XML into a new archive, after checking it against the usual limits."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in folder.names:
            if name.endswith((".xml", ".rels")) or name == "mimetype":
                member = folder.open(name)
                if name != "mimetype" and member.data:
                    check_xml(member)
                archive.writestr(name, member.data)
    return packed.getvalue()


def _as_text(sheet: Any, workbook: str) -> str:
    """Return a sheet as CSV. Each row keeps its number, so a message's line is the sheet's row."""
    check_rows(len(sheet), f"{workbook}:{sheet.name}")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in sheet:
        writer.writerow(" ".join(str(cell or "").split()) for cell in row.properties.values())
    return text.getvalue()
