"""`sprayswarm demo`: a plan asked for over ROS 2, and flown by simulated drones."""

from __future__ import annotations

import signal
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from sprayswarm_planner import api
from sprayswarm_planner.cli import options
from sprayswarm_planner.cli.main import PARTLY_SERVED, printable, warn
from sprayswarm_planner.cli.request import describe_progress
from sprayswarm_planner.cli.tables import print_plan
from sprayswarm_planner.files.bundled import bundled
from sprayswarm_planner.files.parameters import read_dynamics
from sprayswarm_planner.files.plan_json import write_plan
from sprayswarm_planner.files.settings_file import parse_overrides, read_values
from sprayswarm_planner.model.plan import Plan, Simulation
from sprayswarm_planner.model.units import Units
from sprayswarm_planner.nodes.process import require_ros
from sprayswarm_planner.nodes.station.swarm import Swarm
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.report.units import clock, counted
from sprayswarm_planner.simulation.judge import as_flown

FLOWN_FILE = "flown.json"
_PRINT_PERIOD_S = 3.0
"""The longest time between two lines of progress."""


@click.command("demo")
@click.argument("files", nargs=-1, type=options.PATH, metavar="[FILE]...")
@click.option(
    "--out", type=options.PATH, default="out/demo", metavar="DIR", help="Where to write [out/demo]."
)
@options.config
@options.params
@options.overrides
@options.base
@options.crs
@options.keep_out
@options.no_spray
@options.parking
@options.prescription
@options.rate_from
@options.rate_unit
@options.terrain
@options.terrain_crs
@options.terrain_unit
@options.where
@options.layer
@options.prefer
@options.time_limit
@options.seed
@options.units
@click.option(
    "--fail",
    "faults",
    multiple=True,
    metavar="DRONE@SECONDS",
    help="Fail a drone at a mission time. Add :KIND[:VALUE] for another fault, as in "
    "drone_2@120:silence:60 or drone_1@0:slow:0.7. Repeatable.",
)
@click.option("--speedup", default="1000", metavar="N", help="The most that time is sped up.")
def command(
    files: tuple[Path, ...],
    out: Path,
    config: Path | None,
    params: Path | None,
    overrides: tuple[str, ...],
    base: str | None,
    crs: str | None,
    keep_out: tuple[Path, ...],
    no_spray: tuple[Path, ...],
    parking: tuple[Path, ...],
    prescription: tuple[Path, ...],
    rate_from: str | None,
    rate_unit: str | None,
    terrain: tuple[Path, ...],
    terrain_crs: str | None,
    terrain_unit: str | None,
    where: tuple[str, ...],
    layer: tuple[str, ...],
    prefer: str | None,
    time_limit: str | None,
    seed: str | None,
    units: str | None,
    faults: tuple[str, ...],
    speedup: str,
) -> None:
    """Start the planner and simulated drones, ask for a plan over ROS 2, and let them fly it.

    Writes plan.json, report.html and flown.json, which is what the drones really did. With no
    FILE it sprays an example farm, on which the truck moves.
    """
    require_ros()
    from sprayswarm_planner.nodes.station.flight import keep_to_this_machine, simulate

    # A script that starts the demo in the background passes SIGINT on as ignored.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    inputs = [*files, *keep_out, *no_spray, *parking, *prescription, *terrain]
    options.check_out(out, inputs, (api.PLAN_FILE, FLOWN_FILE))
    flags = {"decision.prefer": prefer, "search.time_limit_s": time_limit, "search.seed": seed}
    values = (read_values(config) if config else {}) | (read_dynamics(params) if params else {})
    values |= parse_overrides(overrides)
    values |= {name: value for name, value in flags.items() if value is not None}
    # The other examples, such as the prescription, are drawn on farm.geojson.
    is_drawn_on = base or keep_out or no_spray or parking or prescription or terrain
    farm = files or [bundled(f"examples/{'farm' if is_drawn_on else 'day'}.geojson")]
    swarm = Swarm.of(
        farm,
        values | {"speedup": speedup},
        base=base,
        keep_out=keep_out,
        no_spray=no_spray,
        parking=parking,
        prescription=prescription,
        rate_from=rate_from,
        rate_unit=rate_unit,
        where=where,
        layer=layer,
        crs=crs,
        terrain=terrain,
        terrain_crs=terrain_crs,
        terrain_unit=terrain_unit,
    )
    domain = keep_to_this_machine()
    with simulate(swarm, faults) as (flight, processes):
        click.echo(
            f"Starting the planner and {counted(len(flight.drones), 'simulated drone')} in "
            f"namespace /{processes.namespace}, with ROS_DOMAIN_ID={domain}."
        )
        flight.wait_until_ready()
        click.echo(f"Asking for a plan for {counted(len(swarm.job.fields), 'field')}.\n")
        plan, start_utc_s = flight.begin(), time.time()
        plan = replace(plan, warnings=tuple(dict.fromkeys(swarm.job.warnings + plan.warnings)))
        api.save(plan, out, units=units)
        (out / FLOWN_FILE).unlink(missing_ok=True)
        print_plan(plan, units)
        click.echo()
        progress = flight.finish(
            _progress_printer(Units.named(units, plan.settings.spray.density_kg_per_l))
        )
        log, day = flight.log(), flight.day()
    stops = day.stops if len(day.stops) > 1 else ()
    run = Simulation(round(start_utc_s, 1), complete=progress.phase == Phase.COMPLETE)
    flown = as_flown(plan, [entry.sortie for entry in log], stops, day.charges, run)
    write_plan(flown, out / FLOWN_FILE)
    _print_outcome(plan, flown, progress, max((entry.lag_s for entry in log), default=0.0), out)


