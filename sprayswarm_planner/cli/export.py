"""`sprayswarm export`: writes a plan as autopilot missions, maps or a work sheet."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from sprayswarm_planner.cli.main import printable, warn
from sprayswarm_planner.cli.options import PATH, pump_curve, pump_output, units
from sprayswarm_planner.files.export.autopilot import AUTOPILOTS, FRAMES
from sprayswarm_planner.files.export.folder import FORMATS, export
from sprayswarm_planner.files.export.missions import MissionOptions
from sprayswarm_planner.files.export.pump import MODES
from sprayswarm_planner.files.plan_json import read_plan


@click.command("export", context_settings={"show_default": True})
@click.argument("plan_file", type=PATH, metavar="PLAN.json")
@click.option(
    "--format",
    "kind",
    type=click.Choice(FORMATS, case_sensitive=False),
    required=True,
    help="A mission for each sortie (qgc, wpl), a map (kml, geojson) or the work sheet (csv).",
)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="The folder to write to.")
@click.option(
    "--autopilot",
    type=click.Choice(list(AUTOPILOTS), case_sensitive=False),
    default=MissionOptions.autopilot,
    help="What flies the missions.",
)
@click.option(
    "--heights",
    type=click.Choice(list(FRAMES), case_sensitive=False),
    default=MissionOptions.heights,
    help="What heights are measured from.",
)
@click.option(
    "--pump",
    type=click.Choice(MODES, case_sensitive=False),
    default=MissionOptions.pump,
    help="Set the flow from the mission, meter it by ground speed in a script on ArduPilot "
    "(recommended), or only switch ArduPilot's sprayer.",
)
@pump_output
@pump_curve
@click.option(
    "--max-fence-vertices",
    type=click.IntRange(min=0),
    default=MissionOptions.max_fence_vertices,
    metavar="N",
    help="What the autopilot's fence holds.",
)
@units
def command(plan_file: Path, kind: str, out: Path, units: str | None, **options: Any) -> None:
    """Write a plan as autopilot missions, maps or a work sheet.

    Files that were exported to the folder from another plan are removed.
    """
    done = export(read_plan(plan_file), kind, out, MissionOptions(**options), units)
    written = done.written[0] if len(done.written) == 1 else f"{len(done.written)} files to {out}"
    click.echo(printable(f"Wrote {written}"))
    if done.removed:
        click.echo(f"Removed what another plan had left there: {len(done.removed)} file(s).")
    for note in done.notes:
        click.echo(printable(note))
    warn(done.warnings)
