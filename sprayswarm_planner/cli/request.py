"""`sprayswarm request`: call a running planner node, as a ground station would."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import click
from rich.console import Console

from sprayswarm_planner.cli import options
from sprayswarm_planner.cli.columns import print_table
from sprayswarm_planner.cli.main import BAD_INPUT, NO_PLAN, PARTLY_SERVED, printable, warn
from sprayswarm_planner.cli.tables import StopRow, print_stops, small_area
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import BASE, Point
from sprayswarm_planner.model.settings import DENSITY, MAX_BUFFER_M, SPECS
from sprayswarm_planner.model.units import AS_STORED, Units
from sprayswarm_planner.nodes.process import require_ros
from sprayswarm_planner.operations.answers import Code
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.protocol import State
from sprayswarm_planner.report.units import clock

if TYPE_CHECKING:
    from sprayswarm_planner.nodes.station.client import Station

_BAD_INPUT = (Code.BAD_INPUT, Code.NO_FIELDS, Code.NO_DRONES, Code.UNKNOWN_MISSION)


class _Requests(click.Group):
    """A group of commands in which `plan` is the default."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or (args[0].startswith("-") and args[0] not in ctx.help_option_names):
            args = ["plan", *args]
        return super().parse_args(ctx, args)


@click.group("request", cls=_Requests)
def command() -> None:
    """Call a running planner node, as a ground station would. The default request is plan."""


@command.group()
def zone() -> None:
    """Add, remove or list keep-out and no-spray zones, one at a time."""


def _request(
    function: Callable[..., None], group: click.Group = command, name: str | None = None
) -> click.Command:
    """Register a function as a subcommand, with the options that every request has."""
    for option in (
        options.as_json,
        click.option(
            "--timeout",
            type=click.FloatRange(0, 86400),
            default=10.0,
            metavar="S",
            help="How long to wait for the planner to appear; by default 10.",
        ),
        click.option("--namespace", "-n", default="", metavar="NS", help="The swarm's namespace."),
    ):
        function = option(function)
    return group.command(name)(function)


@contextmanager
def _station(namespace: str, timeout: float) -> Iterator[Station]:
    require_ros()
    from sprayswarm_planner.nodes.station.client import connect

    with connect(namespace, 0 if math.isnan(timeout) else timeout) as station:
        yield station


def _shown(station: Station, units: str | None, *, as_json: bool) -> Units:
    """Return the units to print in.

    Messages give liquid by mass, so the planner is asked for the liquid's density.
    """
    if units and as_json:
        warn(["--units is for the tables. --json is always metric."])
    return Units.named(units, station.number(DENSITY)) if units and not as_json else AS_STORED


@_request
@options.units
@options.prefer
@options.time_limit
@click.option("--preview", is_flag=True, help="List the alternatives, and send nothing to drones.")
@click.option("--start-over", is_flag=True, help="Forget what has been sprayed.")
@click.option("--stay", is_flag=True, help="Keep the truck where it stands.")
def plan(
    prefer: str | None,
    time_limit: str | None,
    units: str | None,
    as_json: bool,
    namespace: str,
    timeout: float,
    **flags: bool,
) -> None:
    """Plan what is left to spray, and fly it. Ctrl-C cancels the search."""
    limit_s = SPECS["search.time_limit_s"].coerce("--time-limit", time_limit or 0)
    with _station(namespace, timeout) as station, Console(stderr=True).status("Planning") as line:
        shown = _shown(station, units, as_json=as_json)
        result = station.optimize(
            lambda step: line.update(f"Searching, {step.share_done:.0%} (Ctrl-C cancels)"),
            prefer=prefer or "",
            time_limit_s=limit_s,
            **flags,
        )
    if result.success and not as_json:
        _print_alternatives(result, shown)
        _print_day(result, shown)
        warn(map(shown.glossed, result.warnings))
    _report(result, as_json)
    if result.unserved:
        click.get_current_context().exit(PARTLY_SERVED)


@_request
@click.argument("mission_id", default="")
@click.option(
    "--pick", type=click.IntRange(0, 2**31 - 1), metavar="K", help="Fly row K, not the chosen one."
)
def dispatch(
    mission_id: str, pick: int | None, as_json: bool, namespace: str, timeout: float
) -> None:
    """Fly a preview, by default the last."""
    with _station(namespace, timeout) as station:
        _report(station.dispatch(mission_id, -1 if pick is None else pick), as_json)


