"""Flies a mission through a random schedule of faults, and judges what the drones did."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from sprayswarm_planner import planner
from sprayswarm_planner.flight.pads import place_drones
from sprayswarm_planner.model.errors import InfeasibleError, InputError
from sprayswarm_planner.model.job import Job, Origin, Point, Zone
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.paths import Profile
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.record import Store
from sprayswarm_planner.operations.relocation import Projection, no_projection
from sprayswarm_planner.operations.replanning.passes import area_m2
from sprayswarm_planner.operations.retuning import too_windy
from sprayswarm_planner.simulation.faults import Fault, Kind
from sprayswarm_planner.simulation.judge import Period, Verdict, judge
from sprayswarm_planner.simulation.noise import ROUGH
from sprayswarm_planner.simulation.swarm import Swarm

_DRAWN = (
    *(kind.value for kind in Kind),
    *("zone", "lifted_zone", "new_field", "removed_field", "new_drone", "restarted_drone"),
    *("restarted_planner", "abort", "clock_jump", "renamed_fields"),
    *("moved_truck", "zone_and_restart", "slow_and_dead_planner", "faults_at_once", "gale"),
)
DOSE_EVENTS = ("no_spray_zone", "veering_wind", "new_prescription")
"""The events that happen only when they are named, so that each seed keeps its schedule."""
TRUCK_EVENTS = ("early_truck", "late_truck", "off_the_pads", "switched_off", "left_behind")
"""The ways in which a crew may stray at each move. A job with parking draws one of these too."""
EVENTS = (*_DRAWN, *DOSE_EVENTS, *TRUCK_EVENTS)
_BREEZE_MPS = 2.0
"""The wind's speed in the event `veering_wind`."""
_PATCHES_A_FIELD = 3
"""The number of bands on each field in the event `new_prescription`."""
_DEGREES_PER_M = 9e-6
"""The degrees of latitude in a metre, roughly."""
_ZONE_FROM_BASE_M = 45.0
"""A random zone keeps this far from the bases and parking places, so that it blocks no pad."""
_MOST_CONFIRMATIONS = 3
"""A trial fails if its mission is not complete after this many rounds of waiting and confirming."""
_SETTLED_S = 5.0
"""The time that a request waits after a stop has been set up."""


