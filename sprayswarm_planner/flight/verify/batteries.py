"""Checks that each battery is in one place at a time, and never falls below its reserve."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from sprayswarm_planner.flight.verify.drone_types import DroneTypes
from sprayswarm_planner.flight.verify.fault import SLACK_S, SLACK_SHARE, Fault, label
from sprayswarm_planner.flight.verify.spans import Span, overloads
from sprayswarm_planner.model.day import Charge
from sprayswarm_planner.model.job import Battery, Job
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie

Use = tuple[Span, float]
"""A flight or a charge, and the share of a full battery that it adds."""


def battery_faults(
    job: Job, settings: Settings, sorties: Sequence[Sortie], charges: Sequence[Charge]
) -> Iterator[Fault]:
    stock = job.batteries or [Battery(n + 1) for n in range(settings.batteries.count)]
    uses: dict[int, list[Use]] = defaultdict(list)
    types = DroneTypes(job, settings)
    for index, sortie in enumerate(sorties):
        if sortie.battery is not None:
            flight = Span(sortie.start_s, sortie.end_s, label(index, sortie))
            needed_mah = types.energy(sortie.drone).worst_mah(sortie.trajectory, sortie.payload_kg)
            uses[sortie.battery].append((flight, -needed_mah / types.battery_mah(sortie.drone)))
        elif stock:
            yield Fault("batteries", f"{label(index, sortie)} is given no battery")

    plugged = []
    for number, start_s, end_s in charges:
        if not -math.inf < start_s <= end_s < math.inf:
            yield Fault("batteries", f"battery {number} charges from {start_s:g} to {end_s:g} s")
            continue
        gain = (end_s - start_s) / settings.batteries.charge_s
        uses[number].append((Span(start_s, end_s, f"the charge from {start_s:.0f} s"), gain))
        plugged.append(Span(start_s, end_s, f"battery {number}"))
    for when_s, names in overloads(plugged, settings.batteries.chargers):
        yield Fault("batteries", f"there are too few chargers for {names}, at {when_s:.0f} s")

    known = {battery.number: battery for battery in stock}
    for number, own in sorted(uses.items()):
        own.sort()
        texts = (
            _history_faults(known[number], own, job.reserved, settings.safety.battery_reserve)
            if number in known
            else [f"is not among the job's, but is used for {own[0][0].name}"]
        )
        yield from (Fault("batteries", f"battery {number} {text}") for text in texts)


def _history_faults(
    battery: Battery, uses: Sequence[Use], reserved: Sequence[Sortie], reserve: float
) -> Iterator[str]:
    """Follow one battery through its uses, which must be in order of time.

    What a sortie under way draws is already taken off the battery's charge.
    """
    spans = [span for span, _ in uses]
    if not spans[0].start_s >= battery.free_s - SLACK_S:
        yield f"is used for {spans[0].name} before it is free, at {battery.free_s:.0f} s"
    spans += [
        Span(s.start_s, s.end_s, f"the sortie of {s.drone} under way", is_planned=False)
        for s in reserved
        if s.battery == battery.number
    ]
    for _, names in overloads(spans, 1):
        yield f"is in two places at once: {names}"
    held = battery.charge
    for span, gain in uses:
        held = min(held + gain, 1.0)
        if gain < 0 and not held >= reserve - SLACK_SHARE:
            yield f"falls to {held:.1%} in {span.name}, below safety.battery_reserve"
            return
