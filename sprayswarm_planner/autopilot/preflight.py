"""On the ground: load the next sortie and its fence, and have the aircraft armed."""

from __future__ import annotations

import math

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sprayswarm_planner.autopilot.link import Coroutine, Coroutines, Link, RefusedError
from sprayswarm_planner.autopilot.onboard import OnboardMission
from sprayswarm_planner.autopilot.route import Route, blocks_of
from sprayswarm_planner.autopilot.telemetry import Mode, Telemetry
from sprayswarm_planner.files.export.heights import top_above_pad_m
from sprayswarm_planner.files.export.pump import SHUT_SWITCH
from sprayswarm_planner.following.aircraft import Limits, Task
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level

_RETRY_S = 5.0
"""The wait before an upload that failed is tried again."""
_SPOOL_UP_S = 2.0
"""The wait after arming until the motors idle. A sortie's times assume that they already do."""
_SETTLE_S = 1.5
"""The autopilot's reports show an upload after this long."""
_OBJECTION_S = 35.0
"""A reason for not arming is shown for this long, since ArduCopter repeats it every 30 s."""
_SAME_LOAD_KG = 0.1
"""If the load grows by more than this after arming, the pilot must disarm and fill the tank."""


class Preflight:
    """The preparation of one take-off. It lasts from the landing before it."""

    def __init__(
        self, link: Link, onboard: OnboardMission, *, arms_itself: bool, was_armed: bool
    ) -> None:
        """Begin the preparation.

        `was_armed` says that the aircraft was armed for the last sortie, and must be armed anew.
        """
        self._link, self._onboard, self._arms_itself = link, onboard, arms_itself
        self._copter, self._coroutines = Telemetry(link), Coroutines()
        self.loaded: Task | None = None
        self.hindrance: Diagnostic | None = None
        self._loaded_for: Limits | None = None
        self._loaded_s = 0.0
        self._refusal: Diagnostic | None = None
        self.must_disarm = was_armed
        self._offered_guided = False
        self._armed_s = math.inf
        self._armed_for_kg: float | None = None
        self._objection = ("", -math.inf)

    def step(self) -> None:
        self._coroutines.advance()
        now_s = self._link.now_s
        for message in self._link.inbox:
            if message.get_type() == "STATUSTEXT" and message.text.startswith(("Arm:", "PreArm:")):
                self._objection = (message.text, now_s)
        # The script forgets a sortie at the next arming, which the link may have missed.
        self.must_disarm &= self._copter.is_armed and self._copter.script_tag != 0
        if self._copter.is_armed:
            self._armed_s, self._objection = min(self._armed_s, now_s), ("", -math.inf)
        else:
            self._armed_s, self._armed_for_kg = math.inf, None

    def prepare(
        self, task: Task | None, limits: Limits | None, due_in_s: float, ceiling_m: float
    ) -> bool:
        """Go on loading and arming, and return whether the aircraft could take off at once.

        `ceiling_m` is the height above the pad of the ceiling of the autopilot's fence.
        """
        if task is None or limits is None:
            self.hindrance = None
            self._coroutines.drop("load")
            return False
        if self._copter.is_armed and self._armed_for_kg is None:
            self._armed_for_kg = task.sortie.payload_kg
        self.hindrance = (
            _too_high(task, ceiling_m)
            or self._loading(task, limits)
            or self._arming(task, due_in_s)
        )
        is_idling = self._link.now_s > self._armed_s + _SPOOL_UP_S
        return not self.hindrance and is_idling and self._copter.script_tag == 0

    def _loading(self, task: Task, limits: Limits) -> Diagnostic | None:
        onboard, copter = self._onboard, self._copter
        if self.loaded and self._link.now_s > self._loaded_s + _SETTLE_S and not self.must_disarm:
            is_at_start = copter.slot <= onboard.route.slots[0] + 2
            if copter.item_count != len(onboard.route.items) or not is_at_start:
                self.loaded, onboard.route = None, Route([])  # A ground station has changed it.
        is_loaded = self.loaded is task and self._loaded_for is limits
        if not (is_loaded or self.must_disarm):
            self._coroutines.begin("load", self._load(task, limits))
        if self.loaded is task and self._loaded_for is limits:
            return None
        text = f"Sortie {task.number} is being uploaded."
        return self._refusal or Diagnostic(Level.OK, "loading", "", text, {"sortie": task.number})

    def _load(self, task: Task, limits: Limits) -> Coroutine[None]:
        """Upload a sortie and its fence.

        A revision that changes nothing on board passes at once, so it delays no take-off.
        """
        link, before, self.loaded = self._link, self._onboard.route, None
        try:
            blocks = blocks_of(task, limits.settings)
            yield from self._onboard.load(task, blocks, limits.settings)
            yield from self._onboard.fence(task, limits)
            if self._onboard.route is not before or not self._loaded_s:
                yield from self._make_ready()
        except RefusedError as error:
            self._refuse("upload_refused", task, f"The autopilot refuses {error}.")
        except InputError as error:
            self._refuse("unflyable_sortie", task, str(error))
        else:
            self.loaded, self._loaded_for, self._refusal = task, limits, None
            return
        yield from link.sleep(_RETRY_S)

    def _make_ready(self) -> Coroutine[None]:
        link, self._loaded_s = self._link, 0.0
        if not (yield from link.command(mavlink.MAV_CMD_DO_AUX_FUNCTION, SHUT_SWITCH, 0)):
            raise RefusedError("the switch by which the pump is closed")
        yield from link.command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, 0)
        if self._arms_itself:
            yield from link.command(mavlink.MAV_CMD_BATTERY_RESET, 1, 100)
        # Until its first upload, the autopilot objects to its empty fence.
        self._loaded_s, self._objection = link.now_s, ("", -math.inf)

    def _refuse(self, name: str, task: Task, text: str) -> None:
        self._refusal = Diagnostic(Level.ERROR, name, "", text, {"sortie": task.number})

    def _arming(self, task: Task, due_in_s: float) -> Diagnostic | None:
        copter, load_kg = self._copter, task.sortie.payload_kg
        values = {"sortie": task.number, "load_kg": round(load_kg, 2), "due_in_s": round(due_in_s)}
        if not copter.is_armed:
            if self._arms_itself:
                self._coroutines.begin("arm", self._arm())
            elif not self._offered_guided:
                self._coroutines.begin("guided", self._offer_guided())
        text, objected_s = self._objection
        if self._link.now_s < objected_s + _OBJECTION_S:
            text = f"The autopilot does not arm. It says: {text}"
            return Diagnostic(Level.ERROR, "arming_refused", "", text, values)
        fill = f"Fill the tank to {load_kg:.1f} kg for sortie {task.number}"
        if not copter.is_armed:
            text = "It is being armed." if self._arms_itself else f"{fill}, and arm in GUIDED."
        elif load_kg > (self._armed_for_kg or 0) + _SAME_LOAD_KG and not self._arms_itself:
            text = f"The load has grown since it was armed. Disarm. {fill}, and arm again."
        elif copter.mode != Mode.GUIDED:
            text = f"It is armed in {copter.mode_name}. Switch to GUIDED to hand it over."
        else:
            return None
        return Diagnostic(
            Level.OK if self._arms_itself else Level.WARN, "waiting_for_arming", "", text, values
        )

    def _offer_guided(self) -> Coroutine[bool]:
        """Ask for GUIDED mode until it is accepted once. The pilot may then pick any mode."""
        link, flag = self._link, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        while not self._copter.is_armed:
            link.send_command(mavlink.MAV_CMD_DO_SET_MODE, flag, Mode.GUIDED)
            if (yield from link.answer(lambda _: self._copter.mode == Mode.GUIDED)):
                self._offered_guided = True
                return True
            yield from link.sleep(0.3)
        return False

    def _arm(self) -> Coroutine[None]:
        link = self._link
        if (yield from self._offer_guided()):
            is_accepted = yield from link.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            if not is_accepted and link.now_s > self._objection[1] + _OBJECTION_S:
                self._objection = ("no", link.now_s)
            yield from link.sleep(1.0)


def _too_high(task: Task, ceiling_m: float) -> Diagnostic | None:
    """Return a diagnostic if a sortie would reach the fence's ceiling.

    Up a hill, a sortie rises farther above its pad than `transit.max_height_m`.
    """
    if (top_m := top_above_pad_m(task.sortie)) < ceiling_m:
        return None
    text = (
        f"Sortie {task.number} rises {top_m:.0f} m above its pad, and FENCE_ALT_MAX is "
        f"{ceiling_m:g}. Raise that."
    )
    return Diagnostic(Level.ERROR, "unflyable_sortie", "", text, {"sortie": task.number})
