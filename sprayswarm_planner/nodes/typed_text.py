"""Recovers text settings as they were typed, since ROS 2 reads 0123 as the octal number 83."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Sequence
from itertools import pairwise

from sprayswarm_planner.files.settings_file import parse_overrides, read_values
from sprayswarm_planner.model.errors import InputError


def typed_labels(arguments: Sequence[str], names: Collection[str]) -> dict[str, object]:
    """Those of these settings that a node's arguments, or its parameter files, give."""
    values: dict[str, object] = {}
    for flag, argument in pairwise(arguments):
        # What cannot be read here is left as ROS 2 read it.
        with contextlib.suppress(InputError):
            if flag == "--params-file":
                values |= read_values(argument, is_foreign=lambda _: True)
            elif flag in ("-p", "--param"):
                values |= parse_overrides([argument])
    return {name: values[name] for name in names if name in values}