def _progress_printer(shown: Units) -> Callable[[Any], None]:
    """Return a callback that prints progress every few seconds, and at once when it changes.

    A change is a new phase, or a change in which drones are silent or have a fault.
    """
    last_printed: tuple[tuple[int, str], float] = ((Phase.IDLE, ""), 0.0)
    stop = ""

    def print_progress(progress: Any) -> None:
        nonlocal last_printed, stop
        line = describe_progress(progress, shown)
        situation = (progress.phase, line.partition(";")[2])
        if progress.phase != Phase.IDLE and (
            situation != last_printed[0] or time.monotonic() > last_printed[1]
        ):
            if progress.stop != stop and stop:
                click.echo(printable(f"The drones report from {progress.stop}."))
            if progress.phase == Phase.MOVING and situation[0] != last_printed[0][0]:
                click.echo(printable(f"All are down. The truck moves to {progress.next_stop}."))
            click.echo(line)
            stop = progress.stop
            last_printed = (situation, time.monotonic() + _PRINT_PERIOD_S)

    return print_progress


def _print_outcome(plan: Plan, flown: Plan, progress: Any, lag_s: float, out: Path) -> None:
    area_m2 = plan.coverage.area_m2 or 1
    missed, planned = (p.coverage.missed_m2 / area_m2 for p in (flown, plan))
    click.echo(
        f"\nThe drones flew {counted(len(flown.sorties), 'sortie')} in "
        f"{clock(flown.totals.makespan_s)}, and missed {missed:.1%} of the ground "
        f"(planned: {planned:.1%}). They kept within {lag_s:.1f} s of their timetables, "
        f"where the margin is {plan.settings.safety.time_margin_s:g} s."
    )
    paths = [out / name for name in (api.PLAN_FILE, FLOWN_FILE, api.REPORT_FILE)]
    click.echo(printable("Wrote {}, {} and {}.".format(*paths)))
    if progress.phase != Phase.COMPLETE:
        warn(["The mission is unfinished: no drone is left for the rest, or one stayed silent."])
    if plan.unserved or progress.unserved or progress.phase != Phase.COMPLETE:
        click.get_current_context().exit(PARTLY_SERVED)
