"""Reads a preference, such as `distance>energy, makespan>=0.2`, as conditions on the weights."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.trajectory import Floats

_SIGN = re.compile(r"\s*(>=|<=|==|[><=≥≤])\s*")
_NUMBER = re.compile(r"(\d{1,9}\.?\d*|\.\d+)\s*(%?)", re.ASCII)
_EXAMPLES = "Write it like distance>energy, makespan>=0.5 or energy=1, and join several by commas."


class Condition(NamedTuple):
    """`normal @ weights` is at least zero or, if strict, above it."""

    normal: Floats
    strict: bool


def conditions(prefer: str, criteria: Sequence[str]) -> Iterator[Condition]:
    """One condition for each inequality in the text, and two for each equality."""
    for term in filter(None, (term.strip() for term in prefer.lower().split(","))):
        words = _SIGN.split(term)
        operands, signs = words[::2], words[1::2]
        if not signs or not all(operands) or all(map(_NUMBER.fullmatch, operands)):
            raise InputError(
                f"Cannot read {term!r} in the preference {prefer!r}. {_EXAMPLES} "
                "Decimals take a point."
            )
        sides = [_side(operand, prefer, criteria) for operand in operands]
        for left, sign, right in zip(sides, signs, sides[1:], strict=False):
            if sign not in ("<", "<=", "≤"):
                yield Condition(left - right, strict=sign == ">")
            if sign not in (">", ">=", "≥"):
                yield Condition(right - left, strict=sign == "<")


def _side(operand: str, prefer: str, criteria: Sequence[str]) -> Floats:
    """A side of a comparison as factors of the weights. They add up to 1, so a number is too."""
    if number := _NUMBER.fullmatch(operand):
        return np.full(len(criteria), float(number[1]) / (100 if number[2] else 1))
    if operand not in criteria:
        raise InputError(
            f"{operand!r} in the preference {prefer!r} is neither a number from 0 to 1 nor a cost "
            f"that counts here. Choose from {', '.join(criteria)}."
        )
    return np.array([name == operand for name in criteria], dtype=np.float64)
