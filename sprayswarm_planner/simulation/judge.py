"""Judges a mission from what the drones really flew, never from the planner's record."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import shapely

from sprayswarm_planner.flight.verify import measure
from sprayswarm_planner.flight.verify.legs import Legs
from sprayswarm_planner.flight.verify.places import place_faults
from sprayswarm_planner.flight.verify.separation import separation_faults
from sprayswarm_planner.flight.verify.terrain import TERRAIN_M, terrain_faults
from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.drift import dry_ground
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Job, Point, Zone
from sprayswarm_planner.model.plan import Alternative, Costs, Plan, Simulation
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Kind, Trajectory
from sprayswarm_planner.simulation.doses import dosing, wetted_m2
from sprayswarm_planner.simulation.ground import dosed_twice_m2, left_dry_m2
from sprayswarm_planner.simulation.log import Flown

MOST_POINTS = 0.5
"""How many percentage points more ground than in the plan may be missed, or dosed twice."""
MOST_OFF_DOSE_POINTS = 3.0
"""How much more of the wetted ground than in the plan, in per cent, may get the wrong dose."""
_TRACE_M2 = 0.25
"""Up to this much wetted ground in a no-spray zone is put down to rounding."""
_ROUNDING_RADII = 3.0
"""A real aircraft's track may bend within this many corner radii of a pass's end."""
_ROUNDING_S = 1e-3
"""The allowance for rounding between a drone's time and the truck's, which are summed apart."""
_SLACK_M = 0.1
"""The allowance for rounding in a distance to a zone or from a stop."""
_TRACKING_M = 0.25
"""How far a real aircraft may stray from where its autopilot wants it."""
_OVERSHOOT = 5.0
"""Where a real aircraft brakes, it may stray this many times `_TRACKING_M`."""
_SLACK_BATTERY = 0.005
"""A sortie may end this share of a battery below the reserve."""
_REACTION_S = 3.0
"""After a zone appears or contact returns, a drone has this long to act, and then it must brake."""
_ESCAPE_S = 30.0
"""A drone has this long to leave a zone that has appeared around it."""


@dataclass(frozen=True)
class Verdict:
    """What the judge found. The points are percentage points more than in the undisturbed plan."""

    faults: list[str]
    """A sentence for each rule that was broken. The list is empty if the mission passes."""
    missed_points: float
    doubled_points: float
    off_dose_points: float = 0.0
    """The excess of wetted ground with the wrong dose. It is 0 if there was never a
    prescription."""


class Period(NamedTuple):
    """The wind, the buffer and the doses that held until a mission time."""

    until_s: float
    settings: Settings
    prescription: Prescription


def judge(
    plan: Plan,
    log: Iterable[Flown | Sortie],
    *,
    job: Job | None = None,
    zones_since: Mapping[str, float] | None = None,
    lifted: Iterable[tuple[Zone, float]] = (),
    earlier: Iterable[Period] = (),
    stops: Sequence[Stop] = (),
) -> Verdict:
    """Compare what was flown with the undisturbed plan.

    The time margin is there to be used, so separation is judged without it.

    Args:
        plan: The undisturbed plan of all the fields, with the last prescription and wind.
        log: The sorties as they were flown.
        job: The fields, zones and base at the end, if they changed.
        zones_since: The mission time at which each new zone appeared, by name.
        lifted: The zones that are gone again, each with the time at which it was lifted.
        earlier: The winds and prescriptions before the last, in order.
        stops: Where the truck really stood, and when. By default it may have stood at any of the
            plan's stops at any time.

    Returns:
        The broken rules, and how much more ground was missed or dosed wrongly than planned.

    Raises:
        InputError: The plan lacks one of the job's fields, or has another prescription.
    """
    entries = [entry if isinstance(entry, Flown) else Flown(entry) for entry in log]
    sorties, settings, job = [e.sortie for e in entries], plan.settings, job or plan.job
    if added := {field.name for field in job.fields} - {field.name for field in plan.job.fields}:
        raise InputError(f"The plan lacks field {min(added)!r}. Give a plan of all the fields.")
    if job.prescription != plan.job.prescription:
        raise InputError("The plan has another prescription. Give a plan of the last one.")
    # Only the ground that is still wanted counts, for the plan as for the drones.
    per_cent = 100 / max(measure(job, settings, plan.sorties, plan.unserved).area_m2, 1.0)
    missed = (
        left_dry_m2(job, settings, sorties) - left_dry_m2(job, settings, plan.sorties)
    ) * per_cent
    doubled = (
        dosed_twice_m2(settings, sorties) - dosed_twice_m2(settings, plan.sorties)
    ) * per_cent

    faults = [
        f"{points:.2f} points more ground are {how} than planned"
        for how, points in (("missed", missed), ("dosed twice", doubled))
        if points > MOST_POINTS
    ]
    lenient = _as_flyable(settings, on_terrain=bool(job.terrain))
    if sorties:
        faults += [fault.text for fault in separation_faults(lenient, sorties, ())]
    places = [stop.place for stop in stops] or [*(stop.place for stop in plan.stops), job.base]
    homes: dict[Point, list[Sortie]] = {place: [] for place in places}
    for sortie in sorties:
        homes[min(homes, key=lambda place: math.dist(place, sortie.waypoints[0][:2]))].append(
            sortie
        )
    for place, own in homes.items():
        faults += _low_flight_faults(replace(plan.job, base=place, parked_at=None), lenient, own)
        faults += _stop_faults(own, place, [stop for stop in stops if stop.place == place], lenient)
    zones = [
        (zone, (zones_since or {}).get(zone.name, -math.inf), until_s)
        for zone, until_s in (*((zone, math.inf) for zone in job.zones), *lifted)
    ]
    braking_s = settings.drone.transit_speed_mps / (settings.drone.acceleration_mps2 or math.inf)
    for entry in entries:
        name, reserve = _name(entry), settings.safety.battery_reserve
        if entry.battery_fraction < reserve - _SLACK_BATTERY and not entry.drained:
            faults.append(f"{name} ends with {entry.battery_fraction:.1%} of its battery")
        for zone, from_s, until_s in (one for one in zones if not one[0].no_spray):
            since_s = _known_s(entry, from_s) + braking_s
            path = _between(entry, since_s, until_s)
            caught = since_s > entry.sortie.start_s
            if how := _trespass(path, zone, lenient, caught=caught):
                faults.append(f"{name} {how} zone {zone.name!r}")

    periods = [*earlier, Period(math.inf, settings, job.prescription)]
    timed = list(zip([-math.inf, *(period.until_s for period in periods)], periods, strict=False))
    for zone, from_s, until_s in (one for one in zones if one[0].no_spray):
        for since_s, period in timed:
            span_s = max(from_s, since_s), min(until_s, period.until_s)
            faults += _drift_faults(entries, zone, period.settings, *span_s)
    off_dose = _off_dose_points(plan, entries, timed)
    if off_dose > MOST_OFF_DOSE_POINTS:
        faults.append(f"{off_dose:.1f} points more ground get the wrong dose than planned")
    return Verdict(faults, missed, doubled, off_dose)


def as_flown(
    plan: Plan,
    sorties: Sequence[Sortie],
    stops: Sequence[Stop] = (),
    charges: Sequence[Charge] = (),
    run: Simulation | None = None,
) -> Plan:
    """What the drones really did, in the form of the plan that they were given.

    `stops` and `charges` are the day's as it ended, to which the sorties refer.
    """
    ordered = tuple(sorted(sorties, key=lambda sortie: sortie.start_s))
    energy = EnergyModel.of(plan.settings)
    costs = Costs(
        distance_m=sum(sortie.distance_m for sortie in ordered),
        energy_mah=sum(energy.mean_mah(s.trajectory, s.payload_kg) for s in ordered),
        makespan_s=max((sortie.end_s for sortie in ordered), default=0.0),
    )
    coverage = measure(plan.job, plan.settings, ordered, plan.unserved)
    # A drone that failed has no pad in the plans that followed.
    pads = [
        {s.drone: s.waypoints[0][:2] for s in ordered if s.stop == i} for i in range(len(stops))
    ]
    stops = [
        replace(stop, pads={**own, **stop.pads}) for stop, own in zip(stops, pads, strict=True)
    ]
    done = tuple(charge for charge in charges if charge.start_s < costs.makespan_s)
    flown = (Alternative(ordered, costs, stops=tuple(stops), charges=done),)
    plan = replace(plan, alternatives=flown, chosen=0, coverage=coverage, convergence=())
    return replace(plan, flown=run or Simulation())


def _as_flyable(settings: Settings, *, on_terrain: bool) -> Settings:
    """The rules with no time margin, and with room for a real aircraft's error of position."""
    names = ["spray.height_m", "transit.height_m", "safety.clearance_m"]
    names += ["safety.separation_m", "safety.vertical_separation_m"]
    values, drone = settings.flat(), settings.drone
    slack_m = _TRACKING_M if drone.acceleration_mps2 else 0.0
    looser = {name: max(float(str(values[name])) - slack_m, 0.0) for name in names}
    if on_terrain and slack_m:
        # A corner that is cut on a slope lies over other ground than its waypoint does.
        for name in names[:2]:
            looser[name] = max(looser[name] - TERRAIN_M, 0.0)
    # It begins its descent before it is over the pad.
    looser["base.radius_m"] = settings.base.radius_m + 10 * slack_m
    if range_m := settings.safety.max_range_m:
        looser["safety.max_range_m"] = range_m + _SLACK_M + _OVERSHOOT * slack_m
    return settings.updated({**looser, "safety.time_margin_s": 0})


