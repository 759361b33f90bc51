"""Rows of text in aligned columns, for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import click
from rich.cells import cell_len

from sprayswarm_planner.cli.main import printable


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = ()
) -> None:
    """Print plain columns. Nothing is cut or wrapped, so names and figures can be copied whole."""
    lines = [[one_line(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = []
        for column, (cell, width) in enumerate(zip(line, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            cells.append(cell + padding if column in left else padding + cell)
        click.echo("  ".join(cells).rstrip())


def one_line(text: str) -> str:
    return printable(text).replace("\n", " ")
