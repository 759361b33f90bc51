"""Which drones there are, which of their reports can be believed, and which have gone quiet."""

from __future__ import annotations

import math
import reprlib

from sprayswarm_planner.model.settings import MAX_DRONES
from sprayswarm_planner.operations.clock import OTHER_CLOCK_S, SharedClock
from sprayswarm_planner.operations.diagnostics import Level, Notices
from sprayswarm_planner.operations.fleet.member import Member
from sprayswarm_planner.operations.protocol import DRONE_NAME, State, Status

_STATES = frozenset(State)
_FARTHEST_M = 1e6
"""A position that is further than this from the origin is refused as a mistake."""
_LEAP_M, _FASTEST_MPS = 5.0, 60.0
"""One drone's position can change between two statuses by this distance, plus this speed times the
time between them if it is travelling. A larger jump suggests two drones with one name."""


class _UnusableError(Exception):
    """Holds the diagnostic's name, and what is wrong with the report."""


class Roster:
    """The drones that have reported, by name."""

    def __init__(self, clock: SharedClock, notices: Notices, silence_s: float) -> None:
        self.members: dict[str, Member] = {}
        self.silence_s = silence_s
        self.are_carried = False
        """Whether the truck is moving, so that drones on the ground may travel fast."""
        self._clock, self._notices = clock, notices
        self._listening_wall_s = self._called_wall_s = clock.wall_s

    def hear(self, status: Status) -> float | None:
        """Take in a report. Returns its age, or None if it is refused."""
        time, member = self._clock, self.members.get(status.drone)
        try:
            _check_form(status)
            if member is None:
                self._make_room()
            else:
                self._check_sender(member, status)
            age_s = self._age_s(member, status)
        except _UnusableError as error:
            name, text = error.args
            drone = status.drone if DRONE_NAME.fullmatch(status.drone) else ""
            text, figures = f"A status of {reprlib.repr(status.drone)} {text}", figures_of(status)
            if status.stamp_s:
                figures["age_s"] = round(time.clock_s - status.stamp_s, 3)
            self._notices.post(name, drone, text, **figures)
            return None
        if member is None:
            member = self.members[status.drone] = Member(status, time.steady_s)
        member.take(status, time.steady_s, time.wall_s)
        member.on_our_clock = age_s is not None
        return max(age_s or 0.0, 0.0)

    def mark_silent(self) -> list[str]:
        """Mark the drones that have fallen silent, and name them."""
        wall_s = self._clock.wall_s
        if wall_s - self._called_wall_s > self.silence_s / 2:
            # It was the planner that stalled: their reports are still in its queue.
            self._listening_wall_s = wall_s + self.silence_s / 3
        self._called_wall_s = wall_s
        if wall_s < self._listening_wall_s:
            return []
        fallen = [name for name, m in self.members.items() if not m.silent and self._quiet(m)]
        for name in fallen:
            self.members[name].silent = True
        return fallen

    def forget_stamps(self) -> None:
        """Stop comparing new stamps with old ones, as is needed after the clock jumps back."""
        for member in self.members.values():
            member.on_our_clock = False

    def has_twin(self, member: Member) -> bool:
        """Return whether another drone has lately reported under the same name."""
        return self._clock.wall_s - member.twin_wall_s <= self.silence_s

    def _quiet(self, member: Member) -> bool:
        time = self._clock
        if time.lockstep and member.on_our_clock:
            return time.steady_s - member.heard_s > self.silence_s + 3 * time.lag_s
        waited = time.wall_s - member.heard_wall_s > self.silence_s
        # A drone on a paused or slow clock reports by that clock.
        return waited and (not member.on_our_clock or time.steady_s - member.heard_s > time.lag_s)

    def _make_room(self) -> None:
        if len(self.members) < MAX_DRONES:
            return
        oldest = min(self.members, key=lambda name: self.members[name].heard_wall_s)
        if not self.members[oldest].silent:
            raise _UnusableError(
                "too_many_drones", f"is ignored: {MAX_DRONES} drones are the most."
            )
        del self.members[oldest]

    def _check_sender(self, member: Member, status: Status) -> None:
        """Tell a restart from two drones that share a name, which are called twins.

        Two senders that take turns are twins. If one sender replaces another, the drone restarted.
        """
        time, last = self._clock, member.status
        if member.silent:
            member.rival_wall_s = -math.inf
            return
        rivalled = time.wall_s - member.rival_wall_s <= self.silence_s
        if status.boot_id != last.boot_id:
            member.rival_wall_s = time.wall_s
            text = "comes from a new sender, and is ignored until the old one has gone quiet."
            raise _UnusableError("new_sender", text)
        if status.boot_id:
            twinned, member.rival_wall_s = rivalled, -math.inf
        else:
            # Without a boot id, only a position that jumps to and fro reveals a twin.
            elapsed_s = max(time.steady_s - member.heard_s, status.stamp_s - last.stamp_s)
            travels = self.are_carried or member.state is not State.IDLE
            reach_m = _LEAP_M + _FASTEST_MPS * elapsed_s * travels
            leapt = (
                member.knows_place
                and not State(status.state).airborne
                and (math.dist(status.position, last.position) > reach_m)
            )
            twinned = leapt and rivalled
            if leapt:
                member.rival_wall_s = time.wall_s
        if twinned:
            member.twin_wall_s = time.wall_s
            text = f"Two drones report as {status.drone}, so neither takes off. Rename one."
            figures = figures_of(status)
            self._notices.post("duplicate_drone_id", status.drone, text, Level.ERROR, **figures)

    def _age_s(self, member: Member | None, status: Status) -> float | None:
        """Return a status's age, or None if it has no stamp on the shared clock."""
        if not status.stamp_s:
            return None
        time = self._clock
        age_s, allowed_s = time.clock_s - status.stamp_s, self.silence_s + 10 * time.lag_s
        last = member if member and member.status.boot_id == status.boot_id else None
        if last and status.stamp_s == last.status.stamp_s and status == last.status:
            raise _UnusableError("repeated_status", "is repeated. Stamp each one anew, or with 0.")
        known = last is not None and last.on_our_clock and not last.silent
        if age_s > allowed_s and (known or age_s < OTHER_CLOCK_S):
            text = f"is stale, by {age_s:.1f} s. Check the link, and that the clocks agree."
            raise _UnusableError("stale_status", text)
        if abs(age_s) > allowed_s:
            text = (
                f"The stamps of {status.drone} are {abs(age_s):.0f} s off, so they are stale or on "
                "another clock, and are not used. Give all nodes the same use_sim_time."
            )
            self._notices.post("other_clock", status.drone, text, age_s=round(age_s, 3))
            return None
        if last and last.on_our_clock and status.stamp_s < last.status.stamp_s:
            raise _UnusableError("out_of_order_status", "came out of order, and is ignored.")
        return age_s


