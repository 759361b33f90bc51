"""`sprayswarm outfit`: writes the parameters and the pump script for an ArduCopter."""

from __future__ import annotations

from pathlib import Path

import click

from sprayswarm_planner.cli import options
from sprayswarm_planner.cli.main import printable
from sprayswarm_planner.files.export.autopilot import ARDUPILOT
from sprayswarm_planner.files.export.calibration import Calibration
from sprayswarm_planner.files.export.folder import write_files
from sprayswarm_planner.files.export.names import SCRIPT_FILE
from sprayswarm_planner.files.export.outfit import outfit_files


@click.command("outfit")
@click.option(
    "--out", type=options.PATH, required=True, metavar="DIR", help="The folder to write to."
)
@options.config
@options.params
@options.overrides
@options.pump_output
@options.pump_curve
def command(
    out: Path,
    config: Path | None,
    params: Path | None,
    overrides: tuple[str, ...],
    pump_output: int | None,
    pump_curve: str | None,
) -> None:
    """Write what an ArduCopter needs to be flown by the MAVLink node.

    Give it the settings that the planner has.
    """
    settings = options.settings_from(config, overrides, params=params)
    files = outfit_files(settings, pump_output, pump_curve)
    options.check_out(out, [path for path in (config, params) if path], list(files))
    written = write_files(out, files)
    click.echo(printable(f"Wrote {', '.join(path.name for path in written)} to {out}"))
    click.echo(Calibration(ARDUPILOT, settings, pump_output, pump_curve))
    click.echo(
        "Read aircraft.param, and load it into the autopilot (aircraft.params in QGroundControl). "
        f"Copy {SCRIPT_FILE} to APM/scripts on its card, and reboot."
    )
