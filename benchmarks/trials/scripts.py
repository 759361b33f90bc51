"""What is done to the swarm in each trial, between the start of the nodes and the mission's end."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import shapely
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from examples.simulators import NAMES
from sprayswarm_planner.model.errors import SprayswarmError
from sprayswarm_planner.msg import DroneStatus
from sprayswarm_planner.operations.progress import Phase
from trials.links import TARGET
from trials.record import ALOFT_M, CLOSED_US, Floats, Zone
from trials.rig import Rig
from trials.site import FIELDS, SETTINGS

LONG_PASS_M = 50.0
ZONE_RADIUS_M = 4.0
NOTICE_S = 6.0
ROOM_M = 14.0
"""A zone's centre is this far from all that any drone is due to fly within NOTICE_S."""
LOSS, DELAY_S, DROP_S = 0.2, 0.05, 15.0
HOVER_S = 15.0
ARM_AHEAD_S = 6.0
LOITER = 5
FAILSAFE_WARNS, FAILSAFE_LANDS = 0, 1
LOW_US, SINK_US, MID_US = 1000, 1150, 1500
LOITER_SWITCH_US = 1680
"""The fifth place of the mode switch, which copter.parm gives to LOITER."""
ASKING = (
    mavlink.MAV_CMD_SET_MESSAGE_INTERVAL,
    mavlink.MAV_CMD_REQUEST_MESSAGE,
)
HARMLESS = ("HEARTBEAT", "PARAM_REQUEST_READ", "TIMESYNC")


def plain(rig: Rig) -> None:
    rig.begin()


def zone_on_passes(rig: Rig) -> None:
    rig.begin()
    mid_pass(rig)
    add_zone(rig, lambda place, is_wet: is_wet and FIELDS.boundary.distance(_point(place)) > 10)


def zone_on_transit(rig: Rig) -> None:
    def is_in_the_open(place: Floats, _: bool) -> bool:
        beyond_base_m = math.hypot(*place[:2]) - SETTINGS.base.radius_m
        return min(beyond_base_m, FIELDS.distance(_point(place))) > 2 * ZONE_RADIUS_M

    rig.begin()
    add_zone(rig, is_in_the_open)


def abort(rig: Rig) -> None:
    rig.begin()
    mid_pass(rig)
    now_s = rig.note("the mission is aborted")
    rig.record.stopped = {name: now_s for name in NAMES if rig.now(name).height_m > ALOFT_M}
    rig.station.abort()
    rig.wait(lambda: rig.phase() == Phase.ABORTED and rig.all_down(), "all to come home")
    rig.rest(5)
    rig.plan()


def loiter(rig: Rig) -> None:
    rig.begin()
    drone = mid_pass(rig)
    throttle_us, sent_s = MID_US, 0.0

    def hold_the_sticks() -> None:
        nonlocal sent_s
        if time.monotonic() > sent_s + 0.1:
            sent_s = time.monotonic()
            sticks = (MID_US, MID_US, throttle_us, MID_US, LOITER_SWITCH_US, *[LOW_US] * 3)
            rig.watches[drone].mav.rc_channels_override_send(*TARGET, *sticks)

    rig.record.stopped[drone] = rig.note(f"{drone}: its pilot flips the mode switch")
    rig.chores.append(hold_the_sticks)
    hold_the_sticks()
    rig.wait(lambda: rig.now(drone).mode == LOITER, "the switch to LOITER", 5)
    taken_s = rig.note(f"{drone}: it is in LOITER")
    rig.record.released[drone] = taken_s
    rig.rest(HOVER_S)
    checks = rig.record.checks
    checks["it reports FAULT"] = rig.statuses[drone].state == DroneStatus.FAULT
    checks["it hovers"] = rig.now(drone).height_m > SETTINGS.spray.height_m / 2
    throttle_us = SINK_US
    rig.wait(lambda: rig.now(drone).height_m < ALOFT_M, "the pilot to land")
    throttle_us = LOW_US
    rig.wait(lambda: not rig.now(drone).armed, "the motors to stop")
    rig.chores.remove(hold_the_sticks)
    since = [sample for sample in rig.watches[drone].samples if sample.time_s >= taken_s]
    checks["it stays in LOITER"] = all(sample.mode == LOITER for sample in since)
    # What left the node before it could know of the switch is no fight for control.
    sent = [message for time_s, message in rig.relays[drone].sent if time_s > taken_s + 1]
    checks["the node sends no order"] = not any(map(_is_order, sent))


def battery_failsafe(rig: Rig) -> None:
    """The failsafe lands the drone where it is."""
    drone = run_low(rig, FAILSAFE_LANDS)
    rig.record.released[drone] = rig.record.stopped[drone]


def battery_warning(rig: Rig) -> None:
    """The failsafe lets the drone fly on, as it does by default."""
    run_low(rig, FAILSAFE_WARNS)


def run_low(rig: Rig, action: int) -> str:
    rig.begin()
    drone = mid_pass(rig)
    watch = rig.watches[drone]
    watch.set("BATT_FS_LOW_ACT", action)
    watch.set("BATT_LOW_MAH", 2 * SETTINGS.drone.battery_mah)
    rig.record.stopped[drone] = rig.note(f"{drone}: its battery counts as low")
    rig.wait(lambda: not rig.now(drone).armed, "it to land")
    failed = any("Battery Failsafe" in text for _, text in watch.said)
    rig.record.checks["the autopilot has a failsafe"] = failed
    return drone


def node_killed(rig: Rig) -> None:
    rig.begin()
    drone = mid_pass(rig)
    rig.kill(drone)
    rig.wait(lambda: not rig.now(drone).armed, "it to land")
    rig.rest(5)
    rig.restart(drone)


