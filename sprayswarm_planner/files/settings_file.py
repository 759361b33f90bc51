"""Settings from a ROS parameter file, or plain YAML, and from NAME=VALUE overrides."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import yaml

from sprayswarm_planner.files.parameters import read_dynamics
from sprayswarm_planner.files.text import MB, read_text
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import SPECS, Settings
from sprayswarm_planner.operations.policy import POLICY_SPECS

MAX_SETTINGS_BYTES = MB
_MAX_DEPTH = 20
_MAX_VALUES = 10_000
_PARAMETERS = "ros__parameters"
_PLANNER_NODES = ("**", "*", "planner", "planner_node", "sprayswarm_planner")
_ROS_OWN = ("use_sim_time", "qos_overrides", "start_type_description_service")
"""The parameters that ROS itself declares on every node."""

_NODE_PARAMETERS = (*POLICY_SPECS, "journal", "plan_file")
"""The planner node's own parameters. They may share a file with the settings, and the node checks
them.
"""

_Entry = tuple[tuple[str, ...], object, int]
"""The keys that lead to a value, the value, and its line."""


def read_settings(
    path: str | Path | None = None,
    overrides: Sequence[str] = (),
    *,
    params: str | Path | None = None,
) -> Settings:
    """Read settings from a file, from a dump of ArduCopter's parameters, and from overrides.

    The file changes the defaults, the dump changes the file's values, and the overrides come last.

    Args:
        path: A ROS parameter file, or a plain YAML file of settings. None stands for no file.
        overrides: Settings to change, each as NAME=VALUE, such as "fleet.size=4".
        params: A dump of ArduCopter's parameters, from which the aircraft's accelerations, jerk,
            corner radius and landing speed are taken.

    Returns:
        The checked settings.

    Raises:
        InputError: A file cannot be read, a setting's name is unknown, or a value is not allowed.
    """
    values = {} if path is None else read_values(path)
    values |= {} if params is None else read_dynamics(params)
    values |= parse_overrides(overrides)
    return Settings().updated({n: v for n, v in values.items() if n not in _NODE_PARAMETERS})


def parse_overrides(overrides: Sequence[str]) -> dict[str, object]:
    values: dict[str, object] = {}
    for override in overrides:
        name, equals, value = override.partition("=")
        if not equals:
            raise InputError(f"Cannot set {override!r}. Write NAME=VALUE, as in fleet.size=4.")
        # ROS spells an override NAME:=VALUE.
        values[name.strip().removesuffix(":").lower()] = value.strip().strip("'\"")
    return values


def split_overrides(text: str) -> list[str]:
    """Split a text into its NAME=VALUE items. A value may have spaces, as `20 L/ha` has."""
    overrides: list[str] = []
    for word in text.split():
        is_more = overrides and "=" not in word and word.lower() not in (*SPECS, *_NODE_PARAMETERS)
        overrides.append(f"{overrides.pop()} {word}" if is_more else word)
    return overrides


def read_values(
    path: str | Path, is_foreign: Callable[[str], bool] = lambda _: False
) -> dict[str, object]:
    """Return a file's checked values by dotted name.

    Names for which `is_foreign` holds are not checked.
    """
    entries = list(_entries(_compose(path), path))
    if any(_PARAMETERS in keys for keys, _, _ in entries):
        sections = _planner_sections(entries, path)
    else:
        sections = [entries]
    values: dict[str, object] = {}
    for section in sections:
        values |= _checked(section, path, is_foreign)
    if not values:
        raise InputError(f"{path} holds no settings. Add some, or leave the file out.")
    return values


def _compose(path: str | Path) -> yaml.Node | None:
    """Parse YAML with every value left as text, so that 010 stays ten and 1:30 is not a number."""
    text = read_text(path, MAX_SETTINGS_BYTES).replace("\xa0", " ")
    advice = "Check the indentation, quotes and brackets there."
    if "\t" in text:
        text, advice = text.expandtabs(4), "Indent with spaces, or with tabs, but not with both."
    try:
        depth = 0
        for count, event in enumerate(yaml.parse(text, yaml.BaseLoader)):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > _MAX_DEPTH or count > _MAX_VALUES:
                raise _too_large(path)
        root: yaml.Node | None = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(
            f"{path}, line {line}, is not valid YAML: {error.problem}. {advice}"
        ) from None
    except (yaml.YAMLError, ValueError):
        raise InputError(f"{path} is not text. Give a YAML file of settings.") from None
    if root is not None and not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path} is no settings file. Write lines such as 'fleet.size: 4'.")
    return root


def _entries(root: yaml.Node | None, path: str | Path) -> Iterator[_Entry]:
    pending: list[tuple[tuple[str, ...], yaml.Node]] = [((), root)] if root else []
    # Aliases can make a small file a vast or endless tree.
    for _ in range(_MAX_VALUES):
        if not pending:
            return
        keys, node = pending.pop()
        if len(keys) > _MAX_DEPTH:
            break
        if isinstance(node, yaml.MappingNode):
            pending += [((*keys, _text(k).lower()), v) for k, v in reversed(node.value)]
        elif isinstance(node, yaml.SequenceNode):
            yield keys, [_text(item) for item in node.value], node.start_mark.line + 1
        else:
            yield keys, node.value, node.start_mark.line + 1
    raise _too_large(path)


def _text(node: yaml.Node) -> str:
    return node.value.strip() if isinstance(node.value, str) else "..."


def _planner_sections(entries: list[_Entry], path: str | Path) -> list[list[_Entry]]:
    """What a ROS parameter file gives to the planner: wildcards first, then its own section."""
    nodes: dict[str, list[_Entry]] = {}
    for keys, value, line in entries:
        if _PARAMETERS not in keys:
            raise InputError(
                f"{path}, line {line}: {'.'.join(keys)} stands outside {_PARAMETERS}. "
                "Indent it under that key."
            )
        at = keys.index(_PARAMETERS)
        nodes.setdefault("/".join(keys[:at]), []).append((keys[at + 1 :], value, line))
    wildcards = [node for node in nodes if node.endswith("*")]
    named = [node for node in nodes if node not in wildcards]
    planners = [node for node in named if node.rsplit("/")[-1] in _PLANNER_NODES] or [
        node for node in named if any(".".join(keys) in SPECS for keys, _, _ in nodes[node])
    ]
    if len(planners) > 1:
        raise InputError(
            f"{path} has settings for several planners: {', '.join(planners)}. Keep one."
        )
    return [nodes[node] for node in wildcards + planners or named]


def _checked(
    entries: list[_Entry], path: str | Path, is_foreign: Callable[[str], bool]
) -> dict[str, object]:
    values: dict[str, object] = {}
    for keys, value, line in entries:
        name = ".".join(keys)
        is_empty_group = value == "" and any(s.startswith(f"{name}.") for s in SPECS)
        if not name or name.split(".")[0] in _ROS_OWN or is_empty_group:
            continue
        try:
            is_unchecked = name in _NODE_PARAMETERS or is_foreign(name)
            checked = value if is_unchecked else _coerced(name, value)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        if values.setdefault(name, checked) != checked:
            raise InputError(f"{path}, line {line}: {name} is given twice. Keep one value.")
    return values


def _coerced(name: str, value: object) -> object:
    if name in SPECS:
        return SPECS[name].coerce(name, value)
    if close := difflib.get_close_matches(name, _NODE_PARAMETERS, n=1, cutoff=0.8):
        raise InputError(f"There is no setting {name!r}. Did you mean {close[0]}?")
    # This raises the error that suggests the nearest name.
    return Settings().updated({name: value})


def _too_large(path: str | Path) -> InputError:
    return InputError(
        f"{path} is past the limits of {_MAX_DEPTH} levels and {_MAX_VALUES} entries. "
        "Give a plain file of settings."
    )
