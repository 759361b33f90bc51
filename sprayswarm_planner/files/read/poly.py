"""Mission Planner's polygon and its old fence file: a latitude and a longitude on each line."""

from __future__ import annotations

import math
import re

from sprayswarm_planner.files.read.layer import WGS84, Layer, Source
from sprayswarm_planner.files.read.numbers import check_ending, parse_number
from sprayswarm_planner.files.repair import polygon
from sprayswarm_planner.model.errors import InputError

_SAVED = re.compile("saved by (mission|apm) planner", re.IGNORECASE)


def is_poly(source: Source, suffix: str) -> bool:
    return suffix in (".poly", ".fen") or _SAVED.search(source.text[:100]) is not None


def read_poly(source: Source, suffix: str) -> list[Layer]:
    points: list[tuple[float, float]] = []
    last_cells = []
    for number, row in enumerate(source.text.split("\n"), 1):
        cells = cells_of(row)
        values = [parse_number(cell) for cell in cells]
        is_title = not points and re.match(r"\s*[^\W\d]", row) and cells[0].lower() != "nan"
        if not cells or is_title:
            continue
        if len(values) not in (2, 3) or not all(map(math.isfinite, values)):
            raise InputError(
                f"{source.name}, line {number}, reads {row.strip()[:60]!r}. "
                "Give a latitude and a longitude on each line, as Mission Planner does."
            )
        points.append((values[1], values[0]))
        last_cells.append(cells[-1])
    check_ending(source, last_cells)
    # A fence begins with its return point. Its first corner follows, and is repeated at the end.
    is_fence = suffix == ".fen" or (suffix != ".poly" and "apm" in source.text[:100].lower())
    if is_fence and len(points) > 1 and points[0] != points[-1]:
        if points[1] != points[-1]:
            raise InputError(
                f"{source.name} looks cut short: a fence ends with its first corner, which "
                "follows its return point. Save it again."
            )
        del points[0]
    if is_fence:
        source.warnings.append(f"{source.name} is a fence, and was taken as an outline.")
    layer = Layer(source.name, WGS84)
    layer.add(polygon([points], source.name), {}, source.name)
    return [layer]


def cells_of(row: str) -> list[str]:
    """Split a line into cells. A bare comma separates numbers only where nothing else does."""
    row = row.partition("#")[0].strip()
    cells = re.sub(r",\s|;", " ", row).split()
    return row.split(",") if len(cells) == 1 and "." in row else cells