def node_restarted(rig: Rig) -> None:
    rig.begin()
    drone = mid_pass(rig)
    rig.kill(drone)
    rig.rest(3)
    rig.restart(drone)


def planner_killed(rig: Rig) -> None:
    rig.begin()
    mid_pass(rig)
    killed_s = rig.kill("planner")
    rig.wait(rig.all_down, "all to land")
    down_s = time.time()
    due_s = [s.times_s[0] for sorties in rig.sorties.values() for s in sorties]
    rig.rest(max(min(start_s for start_s in due_s if start_s > down_s) - down_s, 0) + 10)
    # A clearance that was given before the planner died holds for a few seconds more.
    late = [[s for s in w.samples if s.time_s > killed_s + 10] for w in rig.watches.values()]
    rose = any(np.diff([int(s.height_m > ALOFT_M) for s in samples]).max() > 0 for samples in late)
    rig.record.checks["none takes off without the planner"] = not rose
    rig.restart("planner")


def pilot_arms(rig: Rig) -> None:
    tried_s = dict.fromkeys(NAMES, 0.0)

    def arm_those_due() -> None:
        now_s = time.time()
        for drone, sorties in rig.sorties.items():
            coming = [sortie for sortie in sorties if sortie.number > rig.statuses[drone].sortie]
            is_due = any(sortie.times_s[0] < now_s + ARM_AHEAD_S for sortie in coming)
            if is_due and not rig.now(drone).armed and now_s > tried_s[drone] + 2:
                tried_s[drone] = rig.note(f"{drone}: its pilot fits a battery, and arms it")
                rig.watches[drone].command(mavlink.MAV_CMD_BATTERY_RESET, 1, 100)
                rig.watches[drone].command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    rig.chores.append(arm_those_due)
    rig.begin()
    rig.finish()
    sent = [message for relay in rig.relays.values() for _, message in relay.sent]
    arming = [m for m in sent if getattr(m, "command", 0) == mavlink.MAV_CMD_COMPONENT_ARM_DISARM]
    rig.record.checks["the node never arms"] = not any(message.param1 for message in arming)


def lossy_link(rig: Rig) -> None:
    for relay in rig.relays.values():
        relay.loss, relay.delay_s = LOSS, DELAY_S
    rig.begin()


def dropped_link(rig: Rig) -> None:
    rig.begin()
    drone = mid_pass(rig)
    rig.relays[drone].loss = 1
    rig.note(f"{drone}: its link drops")
    rig.rest(DROP_S)
    rig.relays[drone].loss = 0
    rig.note(f"{drone}: its link is back")


def mid_pass(rig: Rig) -> str:
    """Wait until a drone is spraying the middle of a long pass, and name it."""

    def there() -> list[str]:
        return [
            drone
            for drone in NAMES
            if rig.now(drone).pump_us > CLOSED_US and (sortie := rig.flying(drone))
            for start, end, _ in sortie.passes
            if math.dist(start, end) > LONG_PASS_M
            and math.dist(rig.place(drone), (start + end) / 2) < 3
        ]

    found: list[str] = []
    rig.wait(lambda: found.extend(there()) or found, "a drone to be in mid-pass")
    return found[0]


def add_zone(rig: Rig, suits: Callable[[Floats, bool], bool]) -> None:
    """Put a zone on the way of a drone in the air, at the first place that suits and is fair."""

    def choice() -> tuple[str, Floats] | None:
        now_s = time.time()
        aloft = {d: s for d in NAMES if (s := rig.flying(d)) and rig.now(d).height_m > ALOFT_M}
        soon = [sortie.at(now_s + np.arange(-2, NOTICE_S, 0.25)) for sortie in aloft.values()]
        for drone, sortie in aloft.items():
            for due_s in np.arange(now_s + NOTICE_S, min(now_s + 25, sortie.times_s[-1]), 0.5):
                place, leg = sortie.at(due_s), np.searchsorted(sortie.times_s, due_s) - 1
                room_m = np.hypot(*(np.concatenate(soon) - place).T[:2]).min()
                if room_m > ROOM_M and suits(place, sortie.swaths_m[leg] > 0):
                    return drone, place
        return None

    end_s = time.monotonic() + 240
    while not (found := choice()):
        if time.monotonic() > end_s:
            raise SprayswarmError("No place on any drone's way suits a zone.")
        rig.rest(1)
    drone, (x_m, y_m, _) = found[0], found[1].tolist()
    rig.record.zones.append(Zone(rig.note(f"{drone}: a zone is added"), x_m, y_m, ZONE_RADIUS_M))
    answer = rig.station.add_zone("walker", [(x_m, y_m)], "map", radius_m=ZONE_RADIUS_M)
    rig.record.checks["the zone is taken"] = answer.success


def _is_order(message: Any) -> bool:
    return message.get_type() not in HARMLESS and getattr(message, "command", 0) not in ASKING


def _point(place: Floats) -> shapely.Point:
    return shapely.Point(place[:2])


class Trial(NamedTuple):
    script: Callable[[Rig], None]
    reroutes: bool
    """Whether it gives cause to leave the timetable with which a drone took off."""
    arm: str = "auto"


_steady, _rerouted = partial(Trial, reroutes=False), partial(Trial, reroutes=True)
TRIALS = {
    trial.script.__name__: trial
    for trial in (
        _steady(plain),
        _rerouted(zone_on_passes),
        _rerouted(zone_on_transit),
        _rerouted(abort),
        _rerouted(loiter),
        _rerouted(battery_failsafe),
        _rerouted(battery_warning),
        _steady(node_killed),
        _steady(node_restarted),
        _steady(planner_killed),
        _steady(pilot_arms, arm="pilot"),
        _steady(lossy_link),
        _steady(dropped_link),
    )
}
