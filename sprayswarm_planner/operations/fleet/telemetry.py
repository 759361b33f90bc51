"""Compares a drone's reports with its sortie: its pace, its battery and its tank."""

from __future__ import annotations

import math

from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.motion.motion_kernel import Motion
from sprayswarm_planner.motion.ramps_kernel import extra_lead_s
from sprayswarm_planner.operations.fleet.gauge import Gauge
from sprayswarm_planner.operations.fleet.member import BATTERY_RESOLUTION, TANK_RESOLUTION_KG
from sprayswarm_planner.operations.fleet.pace import PaceGauge
from sprayswarm_planner.operations.paths import SAME_M
from sprayswarm_planner.operations.protocol import Status
from sprayswarm_planner.operations.record import Flight

_ON_MODEL = 1.01
"""A total that grows by no more than this many times what was expected is growing as expected."""
_BATTERY_NOISE = 0.025
"""The share of a full battery that is put down to noise. It is above the steps of one or two per
cent in which batteries are reported."""
_TANK_NOISE = 0.015
"""The share of a full tank that is put down to noise."""
_CONCLUSIVE = 6.0
"""A total that has grown by this many times its noise would have shown any notable excess."""
_LONGEST_GAP_S = 20.0
"""After a longer gap between two statuses, the measurement of the battery starts afresh."""
_LEAST_DUE = 1e-6
_LAG_NOISE_S = 0.4
"""The lateness that is put down to noise, for the ideal aircraft."""
_LAG_SPAN_S = 5.0
"""A lag is measured over at least this much of the timetable."""
# A real aircraft's ramps are smooth, and the waypoints' are steps. So it is never quite where it is
# due, and its lag swings from one corner to the next.
_RAMP_SLACK_M = 2.0
"""A real aircraft is on time within this distance of where it is due."""
_FIRST_STEP_MPS = 3.0
"""This speed turns an aircraft's extra lead time at the start of a leg into more slack."""
_RAMP_NOISE_S = 1.5
"""The lateness that is put down to noise, for a real aircraft."""
_RAMP_SPAN_S = 20.0
"""A real aircraft's lag is taken to have built up over at least this long."""
_PACE_SLACK_M, _PACE_NOISE_S = 0.25, 0.75
"""The slack in distance and the noise in time with which a real aircraft's pace is measured."""


class Overuse:
    """How much faster than expected a running total grows, since it last grew as expected."""

    def __init__(self, noise: float, least_due: float = 0.0, span: float = _LEAST_DUE) -> None:
        """Ignore an excess below `noise`, and any excess until `least_due` was expected.

        An excess is taken to have built up while the expected total grew by at least `span`.
        """
        self.ratio = 1.0
        """The actual growth over the expected. It is 1 until both stand out from the noise."""
        self._noise, self._least_due, self._span = noise, max(least_due, noise), span
        self._anchor: tuple[float, float, float] | None = None

    def add(self, expected: float, actual: float, doubt: float = 0.0) -> None:
        """Take in the expected and the actual total. The actual one may be off by `doubt`.

        An excess counts only if it is more than the doubts at its start and its end together.
        """
        self._anchor = self._anchor or (expected, actual, doubt)
        due, spent, doubted = expected - self._anchor[0], actual - self._anchor[1], self._anchor[2]
        if spent + doubt - doubted <= due * _ON_MODEL:
            self._anchor, self.ratio = (expected, actual, doubt), 1.0
        elif spent - due > self._noise + doubt + doubted and due >= self._least_due:
            self.ratio = 1 + (spent - due) / max(due, self._span)


class Supply(Overuse):
    """A battery or a tank in flight.

    The filter works on the difference between the readings and the model, which changes slowly.
    """

    def __init__(self, noise: float, resolution: float) -> None:
        super().__init__(noise)
        self.left = math.nan
        """What is left, by the readings or, if there are none, by the model."""
        self.is_conclusive = False
        """Whether enough has been used for `ratio` to be reliable."""
        self._offset = Gauge(resolution)
        self._first_used: float | None = None

    @property
    def doubt(self) -> float:
        return self._offset.doubt

    def read(self, used: float, reading: float, unmeasured: float) -> None:
        """Take in a reading, which may be NaN.

        `used` is the model's running total, and `unmeasured` is what the model says is left.
        """
        offset = self._offset
        offset.add(reading + used)
        self.left = unmeasured if math.isnan(offset.value) else offset.value - used
        if offset.knows_noise and not math.isnan(reading):
            self.add(used, -self.left, offset.doubt)
            self._first_used = used if self._first_used is None else self._first_used
            self.is_conclusive = used - self._first_used > _CONCLUSIVE * (
                self._noise + offset.doubt
            )