def figures_of(status: Status) -> dict[str, object]:
    """Return the values of a status, for a diagnostic that finds fault with it."""
    keys = ("boot_id", "battery_fraction", "payload_kg", "revision", "sortie", "flown_m")
    return {
        "drone_id": status.drone[:64],
        "state": int(status.state),
        **dict(zip(("x_m", "y_m", "z_m"), status.position, strict=True)),
        **{key: getattr(status, key) for key in (*keys, "sprayed_m")},
    }


def _check_form(status: Status) -> None:
    if not DRONE_NAME.fullmatch(status.drone):
        raise _UnusableError(
            "bad_drone_id",
            "is ignored: its drone_id is no ROS name. Use up to 64 letters, digits and single "
            "underscores, and do not begin with a digit.",
        )
    counters = (status.payload_kg, status.flown_m, status.sprayed_m)
    numbers = (*status.position, status.battery_fraction, status.stamp_s, *counters)
    if any(map(math.isinf, numbers)) or math.isnan(status.stamp_s):
        text = "holds infinity, and is ignored. Send NaN for what is not measured."
        raise _UnusableError("nan_status", text)
    if status.battery_fraction < 0 or status.battery_fraction > 1 + 1e-6:
        text = f"has battery_fraction {status.battery_fraction:g}. Give 0 to 1, not per cent."
    elif status.state not in _STATES:
        text = f"has state {status.state}. Give one of the message's constants."
    elif any(abs(metres) > _FARTHEST_M for metres in status.position):
        text = "lies over 1000 km away. Give metres from the origin of the map frame."
    elif status.flown_m < 0 or status.sprayed_m < 0:
        text = "has a negative flown_m or sprayed_m. Count them up from 0."
    else:
        return
    raise _UnusableError("invalid_status", text)
