"""`sprayswarm record`: what a mission really applied."""

from __future__ import annotations

from pathlib import Path

import click

from sprayswarm_planner.applied import SprayRecord, read_record, write_record
from sprayswarm_planner.applied.figures import Figures
from sprayswarm_planner.applied.folder import FILES
from sprayswarm_planner.cli import options
from sprayswarm_planner.cli.columns import one_line
from sprayswarm_planner.cli.main import printable, warn
from sprayswarm_planner.files.settings_file import parse_overrides

_MAX_LINES = 30
"""The most entries that are printed. The rest are only counted."""


@click.command("record")
@click.argument("file", type=options.PATH)
@click.option("--out", type=options.PATH, required=True, metavar="DIR", help="Where to write.")
@options.config
@options.overrides
@options.only
@options.units
@click.option(
    "--timezone",
    metavar="ZONE",
    help="That of the fields, such as Europe/Berlin or +02:00. By default this computer's.",
)
@click.option(
    "--start",
    metavar="DATE_TIME",
    help="The first take-off, such as 2026-05-04T06:30, if the file has no date or a wrong one.",
)
def command(
    file: Path,
    out: Path,
    config: Path | None,
    overrides: tuple[str, ...],
    only: tuple[str, ...],
    units: str | None,
    timezone: str | None,
    start: str | None,
) -> None:
    """Write the spray record of a mission, from the planner's journal or from a flown.json.

    Writes record.csv, record.html to print, and the map as_applied, as GeoJSON and as a shapefile.
    --set and --config fill in or correct product.*, record.* and spray.density_kg_per_l.
    """
    options.check_out(out, [file, *filter(None, [config])], FILES)
    stated = parse_overrides(overrides)
    record = read_record(file, stated, config=config, timezone=timezone, start=start, only=only)
    warnings = write_record(record, out, units=units)
    _summarise(record, units)
    written = [name for name in FILES if (out / name).exists()]
    click.echo(printable(f"Wrote {', '.join(written)} to {out}."))
    warn([*record.notes, *warnings])


def _summarise(record: SprayRecord, units: str | None) -> None:
    for entry in record.entries[:_MAX_LINES]:
        figures = Figures(entry, units)
        parts = [f"{entry.date} {figures.hours}" if entry.date else "no date"]
        parts += [figures.area(entry.area_m2), figures.liquid(entry.liquid_kg)]
        if entry.unconfirmed_kg:
            parts.append(f"{figures.area(entry.unconfirmed_m2)} more unconfirmed")
        line = f"{entry.field}: {', '.join(parts)}"
        click.echo(one_line(line.replace("\N{NO-BREAK SPACE}", " ")))
    if rest := record.entries[_MAX_LINES:]:
        click.echo(f"And {len(rest):,} more.")
