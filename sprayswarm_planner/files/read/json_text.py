"""Parses JSON within the limits on nesting and on the number of values."""

from __future__ import annotations

import json
import re
from functools import partial
from typing import Any

import numpy as np

from sprayswarm_planner.files.read.layer import MAX_FEATURES, MAX_NESTING, Source, too_deep
from sprayswarm_planner.files.read.properties import DECISIVE, clean_key, given_twice
from sprayswarm_planner.model.errors import InputError

_GAP = re.compile(r"[\s\x1e]*")
_STRUCTURE = ("features", "properties", "geometry", "coordinates")
_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def parse_json(source: Source) -> list[Any]:
    """Return the file's values: one, or one for each line of a GeoJSON sequence."""
    text = source.text
    if _depth(text) > MAX_NESTING:
        raise too_deep(source.name)
    decoder = json.JSONDecoder(strict=False, object_pairs_hook=partial(_members, source.name))
    values: list[Any] = []
    at = _skip_gap(text, 0)
    try:
        while at < len(text) and len(values) <= MAX_FEATURES:
            value, at = decoder.raw_decode(text, at)
            values.append(value)
            at = _skip_gap(text, at)
    except json.JSONDecodeError as error:
        # In East Asian code pages, a letter's second byte can be that of a backslash.
        is_misread = "escape" in error.msg and not text[error.pos - 2 : error.pos].isascii()
        advice = "Give its --encoding" if is_misread else "Correct it"
        raise InputError(
            f"{source.name} is cut short or is not valid JSON: {error.msg.removesuffix(' at')} "
            f"at line {error.lineno}, column {error.colno}. {advice}, or export it again."
        ) from None
    except ValueError:
        raise InputError(f"{source.name} holds a number too long to read. Correct it.") from None
    return values


def _members(source: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build an object, and refuse an important member that is given twice with two values.

    JSON would let the last one win, which could turn a zone into a field.
    """
    members = dict(pairs)
    if len(members) < len(pairs):
        for name, value in pairs:
            if value != members[name] and clean_key(name) in (*DECISIVE, *_STRUCTURE):
                raise given_twice(source, name)
    return members


def _skip_gap(text: str, at: int) -> int:
    gap = _GAP.match(text, at)
    return gap.end() if gap else at


def _depth(text: str) -> int:
    """Return how deeply the JSON is nested, without parsing it."""
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _ALL_BUT_STRUCTURE), dtype=np.uint8)
    marks = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    opens = (marks == ord("[")) | (marks == ord("{"))
    closes = (marks == ord("]")) | (marks == ord("}"))
    return int(np.cumsum(opens.view(np.int8) - closes.view(np.int8), dtype=np.int32).max(initial=0))
