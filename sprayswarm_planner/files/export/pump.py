"""The ways in which a mission can drive a pump."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from importlib.resources import files
from string import Template

import numpy as np

from sprayswarm_planner.files.export.autopilot import (
    ARDUPILOT,
    DO_SEND_SCRIPT_MESSAGE,
    DO_SET_ACTUATOR,
    DO_SET_SERVO,
    DO_SPRAYER,
    Autopilot,
    Item,
    do,
)
from sprayswarm_planner.files.export.calibration import Calibration
from sprayswarm_planner.files.export.legs import Leg, Step
from sprayswarm_planner.files.export.names import SCRIPT_FILE
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.trajectory import M2_PER_HA

MODES = ("metered", "script", "on-off")
SCRIPT_MESSAGE = 5350
"""The first parameter of the script's mission items, which tells them from another script's."""
TAG_MESSAGE = 5351
"""The first parameter of the item by which the MAVLink node tags a sortie."""
SHUT_SWITCH = 307
"""ArduPilot's auxiliary function Scripting8. Setting it high closes the pump for a tagged sortie.
"""
_DOSE_TOLERANCE = 0.02
"""The share by which a flow may differ from the one that a pass needs."""
_SWITCHED_TOLERANCE = 0.05
"""The share by which the passes may differ when the pump has only one flow. It allows for the speed
that the motion model takes off some sorties.
"""
_NEGLIGIBLE_KG = 0.002
"""An amount of liquid that is too small to check."""
_FAILSAFE_NOTE = "A failsafe can fly straight home, over zones, with the pump still on."


class Pump(ABC):
    needs_steps = False
    """Whether the mission must change the flow as the drone gathers speed and brakes."""

    @abstractmethod
    def check(self, legs: Sequence[Leg]) -> None:
        """Raise InputError unless each pass gets its dose."""

    @abstractmethod
    def item(self, step: Step) -> Item:
        """Return the command that sets the pump for a step, whether that sprays or not."""

    @abstractmethod
    def notes(self) -> list[str]:
        """Say how to set the pump up, how even a dose to expect, and what a failsafe does."""

    def parameters(self) -> dict[str, float]:
        """Return the ArduPilot parameters that this pump needs."""
        return {}

    def files(self) -> dict[str, str]:
        return {}


def pump_for(
    mode: str, autopilot: Autopilot, plan: Plan, output: int | None, curve: str | None
) -> Pump:
    settings = plan.settings
    if mode not in MODES:
        raise InputError(f"There is no pump mode {mode!r}. Choose from {', '.join(MODES)}.")
    if mode != "metered" and autopilot is not ARDUPILOT:
        lack = "runs no Lua scripts" if mode == "script" else "has no on/off sprayer command"
        raise InputError(f"{autopilot.name} {lack}, so it lacks --pump {mode}. Use --pump metered.")
    if mode != "on-off":
        calibration = Calibration(autopilot, settings, output, curve)
        return ScriptPump(calibration, settings) if mode == "script" else MeteredPump(calibration)
    if output is not None or curve is not None:
        raise InputError(
            "An on/off sprayer takes no --pump-output or --pump-curve. Leave them out."
        )
    return SwitchedPump(plan)


def check_least_flow(legs: Sequence[Leg], least_kg_per_min: float) -> list[str]:
    """Check the passes against the least flow that the pump can give.

    It raises InputError if a pass needs less even at full speed, and returns a warning if much of
    the liquid is due while the drone is too slow.
    """
    passes = [leg for leg in legs if leg.whole.liquid_kg > _NEGLIGIBLE_KG]
    floor = (1 - _DOSE_TOLERANCE) * least_kg_per_min
    thinnest = min(passes, key=_full_flow_kg_per_min, default=None)
    if thinnest is not None and (flow := _full_flow_kg_per_min(thinnest)) < floor:
        raise InputError(
            f"A pass at {thinnest.start.rate_kg_per_ha:g} kg/ha needs {flow:.3g} kg/min, and "
            f"drone.min_flow_kg_per_min is {least_kg_per_min:g}. Plan again with more water in "
            "the dose, a higher drone.spray_speed_mps, or smaller nozzles."
        )
    steps = [step for leg in passes for step in leg.steps]
    thin_kg = sum(step.liquid_kg for step in steps if step.flow_kg_per_min < floor)
    if thin_kg <= _DOSE_TOLERANCE * (all_kg := sum(step.liquid_kg for step in steps)):
        return []
    return [
        f"{thin_kg / all_kg:.0%} of the liquid is due while the drone is too slow for "
        "drone.min_flow_kg_per_min. There the pump will give too much, or nothing."
    ]


class MeteredPump(Pump):
    """A pump whose flow the mission sets. The flow stays until the mission sets another."""

    needs_steps = True

    def __init__(self, calibration: Calibration) -> None:
        self._calibration = calibration

    def check(self, legs: Sequence[Leg]) -> None:
        for leg in legs:
            # A ramp's slow steps are coarse, but hold little of the liquid.
            step = max(leg.steps, key=lambda step: step.flow_kg_per_min)
            _check_flow(self._calibration, step.flow_kg_per_min, step.seconds)

    def item(self, step: Step) -> Item:
        number, signal = self._calibration.number, self._calibration.signal(step.flow_kg_per_min)
        if self._calibration.is_servo:
            return do(DO_SET_SERVO, number, signal)
        return do(DO_SET_ACTUATOR, *(signal if n == number else math.nan for n in (1, 2, 3, 4)))

    def notes(self) -> list[str]:
        better = " --pump script is more even, and stops then." * self._calibration.is_servo
        return [
            str(self._calibration),
            "The flow is stepped along the ramps. Expect the load within 10%, and over 85% of the "
            "area within 25% of its dose, if the drone keeps to the plan's speeds.",
            _FAILSAFE_NOTE + better,
        ]


class ScriptPump(Pump):
    """A pump that a script on board meters by ground speed, from the doses in the mission."""

    def __init__(self, calibration: Calibration, settings: Settings) -> None:
        self._calibration, self._radius_m = calibration, settings.drone.corner_radius_m

    def check(self, legs: Sequence[Leg]) -> None:
        for leg in legs:
            _check_flow(self._calibration, _full_flow_kg_per_min(leg), leg.whole.seconds)

    def item(self, step: Step) -> Item:
        rate, swath_m = step.start.rate_kg_per_ha, step.start.swath_m
        return do(DO_SEND_SCRIPT_MESSAGE, SCRIPT_MESSAGE, rate * (swath_m > 0), swath_m)

    def notes(self) -> list[str]:
        return [
            str(self._calibration),
            f"Copy {SCRIPT_FILE} to APM/scripts on the autopilot's card, and reboot: without it "
            "nothing is sprayed. Expect the load within 5%, and over 90% of the area within 25% of "
            "its dose.",
            "A failsafe can fly straight home, over zones. The script closes the pump then.",
        ]

    def parameters(self) -> dict[str, float]:
        return {"SCR_ENABLE": 1}

    def files(self) -> dict[str, str]:
        template = files(__package__).joinpath("pump.lua").read_text(encoding="utf-8")
        script = Template(template).substitute(
            output=self._calibration.number,
            flows=", ".join(f"{flow:.10g}" for flow in self._calibration.flows),
            signals=", ".join(f"{signal:.10g}" for signal in self._calibration.signals),
            message=SCRIPT_MESSAGE,
            tag_message=TAG_MESSAGE,
            shut_switch=SHUT_SWITCH,
            radius_m=f"{self._radius_m:g}",
        )
        return {SCRIPT_FILE: script}


class SwitchedPump(Pump):
    """ArduPilot's sprayer, which a mission can only turn on and off."""

    def __init__(self, plan: Plan) -> None:
        self._swath_m = plan.settings.drone.swath_m
        self._is_prescribed = bool(plan.job.prescription)
        self._flow_kg_per_min = self._speed_mps = 0.0

    def check(self, legs: Sequence[Leg]) -> None:
        """Raise InputError unless one flow and one speed suit every pass."""
        passes = [leg for leg in legs if leg.is_pass and leg.speed_mps]
        if not passes:
            return
        doses = [leg.start.rate_kg_per_ha for leg in passes]
        if self._is_prescribed and max(doses) > (1 + _SWITCHED_TOLERANCE) * min(doses):
            raise InputError(
                f"--pump on-off has one flow, so it cannot follow the prescription, whose passes "
                f"need {min(doses):.3g} to {max(doses):.3g} kg/ha. Use --pump script or "
                "--pump metered."
            )
        flows = [_full_flow_kg_per_min(leg) for leg in passes]
        # ArduPilot may also scale the flow with the speed, so that must not vary either.
        speeds = [leg.speed_mps for leg in passes]
        if any(max(values) > (1 + _SWITCHED_TOLERANCE) * min(values) for values in (flows, speeds)):
            raise InputError(
                f"An on/off sprayer has one flow, but the passes need {min(flows):.3g} to "
                f"{max(flows):.3g} kg/min, at {min(speeds):.3g} to {max(speeds):.3g} m/s. Use "
                "--pump metered, or plan again with one dose for all fields, "
                f"--set drone.min_swath_m={self._swath_m:g} and --set spray.edge_pass=false."
            )
        self._flow_kg_per_min, self._speed_mps = float(np.median(flows)), float(np.median(speeds))

    def item(self, step: Step) -> Item:
        return do(DO_SPRAYER, float(step.start.swath_m > 0))

    def notes(self) -> list[str]:
        return [
            f"The sprayer is only switched on and off. Set it to give {self._flow_kg_per_min:.3g} "
            f"kg/min at {self._speed_mps:.3g} m/s.",
            "If its flow follows ground speed, expect the load within 10%, and over 85% of the "
            "area within 25% of its dose. At a fixed flow it overdoses both ends of every pass, "
            "and the tank can run dry a third early.",
            _FAILSAFE_NOTE,
        ]


def _full_flow_kg_per_min(leg: Leg) -> float:
    return 60 * leg.speed_mps * leg.start.swath_m * leg.start.rate_kg_per_ha / M2_PER_HA


def _check_flow(calibration: Calibration, wanted_kg_per_min: float, seconds: float) -> None:
    error = abs(calibration.flow(calibration.signal(wanted_kg_per_min)) - wanted_kg_per_min)
    if error > _DOSE_TOLERANCE * wanted_kg_per_min and error * seconds / 60 > _NEGLIGIBLE_KG:
        raise InputError(
            f"A pass needs {wanted_kg_per_min:.3g} kg/min, which a pump calibrated from 0 to "
            f"{calibration.flows[-1]:g} kg/min cannot meter. Give the real pump's --pump-curve, "
            "or plan again with its drone.max_flow_kg_per_min."
        )
