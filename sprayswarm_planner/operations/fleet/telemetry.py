"""Compares a drone's reports with its sortie: its pace, its battery and its tank."""

from __future__ import annotations

from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.motion.motion_kernel import Motion
from sprayswarm_planner.motion.ramps_kernel import extra_lead_s
from sprayswarm_planner.operations.paths import SAME_M
from sprayswarm_planner.operations.protocol import Status
from sprayswarm_planner.operations.record import Flight

_ON_MODEL = 1.01
_BATTERY_NOISE = 0.025
"""Of a full battery: above the steps of one or two per cent in which it is reported."""
_TANK_NOISE = 0.015
_LONGEST_GAP_S = 20.0
_LEAST_DUE = 1e-6
_LAG_NOISE_S = 0.4
_LAG_SPAN_S = 5.0
# A real aircraft's ramps are smooth, and the waypoints' are steps. So it is never quite where it is
# due, and its lag swings from one corner to the next.
_RAMP_SLACK_M = 2.0
_FIRST_STEP_MPS = 3.0
_RAMP_NOISE_S = 1.5
_RAMP_SPAN_S = 20.0
_PACE_SPAN_S = 30.0


class Drift:
    """How much faster than expected a running total grows, since it last grew as expected."""

    def __init__(self, noise: float, least_due: float = 0.0, span: float = _LEAST_DUE) -> None:
        """An excess is taken to have built up over `span` at least."""
        self.ratio = 1.0
        """1 until both what was expected and the excess stand out from the noise."""
        self._noise, self._least_due, self._span = noise, max(least_due, noise), span
        self._anchor: tuple[float, float] | None = None

    def add(self, expected: float, actual: float) -> None:
        self._anchor = self._anchor or (expected, actual)
        due, spent = expected - self._anchor[0], actual - self._anchor[1]
        if spent <= due * _ON_MODEL:
            self._anchor, self.ratio = (expected, actual), 1.0
        elif spent - due > self._noise and due >= self._least_due:
            self.ratio = 1 + (spent - due) / max(due, self._span)


class Telemetry:
    """One flight, as its drone last reported it."""

    def __init__(self, settings: Settings, status: Status, at_s: float) -> None:
        self.status, self.at_s = status, at_s
        self.late_s = 0.0
        self.battery = Drift(_BATTERY_NOISE)
        self.tank = Drift(_TANK_NOISE * settings.drone.tank_kg)
        self._has_ramps = settings.drone.acceleration_mps2 > 0
        slack_m = _RAMP_SLACK_M + _FIRST_STEP_MPS * extra_lead_s(Motion(settings))
        self._slack_m = slack_m if self._has_ramps else SAME_M
        self.time, self._lag = self._clocks()
        self.unchecked = True
        """Whether its way ahead must be looked over for zones and other drones."""
        self.checked_s = at_s
        """When its battery was last weighed against the way ahead."""
        self._energy, self._drone = EnergyModel.of(settings), settings.drone
        self._expected_share = 0.0

    def add(self, flight: Flight, status: Status, at_s: float) -> None:
        used_kg = flight.ground.liquid_for(status.sprayed_m)
        mean_used_kg = (used_kg + flight.ground.liquid_for(self.status.sprayed_m)) / 2
        aboard_kg = max(flight.sortie.payload_kg - mean_used_kg, 0.0)
        # Flying into the strongest wind is not yet a weak battery.
        draw = self._energy.most_mah_per_s(aboard_kg, self._drone.transit_speed_mps)
        if at_s - self.at_s > _LONGEST_GAP_S:
            self.battery = Drift(_BATTERY_NOISE)
        # Reports that were held up arrive together, and only their places tell the time between.
        due_s = flight.profile.due_s(status.flown_m, at_s, self._slack_m)
        was_due_s = flight.profile.due_s(self.status.flown_m, self.at_s, self._slack_m)
        flying_s = max(at_s - self.at_s, due_s - was_due_s)
        self._expected_share += draw * flying_s / self._drone.battery_mah
        self.battery.add(self._expected_share, -status.battery_fraction)
        self.tank.add(used_kg, -status.payload_kg)
        self.status, self.at_s, self.late_s = status, at_s, at_s - due_s
        if status.revision >= flight.revision:
            self.time.add(due_s, at_s)
            self._lag.add(due_s, at_s)

    @property
    def lag_ratio(self) -> float:
        """As `time.ratio`, but slow to believe: it is acted on before the drone is plainly late."""
        return 1.0 if self._has_ramps and self.late_s < _RAMP_NOISE_S else self._lag.ratio

    def pace(self, flight: Flight) -> float:
        """Over the whole flight, so that one hold-up does not mark a drone as slow."""
        due_s = flight.ground.due_s(self.status.flown_m, self.at_s, self._slack_m)
        flying_s = max(self.at_s - flight.cleared.start_s, _PACE_SPAN_S if self._has_ramps else 1.0)
        return (1 - (self.at_s - due_s) / flying_s) * flight.cleared_pace

    def retimed(self) -> None:
        """The sortie's times have been made to fit the last report."""
        (self.time, self._lag), self.late_s = self._clocks(), 0.0

    def _clocks(self) -> tuple[Drift, Drift]:
        if self._has_ramps:
            return Drift(0.0, span=_RAMP_SPAN_S), Drift(_RAMP_NOISE_S, _LAG_SPAN_S, _RAMP_SPAN_S)
        return Drift(0.0), Drift(_LAG_NOISE_S, _LAG_SPAN_S)
