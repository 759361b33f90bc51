"""The settings, and a node's own options, as ROS parameters with descriptors and ranges."""

from __future__ import annotations

import difflib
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
from sprayswarm_planner.model.settings import SPECS, Settings
from sprayswarm_planner.nodes.frames import check_origin_given_once, frame_name
from sprayswarm_planner.nodes.options import OPTIONS, is_foreign, naming_foreign
from sprayswarm_planner.operations.retuning import differences

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


class ConfiguredNode(Node):
    """A node whose parameters are the settings, which may change, and its options, which not."""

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
        given = {
            key: self._coerce(key, overrides[key].value) for key in names if key not in foreign
        }
        self.foreign = sorted(foreign)
        """The parameters of other nodes that it was given."""
        if foreign:
            self.get_logger().info(naming_foreign(foreign))
        self.settings = Settings().updated({k: v for k, v in given.items() if k in SPECS})
        self.options: Mapping[str, Any] = {
            key: given.get(key, spec.default) for key, spec in OPTIONS[name].items()
        }
        check_origin_given_once(given)
        self.frame_id = frame_name(self.options["frame_id"])
        self.simulated = bool(self.get_parameter("use_sim_time").value)
        self.on_settings: Callable[[Settings], None] = lambda _: None
        """Hears of a change before it is made, and may refuse it with an InputError."""
        for key, value in {**self.settings.flat(), **self.options}.items():
            descriptor = _describe(self._specs[key], read_only=key not in SPECS)
            self.declare_parameter(key, _to_ros(value), descriptor, ignore_override=True)
        self.add_pre_set_parameters_callback(lambda changes: [self._retyped(p) for p in changes])
        self.add_on_set_parameters_callback(self._change)

    def now_s(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def adopt(self, settings: Settings) -> None:
        """Set the parameters to these."""
        values, names = settings.flat(), differences(self.settings, settings)
        self.set_parameters_atomically([Parameter(n, value=_to_ros(values[n])) for n in names])

    def _coerce(self, name: str, value: object) -> Value:
        if name not in self._specs:
            same_key = [known for known in self._specs if known.endswith(f".{name}")]
            (nearest,) = difflib.get_close_matches(name, same_key or list(self._specs), 1, 0)
            raise InputError(f"There is no setting {name!r}. Did you mean {nearest}?")
        return self._specs[name].coerce(name, value)

    def _retyped(self, parameter: Any) -> Any:
        """A parameter's type is fixed, so 40 must become 40.0 before rclpy checks it."""
        try:
            value = self._coerce(parameter.name, parameter.value)
        except InputError:
            return parameter
        return Parameter(parameter.name, value=_to_ros(value))

    def _change(self, changes: list[Any]) -> Any:
        ours = [p for p in changes if not p.name.startswith(_ROS_OWN)]
        try:
            settings = self.settings.updated({p.name: self._coerce(p.name, p.value) for p in ours})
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