class Trial:
    """One mission with a schedule of events that is drawn from a seed.

    One drone is spared all faults, so that the job can be finished.
    """

    def __init__(
        self,
        job: Job,
        settings: Settings,
        seed: int,
        journal: Callable[[], Store],
        projection: Projection = no_projection,
    ) -> None:
        """Set up the swarm. With a `projection`, the frame's origin moves with the truck."""
        self.job = job
        self.events: list[str] = []
        """What was drawn, in words."""
        self._rng = rng = np.random.default_rng(seed)
        search_s = float(rng.uniform(0.5, 8))
        self.swarm = Swarm(
            job, settings, journal=journal, search_s=search_s, noise=ROUGH, projection=projection
        )
        self._is_on_earth = job.origin is not None and projection is not no_projection
        self._next_base = self._parking_place()
        self._victims = [str(name) for name in rng.permutation(list(self.swarm.drones))[1:]]
        self._agenda: list[tuple[float, Callable[[], object]]] = []
        self._is_asking = False
        self._zones_since: dict[str, float] = {}
        self._lifted: list[tuple[Zone, float]] = []
        self._periods: list[Period] = []

    def run(self, kinds: Sequence[str] = ()) -> Verdict:
        """Fly the mission with these of `EVENTS`, or else with up to four that are drawn."""
        swarm = self.swarm
        try:
            plan = self._begin(kinds or self._draw())
            changed_when_complete = self._play()
            swarm.run(10)
            if changed_when_complete or self._is_asking:
                self._ask()
            self._see_through()
        finally:
            swarm.kill_planner()
        job, since_s, lifted = swarm.job, self._zones_since, self._lifted
        if not set(DOSE_EVENTS).isdisjoint(kinds):
            last = replace(plan.job, prescription=job.prescription)
            plan = planner.plan(last, replace(plan.settings, wind=swarm.controller.settings.wind))
        return judge(
            plan,
            swarm.log,
            job=job,
            zones_since=since_s,
            lifted=lifted,
            earlier=self._periods,
            stops=swarm.truck.stops,
        )

    def _draw(self) -> list[str]:
        rng = self._rng
        kinds = [str(kind) for kind in rng.choice(_DRAWN, rng.integers(1, 5), replace=False)]
        if "renamed_fields" in kinds:
            # The judge tells the plan's fields from those at the end by their names.
            kinds = [kind for kind in kinds if not kind.endswith("_field")]
        return [*kinds, str(rng.choice(TRUCK_EVENTS))] if self.job.parking else kinds

    def _begin(self, kinds: Sequence[str]) -> Plan:
        """Set the events' times and dispatch. Returns the undisturbed plan of all the fields."""
        swarm = self.swarm
        whole = swarm.request(preview=True).plan
        for kind in kinds:
            self._schedule(kind, float(self._rng.uniform(0.01, 0.8)) * whole.totals.makespan_s)
        if {"new_field", "new_drone"}.isdisjoint(kinds):
            swarm.controller.dispatch()
            swarm.step()
            return whole
        swarm.run(5)
        first = swarm.request().plan
        return whole if "new_field" in kinds else first

    def _play(self) -> bool:
        """Carry out the events in order.

        Returns whether one came after the mission was complete, and so needs a request.
        """
        swarm, when_complete = self.swarm, False
        for at_s, act in sorted(self._agenda, key=lambda item: item[0]):
            swarm.run(max(at_s - swarm.time_s, 0.0))
            if not swarm.planner_alive:
                self._restart()
            if act != self._restart:
                when_complete |= swarm.controller.phase is Phase.COMPLETE
                act()
        return when_complete

    def _schedule(self, kind: str, at_s: float) -> None:
        rng, swarm, job = self._rng, self.swarm, self.job
        later_s = at_s + float(rng.uniform(5, 300))
        agenda: list[tuple[float, Callable[[], object]]] = []
        if kind in ("zone", "lifted_zone"):
            zone = self._zone(kind)
            agenda = [(at_s, partial(self._add_zone, zone))]
            agenda += [(later_s, partial(self._lift_zone, zone))] * (kind == "lifted_zone")
        elif kind in ("no_spray_zone", "veering_wind"):
            zone = replace(self._zone(kind), no_spray=True, downwind_buffer_m=rng.uniform(5, 30))
            agenda = [(at_s, partial(self._add_zone, zone))]
            for due_s in (at_s, later_s) if kind == "veering_wind" else ():
                agenda += [(due_s, partial(self._set_wind, _BREEZE_MPS, rng.uniform(0, 360)))]
        elif kind == "new_prescription":
            agenda = [(at_s, partial(self._prescribe, self._patches()))]
        elif kind == "new_field":
            self._set_field(len(job.fields) - 1, present=False)
            agenda = [(at_s, partial(self._set_field, len(job.fields) - 1, present=True))]
        elif kind == "removed_field":
            agenda = [(at_s, partial(self._set_field, 0, present=False))]
        elif kind == "renamed_fields":
            agenda = [(at_s, self._rename_fields)]
        elif kind == "restarted_planner":
            agenda = [(at_s, swarm.kill_planner), (later_s, self._restart)]
        elif kind == "zone_and_restart":
            killed_s = at_s + float(rng.uniform(0, 30))
            agenda = [(at_s, partial(self._add_zone, self._zone(kind)))]
            agenda += [(killed_s, swarm.kill_planner), (killed_s + later_s - at_s, self._restart)]
        elif kind == "moved_truck":
            way = str(rng.choice(["after an abort", "in a gale", "with the planner down"]))
            agenda, kind = [(at_s, partial(self._move_truck, way))], f"{kind} {way}"
        elif kind in TRUCK_EVENTS:
            kind = self._stray(kind)
        elif kind == "gale":
            agenda = [
                (at_s, partial(self._set_wind, 20.0)),
                (later_s, partial(self._set_wind, 0.0)),
            ]
        elif kind == "abort":
            agenda = [(at_s, lambda: swarm.controller.abort()), (later_s, self._ask)]
        elif kind == "clock_jump":
            agenda = [(at_s, partial(swarm.turn_clock_back, float(rng.uniform(1, 900))))]
        elif not self._victims:
            return
        elif kind == "new_drone":
            del swarm.drones[name := self._victims.pop()]
            agenda = [(at_s, partial(swarm.start_drone, name))]
        elif kind == "restarted_drone":
            agenda = [(at_s, partial(swarm.start_drone, self._victims.pop()))]
        elif kind == "slow_and_dead_planner":
            killed_s = max(at_s + float(rng.uniform(-20, 40)), 1.0)
            agenda = [(killed_s, swarm.kill_planner), (killed_s + later_s - at_s, self._restart)]
            kind = f"planner killed at {killed_s:.0f} s, {self._strike(Kind.SLOW, at_s, math.inf)}"
        elif kind == "faults_at_once":
            kinds = [list(Kind)[i] for i in rng.choice(len(Kind), min(len(self._victims), 3))]
            kind = " and ".join(self._strike(one, at_s, later_s) for one in kinds)
        else:
            kind = self._strike(Kind(kind), at_s, later_s)
        self._agenda += agenda
        self.events.append(f"{kind} at {at_s:.0f} s")

    def _strike(self, kind: Kind, at_s: float, until_s: float) -> str:
        """Give the next victim a fault, for a while or for good. Returns it in words."""
        duration_s = until_s - at_s if self._rng.random() < 0.5 else math.inf
        fault = Fault(kind, at_s, duration_s, float(self._rng.uniform(0.55, 0.9)))
        self.swarm.drones[self._victims.pop()].inject(fault)
        return f"{kind.value} for {duration_s:.0f} s"

    def _stray(self, kind: str) -> str:
        """Give the crew a habit. Returns it in words."""
        rng, truck = self._rng, self.swarm.truck
        habit: dict[str, Any] = {
            "early_truck": {"time_share": round(rng.uniform(0.5, 0.9), 2)},
            "late_truck": {"time_share": round(rng.uniform(1.1, 3), 2)},
            "off_the_pads": {"off_pad_m": round(rng.uniform(1, 4), 1)},
            "switched_off": {"switches_off": True},
            "left_behind": {"forgets": self._victims[:1]},
        }
        truck.habits = replace(truck.habits, **habit[kind])
        return f"{kind} {habit[kind]}"

    def _restart(self) -> None:
        self.swarm.start_planner()
        self.swarm.send_latched()
        self.swarm.run(5)

    def _parking_place(self) -> Point:
        """Return a place off the fields where the pads fit, or the base if none is found."""
        job, rng = self.job, self._rng
        for _ in range(100):
            step = cmath.rect(rng.uniform(70, 150), rng.uniform(0, math.tau))
            base = (job.base[0] + step.real, job.base[1] + step.imag)
            if not shapely.dwithin([f.shape for f in job.fields], shapely.Point(base), 5).any():
                with suppress(InfeasibleError):
                    place_drones(replace(job, base=base, drones=()), self.swarm.settings)
                    return base
        return job.base

    def _move_truck(self, way: str) -> None:
        swarm, origin = self.swarm, self.job.origin
        if origin and self._is_on_earth:
            east_m, north_m = self._next_base
            east = east_m * _DEGREES_PER_M / math.cos(math.radians(origin.latitude))
            origin = Origin(origin.latitude + north_m * _DEGREES_PER_M, origin.longitude + east)
        wind_mps = swarm.controller.settings.wind.speed_mps
        if way == "after an abort":
            swarm.controller.abort()
        elif way == "in a gale":
            self._set_wind(20.0)
        else:
            swarm.kill_planner()
        swarm.run(10)
        swarm.run_until(lambda: not any(drone.airborne for drone in swarm.drones.values()))

        def is_moved() -> bool:
            with suppress(InputError):  # A silent drone is taken to fly until its sortie is over.
                swarm.move_truck(self._next_base, origin)
            return swarm.job.base == self._next_base

        swarm.run_until(is_moved)
        if way == "after an abort":
            self._ask()
        elif way == "in a gale":
            self._set_wind(wind_mps)
        else:
            self._restart()

    def _set_wind(self, speed_mps: float, from_deg: float | None = None) -> None:
        controller, values = self.swarm.controller, {"wind.speed_mps": speed_mps}
        values |= {} if from_deg is None else {"wind.from_deg": from_deg}
        self._end_period()
        controller.configure(controller.settings.updated(values))

    def _prescribe(self, prescription: Prescription) -> None:
        self._end_period()
        self.swarm.send(prescription=prescription)

    def _end_period(self) -> None:
        swarm = self.swarm
        self._periods.append(
            Period(swarm.time_s, swarm.controller.settings, swarm.job.prescription)
        )

    def _patches(self) -> Prescription:
        """Return a prescription of bands across each field, with 0, 0.5 or 1.5 of the dose."""
        bands = [
            shapely.box(left, south, right, north)
            for west, south, east, north in (one.shape.bounds for one in self.job.fields)
            for left, right in pairwise(np.linspace(west, east, _PATCHES_A_FIELD + 1))
        ]
        shares = self._rng.choice([0, 0.5, 1.5], len(bands))
        return Prescription(bands, shares * self.swarm.settings.spray.rate_kg_per_ha)

    def _zone(self, name: str) -> Zone:
        fields, bases = self.job.fields, shapely.MultiPoint([self.job.base, self._next_base])
        places = [bases, *(one.shape for one in self.job.parking)]
        while True:
            west, south, east, north = fields[self._rng.integers(len(fields))].shape.bounds
            centre = shapely.Point(self._rng.uniform((west, south), (east, north)))
            shape = centre.buffer(self._rng.uniform(2, 25), quad_segs=4)
            if not shapely.dwithin(places, shape, _ZONE_FROM_BASE_M).any():
                return Zone(name, shape)

    def _add_zone(self, zone: Zone) -> None:
        self._zones_since[zone.name] = self.swarm.time_s
        self.swarm.send(zones=[*self.swarm.job.zones, zone])

    def _lift_zone(self, zone: Zone) -> None:
        self._lifted.append((zone, self.swarm.time_s))
        self.swarm.send(zones=(other for other in self.swarm.job.zones if other != zone))

    def _set_field(self, index: int, *, present: bool) -> None:
        one = self.job.fields[index]
        others = [other for other in self.swarm.job.fields if other != one]
        self.swarm.send(fields=others + [one] * present)

    def _rename_fields(self) -> None:
        """Give each field the name of the next, as when a source numbers them in another order."""
        fields = self.job.fields
        names = [one.name for one in (*fields[1:], fields[0])]
        renamed = [replace(one, name=name) for one, name in zip(fields, names, strict=True)]
        self.swarm.send(fields=renamed)

    def _ask(self) -> None:
        """Request a plan.

        On the road it waits for a stop. In a gale it is repeated at the end of the schedule.
        """
        self._is_asking = bool(too_windy(self.swarm.controller.settings))
        swarm = self.swarm
        if swarm.truck.is_loaded or swarm.controller.phase is Phase.MOVING:
            swarm.run_until(
                lambda: not swarm.truck.is_loaded and swarm.controller.phase is not Phase.MOVING
            )
            swarm.run(_SETTLED_S)
        try:
            swarm.request()
        except RefusedError as error:
            if error.code not in (Code.NOTHING_LEFT, Code.INFEASIBLE):
                raise

    def _see_through(self) -> None:
        """Do an operator's part: read the tank of a drone that stays unheard, and no more."""
        swarm = self.swarm
        for _ in range(_MOST_CONFIRMATIONS):
            if swarm.finish() is Phase.COMPLETE:
                return
            for drone in swarm.controller.progress().drones:
                if drone.unconfirmed_m2:
                    own = (entry.sortie for entry in swarm.log if entry.sortie.drone == drone.name)
                    done = (s.line for one in own for s in Profile(one.trajectory).stretches())
                    share = (area_m2(done) - drone.sprayed_m2) / drone.unconfirmed_m2
                    swarm.controller.confirm(drone.name, min(max(share, 0.0), 1.0))
        raise TimeoutError(f"The mission does not end: {swarm.controller.diagnostics()}")