@_request
def abort(as_json: bool, namespace: str, timeout: float) -> None:
    """Turn the nozzles off and bring every drone home."""
    with _station(namespace, timeout) as station:
        _report(station.abort(), as_json)


@_request
def resume(as_json: bool, namespace: str, timeout: float) -> None:
    """Take up the journal's mission, when the drones too have restarted and forgotten it."""
    with _station(namespace, timeout) as station:
        _report(station.resume(), as_json)


@_request
@click.argument("drone")
@click.argument("share", type=float)
def confirm(drone: str, share: float, as_json: bool, namespace: str, timeout: float) -> None:
    """Say what SHARE, from 0 to 1, of its unconfirmed ground a silent DRONE sprayed."""
    with _station(namespace, timeout) as station:
        _report(station.confirm(drone, share), as_json)


@partial(_request, group=zone)
@click.argument("name")
@click.option(
    "--at",
    "places",
    multiple=True,
    required=True,
    metavar="LAT,LON",
    help="Once for a circle, twice for a line, and more often for a polygon's corners.",
)
@click.option(
    "--radius",
    type=click.FloatRange(0),
    default=0.0,
    metavar="M",
    help="Grow the shape; a point or a line by 1 m if not given.",
)
@click.option("--line", is_flag=True, help="Join three or more places as an open line.")
@click.option("--no-spray", is_flag=True, help="It must stay dry, but may be flown over.")
@click.option(
    "--downwind-buffer",
    type=click.FloatRange(0, MAX_BUFFER_M),
    metavar="M",
    help="With --no-spray: its own buffer, in place of spray.downwind_buffer_m.",
)
@click.option("--map", "in_map", is_flag=True, help="Each place is X,Y in metres of frame map.")
def add(
    name: str,
    places: tuple[str, ...],
    radius: float,
    line: bool,
    no_spray: bool,
    downwind_buffer: float | None,
    in_map: bool,
    as_json: bool,
    namespace: str,
    timeout: float,
) -> None:
    """Add the zone NAME. It stays, through restarts too, until it is removed."""
    points = [_point(place, in_map=in_map) for place in places]
    if downwind_buffer is not None and not no_spray:
        raise InputError("Only a no-spray zone has a --downwind-buffer. Give --no-spray too.")
    with _station(namespace, timeout) as station:
        response = station.add_zone(
            name,
            points,
            "map" if in_map else "wgs84",
            radius_m=radius,
            is_line=line,
            no_spray=no_spray,
            has_downwind_buffer=downwind_buffer is not None,
            downwind_buffer_m=downwind_buffer or 0.0,
        )
    _report(response, as_json)


@partial(_request, group=zone)
@click.argument("name")
def remove(name: str, as_json: bool, namespace: str, timeout: float) -> None:
    """Lift the zone NAME, so that its ground is flown over and sprayed."""
    with _station(namespace, timeout) as station:
        _report(station.remove_zone(name), as_json)


@partial(_request, group=zone, name="list")
def list_zones(as_json: bool, namespace: str, timeout: float) -> None:
    """Name the zones that are in force."""
    with _station(namespace, timeout) as station:
        response = station.list_zones()
    _report(response, as_json)
    for name in () if as_json else response.zones:
        click.echo(printable(name) + " (no-spray)" * (name in response.no_spray_zones))


@_request
@options.units
def status(units: str | None, as_json: bool, namespace: str, timeout: float) -> None:
    """Show the mission's progress, and each drone's."""
    with _station(namespace, timeout) as station:
        station.wait(lambda: station.progress, "mission_progress")
        shown = _shown(station, units, as_json=as_json)
    progress = station.progress
    if as_json:
        _print_json(progress)
        return
    click.echo(describe_progress(progress, shown))
    if progress.next_stop or progress.stop not in ("", BASE):
        click.echo(printable(_describe_truck(progress)))
    rows = [
        (
            drone.drone_id,
            _state(drone),
            _measured(drone.battery_fraction, ".0%"),
            _measured(shown.liquid.of(drone.payload_kg), ".1f"),
            str(drone.sorties_flown),
            str(drone.sorties_left),
        )
        for drone in progress.drones
    ]
    load = f"Load {shown.liquid.label}"
    print_table(("Drone", "State", "Battery", load, "Flown", "To fly"), rows, left=(0, 1))


