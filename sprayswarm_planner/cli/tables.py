"""A plan as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import click
from rich.cells import cell_len, set_cell_size

from sprayswarm_planner.cli.columns import one_line, print_table
from sprayswarm_planner.cli.main import warn
from sprayswarm_planner.files.frame import position_of
from sprayswarm_planner.flight.bottleneck import bottleneck
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.mix import Mix
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.units import Units
from sprayswarm_planner.report.mission import Mission, SortieView
from sprayswarm_planner.report.units import clock, counted

_MAX_SORTIE_ROWS = 24
"""With more sorties than this, the load sheet has a row for each drone instead."""
_MAX_UNSERVED_ROWS = 10
"""The most unserved parts that are printed. The rest are only counted."""
_FIELDS_WIDTH = 34
"""The width of the load sheet's column of fields, in characters."""


class StopRow(NamedTuple):
    name: str
    position: tuple[str, str]
    arrive_s: float
    leave_s: float
    sorties: int
    mix_kg: float


def print_plan(plan: Plan, units: str | None = None) -> None:
    """Print the alternatives, stops, loads, coverage, bottleneck, unserved ground and warnings."""
    shown = Units.named(units, plan.settings.spray.density_kg_per_l)
    mission = Mission(plan, shown)
    _print_alternatives(plan, shown)
    if plan.job.has_parking:
        print_stops(_stop_rows(plan), shown, mission.mix, on_earth=plan.job.origin is not None)
    _print_loads(mission)
    _print_coverage(plan, shown)
    _print_bottleneck(plan)
    _print_unserved(plan, shown)
    warn(mission.warnings)


def _print_alternatives(plan: Plan, shown: Units) -> None:
    header = ["", "Row", f"Distance {shown.length.label}", "Energy mAh", "Makespan", "Sorties"]
    header += ["Acceptability", "Worst loss"]
    rows = [
        [
            "*" if index == plan.chosen else "",
            str(index),
            f"{shown.length.of(alternative.costs.distance_m):,.0f}",
            f"{alternative.costs.energy_mah:,.0f}",
            clock(alternative.costs.makespan_s),
            str(len(alternative.sorties)),
            f"{alternative.acceptability:.3f}",
            f"{alternative.worst_loss_percent:.1f}%",
        ]
        for index, alternative in enumerate(plan.alternatives)
    ]
    if plan.job.parking:
        at = header.index("Sorties")
        header.insert(at, "Stops")
        for row, alternative in zip(rows, plan.alternatives, strict=True):
            row.insert(at, str(len(plan.stops_of(alternative))))
    if len(EnergyModel.of(plan.settings).winds(2)) > 1:
        header.append("Confidence")
        for row, alternative in zip(rows, plan.alternatives, strict=True):
            row.append(f"{alternative.confidence:.0%}" if alternative.central_weights else "-")
    click.secho("Alternatives (* is chosen)", bold=True)
    print_table(header, rows)


def print_stops(
    stops: Iterable[StopRow], shown: Units, mix: Mix | None = None, *, on_earth: bool
) -> None:
    rows = [
        (
            str(number),
            stop.name,
            ",".join(stop.position),
            clock(stop.arrive_s),
            clock(stop.leave_s),
            str(stop.sorties),
            f"{shown.liquid.of(stop.mix_kg):,.1f}",
            *(mix.figures(stop.mix_kg) if mix else ()),
        )
        for number, stop in enumerate(stops, 1)
    ]
    click.secho("\nStops", bold=True)
    position = "Lat,lon" if on_earth else "X,Y m"
    header = ("Stop", "Place", position, "Arrive", "Leave", "Sorties", f"Mix {shown.liquid.label}")
    print_table((*header, *_mix_header(mix)), rows, left=(1, 2))


def _mix_header(mix: Mix | None) -> tuple[str, ...]:
    return (f"Product {mix.measures[0].label}", f"Water {mix.measures[1].label}") if mix else ()


def _stop_rows(plan: Plan) -> Iterator[StopRow]:
    for index, (stop, mix_kg) in enumerate(zip(plan.stops, plan.mix_kg, strict=True)):
        position = position_of(stop.place, plan.job.origin)
        sorties = sum(sortie.stop == index for sortie in plan.sorties)
        yield StopRow(stop.name, position, stop.arrive_s, stop.leave_s, sorties, mix_kg)


