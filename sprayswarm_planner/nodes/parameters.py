"""The settings, and a node's own options, as ROS parameters with descriptors and ranges."""

from __future__ import annotations

import difflib
import sys
from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.schema import Spec, Value
from sprayswarm_planner.model.settings import DENSITY, DOSE, LABELS, SPECS, Settings
from sprayswarm_planner.nodes.frames import check_origin_given_once, frame_name
from sprayswarm_planner.nodes.options import OPTIONS, foreign_notice, is_foreign
from sprayswarm_planner.nodes.typed_text import typed_labels
from sprayswarm_planner.operations.retuning import differences

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")
"""The parameters that ROS itself declares on every node."""


class ConfiguredNode(Node):
    """A node whose parameters are the settings, which may change, and its fixed options."""

    def __init__(self, name: str) -> None:
        try:
            # Undeclared names are let through, so that their refusal can name the nearest.
            super().__init__(name, allow_undeclared_parameters=True)
        except RuntimeError as error:
            text = f"Cannot join the ROS graph. Check the ROS_* variables. ROS 2 says: {error}"
            raise InputError(text) from error
        self._specs = {**SPECS, **OPTIONS[name]}
        # One file may configure all the nodes, so another node's option is no mistake.
        others = {option for specs in OPTIONS.values() for option in specs} - set(self._specs)
        overrides = self._parameter_overrides
        names = [key for key in overrides if key not in others and not key.startswith(_ROS_OWN)]
        foreign = [key for key in names if is_foreign(key, name)]
        values = {key: overrides[key].value for key in names if key not in foreign}
        if untyped := [k for k in values if k.startswith(LABELS) and type(values[k]) is not str]:
            values |= typed_labels(sys.argv, untyped)
        given = {key: self._coerce(key, value) for key, value in values.items()}
        self.foreign = sorted(foreign)
        """The parameters of other nodes that it was given."""
        if foreign:
            self.get_logger().info(foreign_notice(foreign))
        self.settings = Settings().updated({k: v for k, v in given.items() if k in SPECS})
        for line in self.settings.assumptions if name == "planner" else ():
            self.get_logger().warning(line)
        self.options: Mapping[str, Any] = {
            key: given.get(key, spec.default) for key, spec in OPTIONS[name].items()
        }
        check_origin_given_once(given)
        self.frame_id = frame_name(self.options["frame_id"])
        self.simulated = bool(self.get_parameter("use_sim_time").value)
        self.on_settings: Callable[[Settings], None] = lambda _: None
        """Called with new settings before they take effect. It may refuse with InputError."""
        for key, value in {**self.settings.flat(), **self.options}.items():
            descriptor = _describe(self._specs[key], read_only=key not in SPECS)
            self.declare_parameter(key, _to_ros(value), descriptor, ignore_override=True)
        self._asked: dict[str, object] = {}
        """The change that is being made, as it was given."""
        self.add_pre_set_parameters_callback(self._prepare)
        self.add_on_set_parameters_callback(self._change)

    def now_s(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def adopt(self, settings: Settings) -> None:
        """Set the node's parameters to these settings."""
        values, names = settings.flat(), differences(self.settings, settings)
        names += [DOSE] if DENSITY in names and DOSE not in names else []
        self.set_parameters_atomically([Parameter(n, value=_to_ros(values[n])) for n in names])

    def _coerce(self, name: str, value: object) -> Value:
        if name not in self._specs:
            same_key = [known for known in self._specs if known.endswith(f".{name}")]
            (nearest,) = difflib.get_close_matches(name, same_key or list(self._specs), 1, 0)
            raise InputError(f"There is no setting {name!r}. Did you mean {nearest}?")
        if name == "product.authorisation" and isinstance(value, int | float):
            raise InputError(
                f"ROS 2 took {name} for the number {value}, which loses leading zeros. "
                "Put it in quotes, as in \"'0123'\"."
            )
        return self._specs[name].coerce(name, value)

    def _as_asked(self) -> Settings:
        return self.settings.updated({n: self._coerce(n, v) for n, v in self._asked.items()})

    def _prepare(self, changes: list[Any]) -> list[Any]:
        """Convert the changes to their parameters' types before rclpy checks them.

        The dose's parameter always holds kg/ha, so it may change when the density does.
        """
        self._asked = {p.name: p.value for p in changes if not p.name.startswith(_ROS_OWN)}
        prepared = [self._retyped(p) for p in changes if p.name != DOSE]
        if DOSE in self._asked or DENSITY in self._asked:
            try:
                settings = self._as_asked()
            # `_change` will refuse it with a reason, whereas rclpy would give none.
            except InputError:
                settings = self.settings
            prepared.append(Parameter(DOSE, value=settings.spray.rate_kg_per_ha))
        return prepared

    def _retyped(self, parameter: Any) -> Any:
        """Give a value its parameter's fixed type, so that 40 is 40.0 when rclpy checks it."""
        try:
            value = self._coerce(parameter.name, parameter.value)
        except InputError:
            if parameter.name not in SPECS or not parameter.name.startswith(LABELS):
                return parameter
            value = ""  # This passes rclpy's check, so that `_change` can give the reason.
        return Parameter(parameter.name, value=_to_ros(value))

    def _change(self, _: list[Any]) -> Any:
        try:
            settings = self._as_asked()
            self.on_settings(settings)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.settings = settings
        return SetParametersResult(successful=True)


def _to_ros(value: Value) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _describe(spec: Spec, *, read_only: bool) -> Any:
    descriptor = ParameterDescriptor(description=spec.description, read_only=read_only)
    if spec.choices:
        descriptor.additional_constraints = f"From: {', '.join(spec.choices)}."
    elif isinstance(spec.default, float):
        limits = FloatingPointRange(from_value=float(spec.low), to_value=float(spec.high))
        descriptor.floating_point_range = [limits]
    elif type(spec.default) is int:
        descriptor.integer_range = [IntegerRange(from_value=int(spec.low), to_value=int(spec.high))]
    return descriptor