class Telemetry:
    """One flight, as its drone last reported it."""

    def __init__(
        self, flight: Flight, settings: Settings, status: Status, at_s: float, charge: float = 1.0
    ) -> None:
        """Begin with a flight's first status in the air, made at mission time `at_s`.

        `charge` is what the battery is taken to have held at take-off, if it is not measured.
        """
        self.status, self.at_s, self._charge = status, at_s, charge
        self.late_s = 0.0
        """How far the drone is behind its timetable. It is negative if the drone is early."""
        self.battery = Supply(_BATTERY_NOISE, BATTERY_RESOLUTION)
        self.tank = Supply(_TANK_NOISE * settings.drone.tank_kg, TANK_RESOLUTION_KG)
        self._has_ramps = settings.drone.acceleration_mps2 > 0
        slack_m = _RAMP_SLACK_M + _FIRST_STEP_MPS * extra_lead_s(Motion(settings))
        self._slack_m = slack_m if self._has_ramps else SAME_M
        self._lag = self._new_lag()
        self.measure_pace_from(min(flight.sortie.start_s, at_s), flight.pace)
        self.pace.add(
            at_s, (self._due_s(flight, status, at_s) - flight.sortie.start_s) * flight.pace
        )
        self.unchecked = True
        """Whether its way ahead must be looked over for zones and other drones."""
        self.checked_s = at_s
        """When its battery was last compared with what the way ahead needs."""
        self._energy, self._drone = EnergyModel.of(settings), settings.drone
        self._expected_share, self._shows_liquid = 0.0, False

    def add(self, flight: Flight, status: Status, at_s: float) -> None:
        used_kg = flight.ground.liquid_for(status.sprayed_m)
        mean_used_kg = (used_kg + flight.ground.liquid_for(self.status.sprayed_m)) / 2
        aboard_kg = max(flight.sortie.payload_kg - mean_used_kg, 0.0)
        # Flying into the strongest wind is not yet a weak battery.
        draw = self._energy.most_mah_per_s(aboard_kg, self._drone.transit_speed_mps)
        if math.isnan(status.battery_fraction):
            draw = self._energy.mah_per_s(aboard_kg)
        elif at_s - self.at_s > _LONGEST_GAP_S:
            self.battery = Supply(_BATTERY_NOISE, BATTERY_RESOLUTION)
        # Reports that were held up arrive together, and only their places tell the time between.
        due_s = flight.profile.due_s(status.flown_m, at_s, self._slack_m)
        was_due_s = flight.profile.due_s(self.status.flown_m, self.at_s, self._slack_m)
        flying_s = max(at_s - self.at_s, due_s - was_due_s)
        climb_s, climbed_s = (
            self._energy.climb_s_per_m * flight.profile.climbed_by(one.flown_m)
            for one in (status, self.status)
        )
        self._expected_share += draw * (flying_s + climb_s - climbed_s) / self._drone.battery_mah
        flown_share = draw * (at_s - flight.sortie.start_s + climb_s) / self._drone.battery_mah
        self.battery.read(self._expected_share, status.battery_fraction, self._charge - flown_share)
        # A tank that has shown no liquid in the air is not measured.
        self._shows_liquid |= status.payload_kg > 0
        reading_kg = status.payload_kg if self._shows_liquid else math.nan
        self.tank.read(used_kg, reading_kg, flight.sortie.payload_kg - used_kg)
        gained_s = self._due_s(flight, status, at_s) - self._due_s(flight, self.status, self.at_s)
        self.pace.add(at_s, gained_s * flight.pace)
        self.status, self.at_s, self.late_s = status, at_s, at_s - due_s
        if status.revision >= flight.revision:
            self._lag.add(due_s, at_s)

    @property
    def lag_ratio(self) -> float:
        """How many times as long as its timetable the drone is taking; 1 if that is not notable."""
        return 1.0 if self._has_ramps and self.late_s < _RAMP_NOISE_S else self._lag.ratio

    def measure_pace_from(self, from_s: float, pace: float) -> None:
        """Start measuring the pace afresh from a mission time.

        Until then the drone is taken to have kept to `pace`.
        """
        self.pace = PaceGauge(from_s, pace, _PACE_NOISE_S if self._has_ramps else 0.0)

    def retimed(self) -> None:
        """Note that the sortie's times have been made to fit the last status."""
        self._lag, self.late_s = self._new_lag(), 0.0

    def _due_s(self, flight: Flight, status: Status, at_s: float) -> float:
        """Return when the drone was due where it is, for measuring its pace.

        This uses little slack, since slack would hide the seconds that are lost at low speed.
        """
        slack_m = _PACE_SLACK_M if self._has_ramps else SAME_M
        return flight.profile.due_s(status.flown_m, at_s, slack_m)

    def _new_lag(self) -> Overuse:
        if self._has_ramps:
            return Overuse(_RAMP_NOISE_S, _LAG_SPAN_S, _RAMP_SPAN_S)
        return Overuse(_LAG_NOISE_S, _LAG_SPAN_S)
