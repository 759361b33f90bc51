"""`sprayswarm report`: a plan's report, from its file."""

from __future__ import annotations

from pathlib import Path

import click

from sprayswarm_planner.cli import options
from sprayswarm_planner.cli.main import printable, warn
from sprayswarm_planner.files.plan_json import read_plan
from sprayswarm_planner.model.cautions import ideal_aircraft
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.report.page import write_report


@click.command("report")
@click.argument("plan_file", metavar="PLAN.json", type=options.PATH)
@click.option(
    "--out",
    type=options.PATH,
    metavar="FILE.html",
    help="The page to write; by default report.html beside the plan.",
)
@options.units
def command(plan_file: Path, out: Path | None, units: str | None) -> None:
    """Write a plan's report: one HTML page that works offline and prints well."""
    plan = read_plan(plan_file)
    out = out or plan_file.parent
    if out.is_dir():
        out /= "report.html"
    if out.exists() and out.samefile(plan_file):
        raise InputError(f"{out} is the plan itself. Give --out another name, such as report.html.")
    write_report(plan, out, plan_file=plan_file.name, units=units)
    click.echo(f"Wrote {printable(str(out))}")
    warn(filter(None, [ideal_aircraft(plan.settings)]))