def describe_progress(progress: Any, shown: Units = AS_STORED) -> str:
    """Describe a MissionProgress on one line. The drones in trouble follow a semicolon."""
    if progress.phase == Phase.IDLE:
        return "No mission has been dispatched."
    troubles = [
        f"{drone.drone_id} {'is silent' if drone.silent else 'has a fault'}"
        for drone in progress.drones
        if drone.silent or drone.state == State.FAULT
    ]
    line = (
        f"{clock(progress.elapsed_s)}  {Phase(progress.phase).name.lower():<10}  "
        f"{progress.sprayed_m2 / (progress.area_m2 or 1):4.0%} sprayed, "
        f"{shown.liquid.of(progress.liquid_used_kg):,.0f} {shown.liquid.label} used, "
        f"{clock(progress.time_to_go_s)} to go"
    )
    if progress.unconfirmed_m2:
        line += f", {small_area(progress.unconfirmed_m2, shown)} unconfirmed"
    return printable(f"{line}; {', '.join(troubles)}" if troubles else line)


def _describe_truck(progress: Any) -> str:
    if progress.phase == Phase.MOVING:
        late = f", and is {clock(progress.truck_late_s)} late" if progress.truck_late_s else ""
        return f"The truck moves from {progress.stop} to {progress.next_stop}{late}."
    onward = (
        f"The next stop is {progress.next_stop}." if progress.next_stop else "That is the last."
    )
    return f"The truck stands at {progress.stop}. {onward}"


def _state(drone: Any) -> str:
    if drone.carried:
        return "carried"
    return "silent" if drone.silent else State(drone.state).name.lower()


def _measured(value: float, form: str) -> str:
    return "-" if math.isnan(value) else format(value, form)


def _point(text: str, *, in_map: bool) -> Point:
    """Parse a place into the order that messages use: x or longitude first."""
    try:
        first, second = map(float, text.split(","))
    except ValueError:
        form = "X,Y in metres" if in_map else "LAT,LON in degrees, such as 52.3712,10.9046"
        raise InputError(f"Cannot read the place {text!r}. Give {form}.") from None
    return (first, second) if in_map else (second, first)


def _print_alternatives(result: Any, shown: Units) -> None:
    moves = any(alternative.stops > 1 for alternative in result.alternatives)
    rows = [
        (
            "*" if index == result.chosen else "",
            str(index),
            f"{shown.length.of(alternative.distance_m):,.0f}",
            f"{alternative.energy_mah:,.0f}",
            clock(alternative.makespan_s),
            *[str(alternative.stops)] * moves,
            str(alternative.sorties),
            f"{alternative.acceptability:.3f}",
        )
        for index, alternative in enumerate(result.alternatives)
    ]
    costs = (f"Distance {shown.length.label}", "Energy mAh", "Makespan")
    print_table(("", "Row", *costs, *["Stops"] * moves, "Sorties", "Acceptability"), rows)
    for part in result.unserved:
        area = small_area(part.area_m2, shown)
        click.echo(printable(f"Unserved: {part.field} ({area}): {shown.glossed(part.reason)}"))


def _print_day(result: Any, shown: Units) -> None:
    if any(stop.name != BASE for stop in result.stops):
        on_earth = not math.isnan(result.stops[0].latitude)
        print_stops(
            (_stop_row(stop, on_earth=on_earth) for stop in result.stops), shown, on_earth=on_earth
        )
    if result.bottleneck:
        click.echo(printable(result.bottleneck))


def _stop_row(stop: Any, *, on_earth: bool) -> StopRow:
    position = f"{stop.position.x:.1f}", f"{stop.position.y:.1f}"
    if on_earth:
        position = f"{stop.latitude:.6f}", f"{stop.longitude:.6f}"
    return StopRow(stop.name, position, stop.arrive_s, stop.leave_s, stop.sorties, stop.mix_kg)


def _report(response: Any, as_json: bool) -> None:
    if as_json:
        _print_json(response)
    if not response.success:
        click.echo(f"Error: {printable(response.message)}", err=True)
        is_bad_input = getattr(response, "error_code", None) in _BAD_INPUT
        click.get_current_context().exit(BAD_INPUT if is_bad_input else NO_PLAN)
    if not as_json:
        mission = getattr(response, "mission_id", "")
        click.echo(printable(f"Mission {mission}: " * bool(mission) + response.message))


def _print_json(message: Any) -> None:
    from sprayswarm_planner.nodes.station.client import plain

    click.echo(json.dumps(plain(message), indent=2))
