"""`sprayswarm fields`: what was read from boundary files, as what, and why."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

from sprayswarm_planner.cli import options
from sprayswarm_planner.cli.columns import print_table
from sprayswarm_planner.cli.main import warn
from sprayswarm_planner.files.read import Contents, read_contents
from sprayswarm_planner.files.repair import simple_parts
from sprayswarm_planner.model.job import Parking
from sprayswarm_planner.model.units import Units
from sprayswarm_planner.report.units import counted


@click.command("fields")
@click.argument("files", nargs=-1, required=True, type=options.PATH, metavar="FILE...")
@options.crs
@options.encoding
@options.keep_out
@options.no_spray
@options.parking
@options.only
@options.where
@options.layer
@options.name_by
@options.units
@options.as_json
def command(files: tuple[Path, ...], units: str | None, as_json: bool, **reading: Any) -> None:
    """List the fields, zones and parking places in boundary files, and what made each zone one."""
    warnings: list[str] = []
    try:
        contents = read_contents(files, warnings, **reading)
    finally:
        warn(warnings)
    if as_json:
        click.echo(json.dumps(_as_json(contents), indent=2))
    else:
        _print(contents, Units.named(units))


def _as_json(contents: Contents) -> dict[str, object]:
    fields = [{"name": name, "area_m2": round(m2, 3)} for name, m2 in contents.areas_m2.items()]
    zones = [
        {
            "name": zone.name,
            "role": "no_spray" if zone.no_spray else "keep_out",
            "area_m2": round(zone.shape.area, 3),
            "why": why,
        }
        for zone, why in contents.zones
    ]
    parking = [
        {"name": place.name, "points": _points(place), "line_m": round(place.shape.length, 3)}
        for place in contents.parking
    ]
    return {"fields": fields, "zones": zones} | ({"parking": parking} if parking else {})


def _print(contents: Contents, units: Units) -> None:
    def area(m2: float) -> str:
        return f"{units.area.of(m2):,.4f}"

    areas, title = contents.areas_m2, f"Area {units.area.label}"
    rows = [(name, area(m2)) for name, m2 in areas.items()]
    total = (counted(len(areas), "field"), area(sum(areas.values())))
    print_table(("Field", title), [*rows, ("", ""), total], left=(0,))
    zones = [
        (zone.name, "no-spray" if zone.no_spray else "keep-out", area(zone.shape.area), why)
        for zone, why in contents.zones
    ]
    if zones:
        click.echo()
        print_table(("Zone", "Taken as", title, "By"), zones, left=(0, 1, 3))
    places = []
    for place in contents.parking:
        length = f"{units.length.of(place.shape.length):,.0f}" if place.shape.length else ""
        places.append((place.name, str(_points(place) or ""), length))
    if places:
        click.echo()
        print_table(("Parking", "Points", f"Line {units.length.label}"), places, left=(0,))


def _points(place: Parking) -> int:
    return sum(not part.length for part in simple_parts(place.shape))
