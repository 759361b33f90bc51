"""How a setting is declared, and how a value from a file, a flag or ROS is checked against it."""

from __future__ import annotations

import dataclasses
import math
import numbers
from dataclasses import dataclass
from typing import Any, TypeVar

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.units import has_unit, parse_product_rate, parse_rate

Value = bool | int | float | str | tuple[str, ...]
V = TypeVar("V", bound=Value)

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Spec:
    """A setting's default, description and allowed values. The default also fixes its type."""

    default: Value
    description: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()

    def coerce(self, name: str, value: object) -> Value:
        """The value in the setting's own type. Text is parsed, and 40 stands for 40.0."""
        if isinstance(self.default, bool):
            truth = _TRUTH.get(str(value).strip().lower())
            if truth is None:
                raise InputError(f"Setting {name} is {value!r}. Give true or false.")
            return truth
        if isinstance(self.default, tuple):
            return self._words(name, value)
        if isinstance(self.default, str):
            return self._word(name, value)
        return self._number(name, value)

    def _number(self, name: str, value: object) -> float:
        whole = isinstance(self.default, int)
        number = math.nan
        if isinstance(value, str | numbers.Real) and not isinstance(value, bool):
            try:
                number = float(value)
            except (ValueError, OverflowError):
                number = math.nan
        if not self.low <= number <= self.high or (whole and not number.is_integer()):
            kind = "a whole number" if whole else "a number, with a point for decimals,"
            raise InputError(
                f"Setting {name} is {value!r}. Give {kind} from {self.low:.10g} "
                f"to {self.high:.10g}."
            )
        return int(number) if whole else number

    def _word(self, name: str, value: object) -> str:
        if not isinstance(value, str):
            raise InputError(f"Setting {name} is {value!r}. Give text.")
        if not self.choices:
            return value.strip()
        word = value.strip().lower()
        if word not in self.choices:
            raise InputError(f"Setting {name} is {value!r}. Choose from {', '.join(self.choices)}.")
        return word

    def _words(self, name: str, value: object) -> tuple[str, ...]:
        if isinstance(value, str):
            value = [word.strip(" '\"") for word in value.strip("[] ").split(",")]
        if not isinstance(value, list | tuple) or not value:
            raise InputError(
                f"Setting {name} is {value!r}. List some of {', '.join(self.choices)}."
            )
        return tuple(dict.fromkeys(self._word(name, word) for word in value))


class DoseSpec(Spec):
    """A dose: a number of kg/ha, or text with a unit, which is kept until the density is known."""

    def coerce(self, name: str, value: object) -> Value:
        if has_unit(value):
            parse_rate(str(value), f"Setting {name}")
            return str(value).strip()
        try:
            return super().coerce(name, value)
        except InputError as error:
            raise InputError(f"{error} Or give it with its unit, as in 20 L/ha.") from None


class LabelSpec(Spec):
    """Text for people to read. A whole number is accepted too, since a label may be all digits."""

    def coerce(self, name: str, value: object) -> Value:
        is_digits = type(value) is int and 0 <= value < 2**63
        return super().coerce(name, str(value) if is_digits else value)


class ProductRateSpec(LabelSpec):
    """A product's rate: an amount per area such as `1.5 L/ha`, or empty text."""

    def coerce(self, name: str, value: object) -> Value:
        text = str(super().coerce(name, str(value) if isinstance(value, float) else value))
        if text:
            parse_product_rate(text, f"Setting {name}")
        return text


def setting(
    default: V,
    description: str,
    low: float = -math.inf,
    high: float = math.inf,
    choices: tuple[str, ...] = (),
    kind: type[Spec] = Spec,
) -> V:
    """Declare a member of a group of settings."""
    metadata: dict[str, Any] = {"spec": kind(default, description, low, high, choices)}
    return dataclasses.field(default=default, metadata=metadata)
