"""What each battery holds, from what was flown and charged.

The chargers do not report, so the crew is taken to charge as it was told. A drone's own reading
also counts: a sortie that the reading does not cover is held, whatever the ledger says.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from sprayswarm_planner.flight.batteries import handling_s
from sprayswarm_planner.model.day import Charge
from sprayswarm_planner.model.energy import battery_draw
from sprayswarm_planner.model.job import Battery, Drone
from sprayswarm_planner.operations.record import NO_HANDICAP, Flight, Record
from sprayswarm_planner.operations.stages import Stage

_FULL = 0.99
"""A battery with at least this charge is not topped up after a mission."""
_SLACK = 0.005
"""A sortie may be expected to end this share of a battery below the reserve, and still fly."""
_SAME_S = 0.01


def stocked(
    known: Iterable[Battery], count: int, readings: Mapping[str, float]
) -> tuple[Battery, ...]:
    """Return `count` batteries: the known ones, and full ones for the rest.

    If none is known, each drone in `readings` has one fitted, with the charge that it reports.
    """
    stock = {battery.number: battery for battery in known}
    for number, (drone, reading) in enumerate(() if stock else readings.items(), start=1):
        stock[number] = Battery(number, min(reading, 1.0) if reading >= 0 else 1.0, drone=drone)
    return tuple(stock.get(number, Battery(number)) for number in range(1, count + 1))


class Ledger:
    """Reads and writes a record's `batteries` and `charges`."""

    def __init__(self, record: Record) -> None:
        self._record = record

    def charge_at(self, number: int, time_s: float) -> float:
        """Return a battery's share of a full charge at a mission time.

        Charging that is to follow a sortie does not count until that sortie has landed.
        """
        record, battery = self._record, self._record.batteries[number]
        until_s = min(time_s, user.sortie.start_s if (user := self._user(number)) else math.inf)
        seconds = sum(
            max(min(end_s, until_s) - max(start_s, battery.free_s), 0.0)
            for _, start_s, end_s in self._charges(number)
        )
        return min(battery.charge + seconds / record.settings.batteries.charge_s, 1.0)

    def take_off_charge(self, flight: Flight) -> float:
        number = flight.sortie.battery
        if number is None or number not in self._record.batteries:
            return 1.0
        return self.charge_at(number, flight.sortie.start_s)

    def covers(self, flight: Flight) -> bool:
        """Return whether a sortie's battery will hold enough.

        One that is not tracked always does.
        """
        if flight.sortie.battery not in self._record.batteries:
            return True
        left = self.take_off_charge(flight) - self._draw(flight)
        return left >= self._record.settings.safety.battery_reserve - _SLACK

    def lost(self, drones: Collection[str]) -> set[int | None]:
        """Return the batteries that these drones cannot use, as others have them in the field."""
        record = self._record
        landed = {(one.number, one.drone, one.free_s) for one in record.batteries.values()}
        return {
            flight.sortie.battery
            for flight in record.flights.values()
            if flight.sortie.battery is not None and flight.drone not in drones
            if flight.under_way
            or (
                (flight.sortie.battery, flight.drone, flight.ended_s) in landed
                and flight.ends_astray
            )
        }

    def stock_for(self, drones: Collection[str], count: int, at_s: float) -> tuple[Battery, ...]:
        """Return those of `count` batteries that a plan for these drones can use from a time on."""
        stock, lost = stocked(self._listed(at_s), count, {}), self.lost(drones)
        return tuple(b if b.drone in drones else _out(b) for b in stock if b.number not in lost)

    def land(self, flight: Flight, reading: float) -> None:
        """Book the charge that a flight which has just ended has used. `reading` may be NaN."""
        record, number = self._record, flight.sortie.battery
        if number is None or number not in record.batteries:
            return
        left = self.take_off_charge(flight) - self._draw(flight)
        for other in [b for b in record.batteries.values() if b.drone == flight.drone]:
            record.batteries[other.number] = _out(other)
        left = max(reading if reading < left else left, 0.0)
        record.batteries[number] = Battery(number, left, flight.ended_s, flight.drone)
        if flight.ends_astray:
            self._strike(number, flight.sortie.start_s, math.inf)

    def correct(self, flight: Flight, reading: float) -> None:
        """Lower the charge of a sortie's battery to the drone's reading, if that is less."""
        record, number = self._record, flight.sortie.battery
        if number in record.batteries and reading < self.take_off_charge(flight):
            record.batteries[number] = Battery(number, reading, record.time_s, flight.drone)

    def forget(self, flight: Flight) -> None:
        """Note that a sortie is not flown, so the charging that was to follow it has not begun."""
        if flight.sortie.battery is not None and flight.stage is not Stage.ENDED:
            self._strike(flight.sortie.battery, flight.sortie.start_s, self._record.time_s)

    def take_plan(self, stock: Iterable[Battery], charges: Iterable[Charge], from_s: float) -> None:
        """Take over a plan's batteries and charges.

        The earlier charges end at `from_s`, since the plan has counted on them up to that time.
        """
        record = self._record
        stock = stocked([*stock, *record.batteries.values()], record.settings.batteries.count, {})
        record.batteries = {battery.number: battery for battery in stock}
        spells = [
            c._replace(end_s=min(c.end_s, from_s)) for c in record.charges if c.start_s < from_s
        ]
        running = {c.battery: i for i, c in enumerate(spells) if c.end_s == from_s}
        for battery, start_s, end_s in charges:
            late_s = max(from_s - start_s, 0.0)
            if start_s <= from_s + _SAME_S and battery in running:
                index = running.pop(battery)
                spells[index] = spells[index]._replace(end_s=end_s + late_s)
            else:
                spells.append(Charge(battery, start_s + late_s, end_s + late_s))
        record.take_charges(spells)

    def top_up(self) -> None:
        """Schedule a full charge of every battery, so that the next plan knows what they hold."""
        record, settings = self._record, self._record.settings.batteries
        if not (record.batteries and settings.chargers):
            return
        from_s = record.time_s + handling_s(record.settings)
        chargers_s, charges = [from_s] * settings.chargers, []
        stock = self.stock_for((), settings.count, from_s)
        for battery in sorted(stock, key=lambda battery: -battery.charge):
            if battery.charge < _FULL:
                end_s = chargers_s[0] + (1 - battery.charge) * settings.charge_s
                charges.append(Charge(battery.number, heapq.heapreplace(chargers_s, end_s), end_s))
        self.take_plan((), charges, from_s)

    def _listed(self, at_s: float) -> list[Battery]:
        """Return each battery as it will be at a time or, if it is in the air, when it lands."""
        stock, fitted = [], {}
        for number, battery in sorted(self._record.batteries.items()):
            charge, user = self.charge_at(number, at_s), self._user(number)
            until_s = user.sortie.start_s if user else math.inf
            spells = [c for c in self._charges(number) if battery.free_s < c.end_s <= until_s]
            drone = "" if any(c.start_s < at_s for c in spells) else battery.drone
            free_s = at_s
            if user and user.under_way:
                charge, free_s = charge - self._draw(user), max(user.latest_end_s, at_s)
                drone, fitted[user.drone] = user.drone, number
            elif user and self._is_fitted(user, spells):
                drone = user.drone if fitted.setdefault(user.drone, number) == number else drone
            stock.append(Battery(number, max(charge, 0.0), free_s, drone))
        return [b if fitted.get(b.drone, b.number) == b.number else _out(b) for b in stock]

    def _user(self, number: int) -> Flight | None:
        """Return the flight that has a battery, or the next one that will."""
        flights = self._record.flights.values()
        own = (f for f in flights if f.sortie.battery == number and f.stage is not Stage.ENDED)
        return min(own, key=lambda f: (not f.under_way, *f.turn), default=None)

    def _is_fitted(self, flight: Flight, spells: list[Charge]) -> bool:
        """Return whether a flight's refill has begun and its battery has finished charging."""
        record, sortie = self._record, flight.sortie
        begins_s = sortie.start_s - record.settings.fleet.turnaround_s
        begins_s = begins_s if sortie.service_s is None else sortie.service_s
        is_next = not any(
            other.drone == flight.drone
            and other.stage is not Stage.ENDED
            and other.turn < flight.turn
            for other in record.flights.values()
        )
        return is_next and max([begins_s, *(c.end_s for c in spells)]) <= record.time_s

    def _charges(self, number: int) -> list[Charge]:
        return [charge for charge in self._record.charges if charge.battery == number]

    def _draw(self, flight: Flight) -> float:
        record, sortie = self._record, flight.sortie
        share = record.handicaps.get(flight.drone, NO_HANDICAP).battery
        drone = Drone(flight.drone, flight.pad, battery_share=share)
        return battery_draw(drone, sortie.trajectory, sortie.payload_kg, record.settings_of(flight))

    def _strike(self, number: int, from_s: float, until_s: float) -> None:
        """Cut from a battery's charges that start after `from_s` all that lies before `until_s`."""
        cut = (
            c._replace(start_s=until_s)
            if c.battery == number and from_s < c.start_s < until_s
            else c
            for c in self._record.charges
        )
        self._record.take_charges(charge for charge in cut if charge.start_s < charge.end_s)


def _out(battery: Battery) -> Battery:
    """Return the battery as it is when it is fitted to no drone."""
    return replace(battery, drone="")
