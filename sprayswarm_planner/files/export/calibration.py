"""The output that a pump is on, and the flow that each signal there gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sprayswarm_planner.files.export.autopilot import ARDUPILOT, Autopilot
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import Settings


@dataclass(frozen=True)
class _Output:
    """An autopilot's kind of proportional output."""

    name: str
    unit: str
    default: int
    last: int
    usual_signals: tuple[float, float]
    possible_signals: tuple[float, float]
    digits: int


_SERVO = _Output("servo output", " us", 9, 32, (1000, 2000), (500, 2500), 0)
# MAVLink sends actuators 5 and 6 as whole numbers, which autopilots scale differently, so only 1 to
# 4 are allowed.
_ACTUATOR = _Output("actuator", "", 1, 4, (-1, 1), (-1, 1), 4)


class Calibration:
    """Converts between a pump's flow and its signal, linearly between the measured points."""

    def __init__(
        self, autopilot: Autopilot, settings: Settings, number: int | None, curve: str | None
    ) -> None:
        self.is_servo = autopilot is ARDUPILOT
        self._output = output = _SERVO if self.is_servo else _ACTUATOR
        self.number = output.default if number is None else number
        if not 1 <= self.number <= output.last:
            raise InputError(
                f"--pump-output is {number}. Give {autopilot.name}'s {output.name}, "
                f"from 1 to {output.last}."
            )
        self._assumed = curve is None
        self.flows: Sequence[float] = (0.0, settings.drone.max_flow_kg_per_min)
        self.signals: Sequence[float] = output.usual_signals
        if curve is not None:
            self.flows, self.signals = _parse_curve(curve, output)

    def __str__(self) -> str:
        points = ", ".join(
            f"{flow:g} kg/min at {signal:g}{self._output.unit}"
            for flow, signal in zip(self.flows, self.signals, strict=True)
        )
        advice = " That is assumed: measure the pump, and give --pump-curve." * self._assumed
        return f"The pump is on {self._output.name} {self.number}: {points}.{advice}"

    def signal(self, flow_kg_per_min: float) -> float:
        signal = float(np.interp(flow_kg_per_min, self.flows, self.signals))
        return round(signal, self._output.digits)

    def flow(self, signal: float) -> float:
        order = np.argsort(self.signals)
        return float(np.interp(signal, np.take(self.signals, order), np.take(self.flows, order)))


def _parse_curve(text: str, output: _Output) -> tuple[Sequence[float], Sequence[float]]:
    low, high = output.possible_signals
    off, full = output.usual_signals
    problem = InputError(
        f"--pump-curve is {text!r}. Give FLOW:SIGNAL pairs such as 0:{off},12:{full}: flows in "
        f"kg/min that rise from 0, and signals from {low} to {high} that rise or fall with them."
    )
    try:
        pairs = [[float(number) for number in pair.split(":")] for pair in text.split(",")]
        flows, signals = zip(*pairs, strict=True)
    except ValueError:
        raise problem from None
    rising = len(flows) > 1 and flows[0] == 0 and all(a < b < math.inf for a, b in pairwise(flows))
    steady = all(a < b for a, b in pairwise(signals)) or all(a > b for a, b in pairwise(signals))
    if not (rising and steady and all(low <= signal <= high for signal in signals)):
        raise problem
    return flows, signals
