"""The timeline's lanes for the truck, the crew and the chargers."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from sprayswarm_planner.model.day import lane_numbers
from sprayswarm_planner.report import units
from sprayswarm_planner.report.day import Day


class Bar(NamedTuple):
    start_s: float
    end_s: float
    kind: str
    """One of "stay", "move", "refill" and "charge"."""
    title: str
    texts: tuple[str, ...] = ()
    """The possible labels. The first that fits is written on the bar."""
    subject: int | None = None
    """The index of a stay's stop, or of a refill's sortie."""


class Lane(NamedTuple):
    name: str
    bars: list[Bar]


def ground_lanes(day: Day) -> list[Lane]:
    """Return the lanes of the truck, the crew and the chargers, except for empty ones."""
    truck = [Lane("Truck", _stays_and_moves(day))] if day.moves else []
    crew = _side_by_side("Crew", _refills(day)) if day.plan.settings.crew.size else []
    return [*truck, *crew, *_side_by_side("Charger", _charges(day))]


def _stays_and_moves(day: Day) -> list[Bar]:
    bars = []
    for index, view in enumerate(day.stops):
        stop, number = view.stop, view.number
        title, texts = f"Stop {number}: {stop.name}", (f"{number} · {stop.name}", str(number))
        bars.append(Bar(stop.arrive_s, stop.leave_s, "stay", title, texts, index))
    for last, view in pairwise(day.stops):
        start_s, end_s = last.stop.leave_s, view.stop.arrive_s
        away = units.distance(view.away_m, day.mission.shown)
        title = f"Move to stop {view.number}, {away} away"
        bars.append(Bar(start_s, end_s, "move", title, (units.duration(end_s - start_s),)))
    return sorted(bars, key=lambda bar: bar.start_s)


def _refills(day: Day) -> Iterable[Bar]:
    for index, view in enumerate(day.mission.sorties):
        if (start_s := view.sortie.service_s) is not None:
            title = f"Refill {view.drone.name} for sortie {view.number}"
            end_s = start_s + day.plan.settings.fleet.turnaround_s
            yield Bar(start_s, end_s, "refill", title, subject=index)


def _charges(day: Day) -> Iterable[Bar]:
    for view in (view for stop in day.stops for view in stop.charges):
        battery, start_s, end_s = view.charge
        title = f"Charge battery {battery} to {view.share:.0%}"
        yield Bar(start_s, end_s, "charge", title, (str(battery),))


def _side_by_side(name: str, bars: Iterable[Bar]) -> list[Lane]:
    """Put each bar in the first lane that is free, which gives the fewest lanes."""
    ordered, rows = sorted(bars, key=lambda bar: bar.start_s), dict[int, list[Bar]]()
    numbers = lane_numbers((bar.start_s, bar.end_s) for bar in ordered)
    for bar, number in zip(ordered, numbers, strict=True):
        rows.setdefault(number, []).append(bar)
    return [Lane(f"{name} {n}" if len(rows) > 1 else name, row) for n, row in rows.items()]
