"""`sprayswarm fields`: what was read from boundary files."""

from __future__ import annotations

import json
from pathlib import Path

import click

from sprayswarm_planner.cli import options
from sprayswarm_planner.cli.main import warn
from sprayswarm_planner.cli.tables import print_areas, print_parking
from sprayswarm_planner.files.read import read_contents
from sprayswarm_planner.files.repair import simple_parts
from sprayswarm_planner.model.job import Parking


@click.command("fields")
@click.argument("files", nargs=-1, required=True, type=options.PATH, metavar="FILE...")
@options.crs
@options.encoding
@options.parking
@options.only
@options.name_by
@options.as_json
def command(
    files: tuple[Path, ...],
    crs: str | None,
    encoding: str | None,
    parking: tuple[Path, ...],
    only: tuple[str, ...],
    name_by: str | None,
    as_json: bool,
) -> None:
    """List the fields in boundary files, with their areas, and the parking places."""
    warnings: list[str] = []
    try:
        areas, places = read_contents(
            files, warnings, crs=crs, parking=parking, only=only, name_by=name_by, encoding=encoding
        )
    finally:
        warn(warnings)
    sizes = {place.name: (_points(place), place.shape.length) for place in places}
    if as_json:
        fields = [{"name": name, "area_m2": round(area, 3)} for name, area in areas.items()]
        listed = [
            {"name": name, "points": points, "line_m": round(line_m, 3)}
            for name, (points, line_m) in sizes.items()
        ]
        document = {"fields": fields, "parking": listed} if listed else {"fields": fields}
        click.echo(json.dumps(document, indent=2))
    else:
        print_areas(areas)
        print_parking(sizes)


def _points(place: Parking) -> int:
    return sum(not part.length for part in simple_parts(place.shape))
