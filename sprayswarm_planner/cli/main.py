"""The `sprayswarm` command: loads a subcommand on demand, and turns errors into exit statuses."""

from __future__ import annotations

import importlib
import io
import sys
import unicodedata
from collections.abc import Iterable

import click

from sprayswarm_planner.model.errors import InfeasibleError, SprayswarmError

# The exit statuses other than 0.
NO_PLAN = 1
BAD_INPUT = 2
PARTLY_SERVED = 3
INTERRUPTED = 130

COMMANDS = {
    "plan": "Plan the spraying of the fields in boundary files.",
    "fields": "List the fields in boundary files, with their areas.",
    "export": "Write a plan as autopilot missions, maps or a work sheet.",
    "outfit": "Write what an ArduCopter needs to be flown by the MAVLink node.",
    "report": "Write a plan's report as one HTML page.",
    "record": "Write the spray record of a mission that was flown.",
    "route": "Solve the bare routing problem of a VRPLIB file.",
    "request": "Ask a running planner node for a plan, over ROS 2.",
    "demo": "Plan over ROS 2, and let simulated drones fly the plan.",
}
"""The summary of each subcommand, whose code is `command` in the module of its name. They are
listed here so that --help imports none of those modules.
"""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__package__}.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except SprayswarmError as error:
            click.echo(f"Error: {printable(str(error))}", err=True)
            ctx.exit(NO_PLAN if isinstance(error, InfeasibleError) else BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="sprayswarm_planner", message="sprayswarm %(version)s")
def main() -> None:
    """Plan missions for a swarm of crop-spraying drones.

    Exit status: 0 done; 1 no plan is possible; 2 bad input; 3 a plan was written, but some ground
    is unserved.
    """


def printable(text: str) -> str:
    """Escape the characters that could move the cursor, change colours or reverse the line."""
    return "".join(ascii(c)[1:-1] if _is_control(c) else c for c in text)


def warn(warnings: Iterable[str], most: int = 20) -> None:
    """Print the first `most` distinct warnings to standard error, and count the rest."""
    distinct = list(dict.fromkeys(warnings))
    for warning in distinct[:most]:
        click.echo(f"Warning: {printable(warning)}", err=True)
    if len(distinct) > most:
        click.echo(f"Warning: and {len(distinct) - most} more.", err=True)


def _is_control(character: str) -> bool:
    overrides_direction = "\u202a" <= character <= "\u202e" or "\u2066" <= character <= "\u2069"
    is_control = unicodedata.category(character) in ("Cc", "Cs") and character != "\n"
    return is_control or overrides_direction
