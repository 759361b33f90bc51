"""Learns from its flights how much of its battery, tank and speed a drone makes good."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from sprayswarm_planner.operations.fleet.telemetry import Supply, Telemetry
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.record import Flight

CAUTION = 1.05
"""A measured excess is taken to be this much worse, as it began between two reports."""
SLOWEST_PACE = 0.1
_NOTABLE = 0.97
"""A handicap that differs from the known one by less than this factor is not worth a replan."""
_FIRST_TRIAL_S, _BACK_OFF = 10.0, 4
"""A slowed drone tries full speed after this long on time, and later after each failed trial."""
_TRIAL_S = 30.0
_ON_TIME_S = 1.5


@dataclass
class _Lateness:
    """A drone that keeps to a slow timetable shows nothing of its speed, so it must be tried."""

    times: int = 0
    """How often it has fallen behind since it last kept to full speed."""
    slowed_flight: int = 0
    """The flight that was slowed the last time, until that is sped up again."""
    on_time_s: float = 0.0
    seen_s: float = 0.0


class Handicaps:
    def __init__(self, table: FlightTable) -> None:
        self._table = table
        self._lateness: dict[str, _Lateness] = defaultdict(_Lateness)

    def watch(self, flight: Flight, telemetry: Telemetry, *, fell_behind: bool) -> None:
        """Lower the estimates as soon as a flight shows a weakness."""
        drone = flight.drone
        for what, drift in _drifts(telemetry):
            if drift.ratio > 1:
                self._lower(drone, what, _share(drift), f"uses its {what} faster than planned")
        lateness = self._lateness[drone]
        step_s, lateness.seen_s = telemetry.at_s - lateness.seen_s, telemetry.at_s
        if fell_behind:
            self._fall_behind(flight, telemetry, lateness)
        elif telemetry.late_s > _ON_TIME_S:
            lateness.on_time_s = min(lateness.on_time_s, 0.0)
        elif telemetry.at_s - step_s >= flight.sortie.start_s:
            lateness.on_time_s += step_s
        if flight.pace == 1 and lateness.on_time_s > _TRIAL_S:
            lateness.times = 0
            self._raise(drone, "pace", 1.0)

    def land(self, flight: Flight, telemetry: Telemetry) -> None:
        """Raise the estimates that a whole flight has shown to be too low."""
        for what, drift in _drifts(telemetry):
            if drift.is_telling:
                self._raise(flight.drone, what, _share(drift))

    def is_due_for_trial(self, flight: Flight) -> bool:
        lateness = self._lateness[flight.drone]
        wait_s = _FIRST_TRIAL_S * _BACK_OFF ** min(max(lateness.times - 1, 0), 4)
        return flight.pace < 1 and lateness.on_time_s > wait_s

    def begin_trial(self, flight: Flight, after_s: float) -> None:
        lateness = self._lateness[flight.drone]
        lateness.slowed_flight, lateness.on_time_s = 0, -after_s

    def _fall_behind(self, flight: Flight, telemetry: Telemetry, lateness: _Lateness) -> None:
        """One hold-up slows only its own flight. A second marks the drone as slow."""
        lateness.times += lateness.slowed_flight != flight.number
        lateness.slowed_flight, lateness.on_time_s = flight.number, 0.0
        if lateness.times > 1 or self._table.handicap(flight.drone).pace < 1:
            pace = max(telemetry.pace(flight) / CAUTION, SLOWEST_PACE)
            self._lower(flight.drone, "pace", pace, "runs late")

    def _lower(self, drone: str, what: str, share: float, why: str) -> None:
        if share < _NOTABLE * getattr(self._table.handicap(drone), what):
            self._table.set_handicap(drone, **{what: share})
            self._table.call_for_replan(f"{drone} {why}")

    def _raise(self, drone: str, what: str, share: float) -> None:
        known = getattr(self._table.handicap(drone), what)
        if _NOTABLE * share > known or share == 1 > known:
            self._table.set_handicap(drone, **{what: share})
            self._table.call_for_replan(f"the {what} of {drone} is better than was thought")


def _drifts(telemetry: Telemetry) -> tuple[tuple[str, Supply], ...]:
    return ("battery", telemetry.battery), ("tank", telemetry.tank)


def _share(drift: Supply) -> float:
    return 1 / (drift.ratio * CAUTION) if drift.ratio > 1 else 1.0
