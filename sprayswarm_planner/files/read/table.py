"""CSV with a shape in WKT on each row, or with one corner on each row."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from shapely.geometry import GeometryCollection

from sprayswarm_planner.files.read.corners import outlines
from sprayswarm_planner.files.read.layer import Layer, Source, check_count
from sprayswarm_planner.files.read.numbers import check_ending, parse_angle, parse_number
from sprayswarm_planner.files.read.properties import QUANTITIES, Role, clean_key
from sprayswarm_planner.files.read.rates.units import names_a_rate
from sprayswarm_planner.files.read.sheet import Row, Sheet, read_sheet
from sprayswarm_planner.files.read.wkt import is_wkt, parse_wkt
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Point

_DECIMAL_COMMA = re.compile(r"-?\d+,\d+")
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_WORD = re.compile(r"[^\W\d]{4}")


def read_table(source: Source, use: Role | None) -> list[Layer]:
    sheet = read_sheet(source)
    _check_decimal_marks(source, sheet)
    if len(sheet.shape_columns) == 1:
        return _read_shapes(source, sheet)
    return [_read_corners(source, sheet, use)]


def _check_decimal_marks(source: Source, sheet: Sheet) -> None:
    """Refuse a quantity such as 1.200 in a file with decimal commas, where it may mean 1200."""
    columns = [
        i
        for i, name in enumerate(sheet.header)
        if clean_key(name) in QUANTITIES or names_a_rate(name)
    ]
    doubtful = (
        (number, cells[column])
        for number, cells in sheet.rows
        for column in columns
        if _POINT_OR_THOUSANDS.fullmatch(cells[column])
    )
    if (found := next(doubtful, None)) and any(
        _DECIMAL_COMMA.fullmatch(cell) for _, cells in sheet.rows for cell in cells
    ):
        raise InputError(
            f"{source.name} has decimal commas, so the point of {found[1]!r} on line {found[0]} "
            "may mark thousands or decimals. Write it without the point."
        )


def _read_shapes(source: Source, sheet: Sheet) -> list[Layer]:
    check_count(len(sheet.rows), source.name)
    layers: dict[str | None, Layer] = {}
    open_rings: list[str] = []
    for number, cells in sheet.rows:
        where, text = f"{source.name}, line {number}", cells[sheet.shape_columns[0]]
        if _is_remark(cells) and not is_wkt(text) and len(cells) > 1:
            source.warnings.append(f"Left out {where}, which has no shape.")
            continue
        shape, crs = parse_wkt(text, where, open_rings) if text else (GeometryCollection(), None)
        layer = layers.setdefault(crs, Layer(source.name, crs))
        layer.add(shape, _properties(sheet, cells), where)
    if open_rings:
        source.warnings.append(f"{source.name}: closed {len(open_rings)} open ring(s).")
    return list(layers.values())


def _read_corners(source: Source, sheet: Sheet, use: Role | None) -> Layer:
    points, rows = _plain_corners(sheet) or _written_corners(source, sheet)
    if len(sheet.header) - 1 in sheet.shape_columns and rows[-1:] == sheet.rows[-1:]:
        check_ending(source, [cells[-1] for _, cells in rows])
    return outlines(source, replace(sheet, rows=rows), points, use)


def _plain_corners(sheet: Sheet) -> tuple[list[Point], list[Row]] | None:
    """Read the corners quickly if each row has two plain numbers. Otherwise return None."""
    try:
        x, y = ([float(cells[i]) for _, cells in sheet.rows] for i in sheet.shape_columns)
    except ValueError:
        return None
    return (list(zip(x, y, strict=True)), sheet.rows) if math.isfinite(sum(x) + sum(y)) else None


def _written_corners(source: Source, sheet: Sheet) -> tuple[list[Point], list[Row]]:
    """Read the corners in any notation, and leave out the rows that are remarks."""
    points, rows = [], []
    x_column, y_column = sheet.shape_columns
    for row in sheet.rows:
        number, cells = row
        x, y = _coordinate(cells[x_column], "EW"), _coordinate(cells[y_column], "NS")
        if math.isfinite(x + y):
            points.append((x, y))
            rows.append(row)
        elif _is_remark(cells) and not _may_be_cut(source, sheet, row, rows):
            source.warnings.append(f"Left out {source.name}, line {number}: it has no corner.")
        else:
            column = y_column if math.isfinite(x) else x_column
            raise InputError(
                f"{source.name}, line {number}, has {cells[column][:60]!r} for "
                f"{sheet.header[column]}. Give a coordinate, or remove the row."
            )
    return points, rows


def _coordinate(text: str, hemispheres: str) -> float:
    try:
        return float(text)
    except ValueError:
        number = parse_number(text)
    if not math.isnan(number):
        return number
    degrees, letter = parse_angle(text)
    return degrees if letter in hemispheres else math.nan


def _may_be_cut(source: Source, sheet: Sheet, row: Row, above: list[Row]) -> bool:
    """Whether the file breaks off within a name that the row above has too."""
    is_end = row is sheet.rows[-1] and source.text[-1] != "\n"
    return is_end and bool(above) and above[-1][1][0].startswith(row[1][0])


def _is_remark(cells: Sequence[str]) -> bool:
    """Whether a row is a comment that starts with #, or a footer with words in one cell."""
    return cells[0].startswith("#") or (not any(cells[1:]) and bool(_WORD.search(cells[0])))


def _properties(sheet: Sheet, cells: Sequence[str]) -> dict[str, str]:
    pairs = enumerate(zip(sheet.header, cells, strict=True))
    return {name: cell for column, (name, cell) in pairs if column not in sheet.shape_columns}