def _stop_faults(
    sorties: Sequence[Sortie], place: Point, stays: Sequence[Stop], settings: Settings
) -> Iterator[str]:
    """Yield a fault for each sortie that leaves its stop's range, or flies without the truck."""
    range_m = settings.safety.max_range_m or math.inf
    for sortie in sorties:
        name = _name(Flown(sortie))
        if (far_m := max(math.dist(point[:2], place) for point in sortie.waypoints)) > range_m:
            yield f"{name} goes {far_m:.0f} m from its stop, beyond safety.max_range_m"
        start_s, end_s = sortie.start_s + _ROUNDING_S, sortie.end_s - _ROUNDING_S
        is_met = (stay.arrive_s <= start_s and end_s <= stay.leave_s for stay in stays)
        if stays and not any(is_met):
            yield f"{name} flies while the truck is not set up there"


def _low_flight_faults(job: Job, settings: Settings, sorties: Sequence[Sortie]) -> list[str]:
    """Return the verifier's faults of height and holes.

    Landings are left out, since a drone that comes down where it is cannot keep those rules.
    """
    steered = []
    for sortie in sorties:
        path = sortie.trajectory
        ends_s = path.time_s[1:][path.kind != Kind.LANDING]
        steered += [sortie.rerouted(path.split(end_s)[0]) for end_s in ends_s[-1:].tolist()]
    pads = {drone.name: drone.pad for drone in job.drones}
    found = (
        place_faults(replace(job, zones=()), settings, Legs.of(steered), pads) if steered else ()
    )
    slack_m = TERRAIN_M + 2 * _TRACKING_M * bool(settings.drone.acceleration_mps2)
    return [f.text for f in (*found, *terrain_faults(job.terrain, settings, steered, slack_m))]