def _print_loads(mission: Mission) -> None:
    """Print the load sheet. Sorties are numbered as in the report and the exported missions."""
    plan, mix, unit = mission.plan, mission.mix, mission.shown.liquid
    total = f"{unit.of(mission.liquid_kg):,.1f} {unit.label}"
    click.secho(f"\nLoad sheet: {total} in {counted(len(plan.sorties), 'sortie')}", bold=True)
    if mix:
        click.echo(one_line(f"That takes {mix.recipe(mission.liquid_kg)}."))
    is_short = len(plan.sorties) <= _MAX_SORTIE_ROWS
    more = _ground_columns(plan) if is_short else {}
    mixed, rows = _mix_header(mix), []
    for drone in mission.drones:
        views = [view for view in mission.sorties if view.drone is drone]
        if not views:
            rows.append([drone.name, *[""] * (5 + len(more) + len(mixed)), "stays on its pad"])
        elif is_short:
            for view in views:
                cells = [column[view.number - 1] for column in more.values()]
                rows.append([drone.name, str(view.number), *cells, *_figures([view], mission)])
        else:
            rows.append([drone.name, str(len(views)), *_figures(views, mission)])
    middle = ("Sortie", *more, "Take-off", "Landing", f"Load {unit.label}", *mixed, "Battery left")
    if not is_short:
        middle = ("Sorties", "First off", "Last down", f"Total {unit.label}", *mixed, "Battery low")
    header = ("Drone", *middle, "Fields")
    print_table(header, rows, left=(0, len(header) - 1))
    if not is_short:
        click.echo("The report lists every sortie, and so does `sprayswarm export --format csv`.")


def _ground_columns(plan: Plan) -> dict[str, list[str]]:
    """Return the Stop and Battery columns by heading, each only if the plan needs it."""
    columns = {}
    if len(plan.stops) > 1:
        columns["Stop"] = [str(sortie.stop + 1) for sortie in plan.sorties]
    if any(sortie.battery is not None for sortie in plan.sorties):
        columns["Battery"] = [str(sortie.battery) for sortie in plan.sorties]
    return columns


def _figures(views: Sequence[SortieView], mission: Mission) -> list[str]:
    sorties = [view.sortie for view in views]
    load_kg = sum(sortie.payload_kg for sortie in sorties)
    return [
        clock(sorties[0].start_s),
        clock(sorties[-1].end_s),
        f"{mission.shown.liquid.of(load_kg):,.1f}",
        *(mission.mix.figures(load_kg) if mission.mix else ()),
        f"{min(view.least_battery_share for view in views):.0%}",
        _field_list(list(dict.fromkeys(name for sortie in sorties for name in sortie.fields))),
    ]


def _field_list(names: list[str]) -> str:
    text = ", ".join(names)
    if cell_len(text) <= _FIELDS_WIDTH:
        return text
    count = f"... ({len(names)} fields)" if len(names) > 1 else "..."
    return set_cell_size(text, _FIELDS_WIDTH - len(count)) + count


def small_area(m2: float, shown: Units) -> str:
    return f"{shown.small_area.of(m2):,.0f} {shown.small_area.key}"


def _print_coverage(plan: Plan, shown: Units) -> None:
    coverage = plan.coverage
    areas = {
        "missed": coverage.missed_m2,
        "spilled": coverage.spilled_m2,
        "doubled": coverage.doubled_m2,
    }
    shares = ", ".join(
        f"{word} {area / (coverage.area_m2 or 1):.1%} ({small_area(area, shown)})"
        for word, area in areas.items()
    )
    click.echo(f"\nOf {shown.area.of(coverage.area_m2):,.2f} {shown.area.label}: {shares}.")


def _print_bottleneck(plan: Plan) -> None:
    if not plan.sorties:
        return
    answer = bottleneck(plan)
    click.secho(f"\n{answer.verdict}", bold=True)
    if answer.driving_s:
        click.echo(f"Moves take {clock(answer.driving_s)} of its {clock(plan.totals.makespan_s)}.")
    rows = [
        (remedy, clock(saved_s) if saved_s else "nothing") for remedy, saved_s in answer.savings
    ]
    print_table(("With", "Saves about"), rows, left=(0,))


def _print_unserved(plan: Plan, shown: Units) -> None:
    if not plan.unserved:
        return
    parts = sorted(plan.unserved, key=lambda part: -part.area_m2)
    click.secho(f"\nUnserved: {small_area(sum(part.area_m2 for part in parts), shown)}", bold=True)
    for part in parts[:_MAX_UNSERVED_ROWS]:
        area, reason = small_area(part.area_m2, shown), shown.glossed(part.reason)
        click.echo(one_line(f"  {part.field} ({area}): {reason}"))
    if len(parts) > _MAX_UNSERVED_ROWS:
        click.echo(f"  and {len(parts) - _MAX_UNSERVED_ROWS} more, listed in the report.")
