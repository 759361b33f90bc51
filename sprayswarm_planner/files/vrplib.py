"""Reads a capacitated routing problem in the VRPLIB format, and refuses every other kind."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sprayswarm_planner.files.text import MB, read_text
from sprayswarm_planner.model.errors import InfeasibleError, InputError
from sprayswarm_planner.model.trajectory import Floats

MAX_CUSTOMERS = 10_000

_MAX_BYTES = 8 * MB
_MAX_NUMBER = 1e12
_KEYWORD = re.compile(r"([A-Za-z][A-Za-z0-9_]*)\s*:?\s*(.*)")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_REMARKS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "BEST_KNOWN")
_COUNTS = ("DIMENSION", "CAPACITY", "VEHICLES")
_SECTIONS = ("NODE_COORD_SECTION", "DEMAND_SECTION", "DEPOT_SECTION")
_KINDS = {
    "TYPE": ("CVRP", "VRP"),
    "EDGE_WEIGHT_TYPE": ("EUC_2D",),
    "EDGE_WEIGHT_FORMAT": ("FUNCTION",),
    "NODE_COORD_TYPE": ("TWOD_COORDS",),
}
_REQUIRED = ("DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", *_SECTIONS)
_ADVICE = (
    "Give a VRPLIB file of TYPE CVRP with EUC_2D coordinates, demands, a capacity and one depot: "
    "time windows, service times, length limits and distance tables are not solved."
)
"""The advice that ends an error about an unsupported problem."""


@dataclass(frozen=True, eq=False)
class Instance:
    """A routing problem. Row 0 is the depot, and the customers follow in order of their numbers."""

    coordinates: Floats
    demands: Floats
    capacity: float
    max_routes: int | None
    """The file's VEHICLES, if it has that line."""


class _Line(NamedTuple):
    where: str
    text: str

    def numbers(self, count: int | None, meaning: str) -> list[float]:
        words = self.text.split()
        if len(words) != (count or len(words)) or not all(map(_is_number, words)):
            raise InputError(
                f"{self.where} has {self.text[:60]!r}. Give {meaning}, with spaces between "
                f"numbers, a point for decimals, and none beyond {_MAX_NUMBER:.0e}."
            )
        return [float(word) for word in words]


def read_vrplib(path: str | Path) -> Instance:
    entries = _entries(read_text(path, _MAX_BYTES), str(path))
    dimension = int(_positive(entries, "DIMENSION"))
    if not 2 <= dimension <= MAX_CUSTOMERS + 1:
        raise InputError(
            f"{path} has {dimension - 1} customers. Give from 1 to {MAX_CUSTOMERS:,} of them."
        )
    places = _by_node(entries["NODE_COORD_SECTION"], dimension, 2, "a node's number, x and y")
    demands = _by_node(entries["DEMAND_SECTION"], dimension, 1, "a node's number and its demand")
    if strays := places.keys() - demands.keys():
        raise InputError(
            f"{path} has no demand for node {min(strays):g}. Add it to DEMAND_SECTION."
        )
    depot = _depot(entries["DEPOT_SECTION"])
    if depot not in places:
        raise InputError(f"{path} has no node {depot:g}. Name a real one in DEPOT_SECTION.")

    capacity = _positive(entries, "CAPACITY")
    for node, (demand,) in demands.items():
        if demand < 0 or (node == depot and demand):
            raise InputError(
                f"Node {node:g} of {path} has a demand of {demand:g}. "
                "Give the depot 0, and each customer 0 or more."
            )
        if demand > capacity:
            raise InfeasibleError(
                f"Node {node:g} of {path} has a demand of {demand:g}, above the capacity of "
                f"{capacity:g}. Raise CAPACITY, or split the customer in two."
            )
    nodes = [depot, *sorted(places.keys() - {depot})]
    return Instance(
        coordinates=np.array([places[node] for node in nodes]),
        demands=np.array([demands[node][0] for node in nodes]),
        capacity=capacity,
        max_routes=int(_positive(entries, "VEHICLES")) if "VEHICLES" in entries else None,
    )


def _entries(text: str, source: str) -> dict[str, list[_Line]]:
    """Group the lines by keyword: the rest of the keyword's own line, then its section's lines."""
    entries: dict[str, list[_Line]] = {}
    key = ""
    for number, raw in enumerate(text.split("\n"), start=1):
        line = _Line(f"Line {number} of {source}", raw.strip())
        if not line.text or line.text.startswith("#"):
            continue
        if keyword := _KEYWORD.fullmatch(line.text):
            key = keyword[1].upper()
            if key == "EOF":
                break
            line = line._replace(text=keyword[2])
            _check_keyword(key, line, repeated=key in entries)
            entries[key] = [line]
        elif key in _SECTIONS:
            entries[key].append(line)
        else:
            raise InputError(f"{line.where} has {line.text[:60]!r} outside a section. {_ADVICE}")
    if missing := [key for key in _REQUIRED if key not in entries]:
        raise InputError(f"{source} has no {missing[0]}, or is cut short. {_ADVICE}")
    return entries


def _check_keyword(key: str, line: _Line, *, repeated: bool) -> None:
    if key in _REMARKS:
        return
    # A keyword that is not known may be a constraint, and ignoring it would give a wrong answer.
    if key not in (*_COUNTS, *_SECTIONS, *_KINDS):
        raise InputError(f"{line.where} has {key[:60]}, which is not supported. {_ADVICE}")
    if key in _KINDS and line.text.strip("\"'").upper() not in _KINDS[key]:
        raise InputError(
            f"{line.where} has {key} {line.text[:60]!r}, which is not supported. {_ADVICE}"
        )
    if repeated:
        raise InputError(f"{line.where} repeats {key}. Keep one of them.")


def _is_number(word: str) -> bool:
    return len(word) < 100 and bool(_NUMBER.fullmatch(word)) and abs(float(word)) <= _MAX_NUMBER


def _positive(entries: dict[str, list[_Line]], key: str) -> float:
    line = entries[key][0]
    (value,) = line.numbers(1, f"one number for {key}")
    if value <= 0 or (key != "CAPACITY" and not value.is_integer()):
        kind = "number" if key == "CAPACITY" else "whole number"
        raise InputError(f"{line.where} has {key} {line.text}. Give a {kind} above 0.")
    return value


def _by_node(
    section: list[_Line], dimension: int, columns: int, meaning: str
) -> dict[float, list[float]]:
    rows: dict[float, list[float]] = {}
    for line in (line for line in section if line.text):
        node, *values = line.numbers(1 + columns, meaning)
        if node in rows:
            raise InputError(f"{line.where} repeats node {node:g}. Give each node one line.")
        rows[node] = values
    if len(rows) != dimension:
        raise InputError(
            f"{section[0].where} begins a section of {len(rows)} nodes, but DIMENSION is "
            f"{dimension}. Give a line for each node, the depot included."
        )
    return rows


def _depot(section: list[_Line]) -> float:
    listed = [node for line in section for node in line.numbers(None, "the depot's number")]
    depots = [node for node in listed if node != -1]
    if len(depots) != 1:
        raise InputError(f"{section[0].where} begins a list of {len(depots)} depots. {_ADVICE}")
    return depots[0]