def _drift_faults(
    entries: Sequence[Flown], zone: Zone, settings: Settings, from_s: float, until_s: float
) -> Iterator[str]:
    """Yield a fault for each sortie that wets a no-spray zone or its buffer in a span of time.

    Nozzles close at once, so no time is allowed for braking.
    """
    is_real = settings.drone.acceleration_mps2 > 0
    dry = dry_ground([zone], settings).buffer(-_TRACKING_M * is_real)
    rounding_m = _ROUNDING_RADII * settings.drone.corner_radius_m * is_real
    for entry in entries:
        path = _between(entry, _known_s(entry, from_s), until_s)
        if (m2 := wetted_m2(path, dry, rounding_m)) > _TRACE_M2:
            yield f"{_name(entry)} wets {m2:.1f} m2 of no-spray zone {zone.name!r} or its buffer"


def _off_dose_points(
    plan: Plan, entries: Sequence[Flown], periods: Sequence[tuple[float, Period]]
) -> float:
    """Return how many points more of the wetted ground got the wrong dose than in the plan.

    Each stretch is compared with the prescription that was in force when it was flown.
    """
    if not any(period.prescription for _, period in periods):
        return 0.0
    flown = [
        dosing(
            (_between(entry, _known_s(entry, since_s), period.until_s) for entry in entries),
            replace(plan.job, prescription=period.prescription),
            period.settings,
        )
        for since_s, period in periods
    ]
    planned = dosing((sortie.trajectory for sortie in plan.sorties), plan.job, plan.settings)
    share = sum(one.off_m2 for one in flown) / max(sum(one.wetted_m2 for one in flown), 1.0)
    return 100 * (share - planned.off_m2 / max(planned.wetted_m2, 1.0))


def _name(entry: Flown) -> str:
    return f"the sortie of {entry.sortie.drone} at {entry.sortie.start_s:.0f} s"


def _between(entry: Flown, from_s: float, until_s: float) -> Trajectory:
    return entry.sortie.trajectory.split(until_s)[0].split(from_s)[1]


def _known_s(entry: Flown, appeared_s: float) -> float:
    """Return the time from which a drone must respect a zone: it could hear of it, and act."""
    for from_s, to_s in entry.silent:
        if from_s <= appeared_s + _REACTION_S and to_s > appeared_s:
            appeared_s = to_s
    return appeared_s + _REACTION_S


def _trespass(flown: Trajectory, zone: Zone, settings: Settings, *, caught: bool) -> str:
    """Return how a path violates a zone, or an empty string.

    If the zone appeared in flight (`caught`), the path may begin inside it, but must leave.
    """
    near = zone.shape.buffer(settings.safety.clearance_m - _SLACK_M)
    path, since_s = flown.waypoints, flown.start_s
    while caught and len(path) > 1 and near.intersects(shapely.Point(path[0][:2])):
        if path[0].swath_m:
            return "sprays in"
        if path[0].time_s > since_s + _ESCAPE_S:
            return "lingers in"
        path = path[1:]
    crosses = len(path) > 1 and near.intersects(shapely.LineString([point[:2] for point in path]))
    return "comes too close to" if crosses else ""
