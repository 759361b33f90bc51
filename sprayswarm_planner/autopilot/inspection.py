"""Get to know the vehicle on a link, and keep watch on whether it is fit to fly."""

from __future__ import annotations

import math

from sprayswarm_planner.autopilot.compatibility import (
    SIMULATOR_PARAMETER,
    ceiling_m,
    mismatches,
    read_parameters,
    unsupported,
)
from sprayswarm_planner.autopilot.link import Coroutine, Coroutines, Link
from sprayswarm_planner.autopilot.onboard import OnboardMission
from sprayswarm_planner.autopilot.telemetry import Telemetry
from sprayswarm_planner.files.export.names import SCRIPT_FILE
from sprayswarm_planner.files.export.outfit import IDEAL_AIRCRAFT
from sprayswarm_planner.following.aircraft import Limits
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level

_SILENT_S = 3.5
"""The vehicle is silent after this long without a heartbeat, which by default comes every
second."""
_LISTEN_S = 3.0
"""The time spent listening for other vehicles and for the script, before anything is uploaded."""
_RECHECK_S = 5.0
"""The time between two readings of the parameters on the ground."""


class Inspection:
    def __init__(self, link: Link, onboard: OnboardMission, *, needs_simulator: bool) -> None:
        self._link, self._onboard, self._needs_simulator = link, onboard, needs_simulator
        self._copter, self._coroutines = Telemetry(link), Coroutines()
        self._parameters: dict[str, float] | None = None
        """The autopilot's parameters, or None until the first inspection is over."""
        self._boots = link.boots
        self.may_have_rebooted = False

    def step(self, *, is_busy: bool) -> bool:
        """Go on inspecting, and return whether the vehicle is known and its telemetry is live."""
        link = self._link
        heartbeat = link.latest("HEARTBEAT", _SILENT_S)
        self.may_have_rebooted = heartbeat is None or link.boots != self._boots
        if self.may_have_rebooted and not is_busy:
            self._parameters, self._boots = None, link.boots
            self._coroutines.drop()
            self._onboard.forget()
            return False
        if heartbeat is None or unsupported(heartbeat):
            return False
        if not self._copter.is_live:
            self._coroutines.advance("subscribe")
            if not (link.other_vehicles() and self._parameters is None):
                self._coroutines.begin("subscribe", self._copter.subscribe())
            return False
        self._coroutines.advance()
        if not is_busy:
            self._coroutines.begin("inspect", self._inspect())
        return self._parameters is not None

    @property
    def ceiling_m(self) -> float:
        """How far above the pad its fence lets it go."""
        return ceiling_m(self._parameters or {})

    def link_faults(self) -> list[Diagnostic]:
        """Return the reasons why `step` returns False, or none if it does not."""
        link = self._link
        heartbeat = link.latest("HEARTBEAT", _SILENT_S)
        if heartbeat is None:
            why = link.port.trouble or "no vehicle's heartbeat comes through it"
            text = f"The autopilot at {link.port.url} does not answer: {why}."
            return [Diagnostic(Level.ERROR, "no_autopilot", "", text, {"url": link.port.url})]
        if what := unsupported(heartbeat):
            text = f"The vehicle is {what}. Only multicopters under ArduCopter are flown."
            return [
                Diagnostic(Level.ERROR, "unsupported_autopilot", "", text),
                *self._second_vehicle_faults(),
            ]
        if self._copter.is_live and self._parameters is not None:
            return []
        text = "The autopilot is heard, and its telemetry and parameters are asked for."
        return self._second_vehicle_faults() or [Diagnostic(Level.WARN, "connecting", "", text)]

    def faults(self, limits: Limits | None) -> list[Diagnostic]:
        """Return what keeps the aircraft on the ground, whatever its next sortie is."""
        copter, values, found = self._copter, self._parameters or {}, self._second_vehicle_faults()
        if copter.has_failsafe:
            text = "A failsafe of the autopilot is active."
            found.append(Diagnostic(Level.ERROR, "failsafe", "", text))
        if math.isnan(copter.script_tag + copter.top_flow_kg_per_min):
            text = (
                f"The pump script does not report. Copy {SCRIPT_FILE} from `sprayswarm outfit` to "
                "APM/scripts, load its parameters, and reboot."
            )
            found.append(Diagnostic(Level.ERROR, "no_pump_script", "", text))
        if self._needs_simulator and SIMULATOR_PARAMETER not in values:
            text = "This autopilot is no simulator, so a person must arm it. Set arm to pilot."
            found.append(Diagnostic(Level.ERROR, "not_a_simulator", "", text))
        if limits and not limits.settings.drone.acceleration_mps2:
            found.append(Diagnostic(Level.ERROR, "wrong_parameters", "", IDEAL_AIRCRAFT))
        elif limits:
            found += self._wrong_parameters(values, limits)
        return found

    def _wrong_parameters(self, values: dict[str, float], limits: Limits) -> list[Diagnostic]:
        wrong = dict(mismatches(values, self._copter.top_flow_kg_per_min, limits.settings))
        text = "; ".join(f"{name} {why}" for name, why in wrong.items())
        text += ". Load the files of `sprayswarm outfit`, or plan for this aircraft."
        return [Diagnostic(Level.ERROR, "wrong_parameters", "", text, wrong)] if wrong else []

    def _second_vehicle_faults(self) -> list[Diagnostic]:
        if not (other_vehicles := self._link.other_vehicles()):
            return []
        ids = ", ".join(map(str, [self._link.system_id, *other_vehicles]))
        text = (
            f"The link carries several vehicles, with the system ids {ids}. Give each a link of "
            "its own, or an id of its own and set system_id."
        )
        return [Diagnostic(Level.ERROR, "second_vehicle", "", text, {"system_ids": ids})]

    def _inspect(self) -> Coroutine[None]:
        link, is_first = self._link, self._parameters is None
        yield from link.sleep(_LISTEN_S if is_first else _RECHECK_S)
        parameters = yield from read_parameters(
            link, *[SIMULATOR_PARAMETER] * self._needs_simulator
        )
        if is_first and self._copter.script_tag > 0 and self._copter.is_airborne:
            yield from self._onboard.read_back()
        self._parameters = (self._parameters or {}) | parameters
