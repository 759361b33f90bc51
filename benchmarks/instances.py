"""Routing instances: read from a folder or generated, with routes priced here and by no solver."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import vrplib
from numpy.typing import NDArray

Routes = Sequence[Sequence[int]]


class Costs(NamedTuple):
    distance: float
    energy: float


@dataclass(frozen=True)
class Instance:
    """A VRPLIB file whose first node is the depot. Customers are numbered from 1."""

    path: Path
    rounded: bool = True
    """Whether distances are rounded to whole numbers."""
    rates: tuple[float, float] = (1, 2)
    """The energy per unit of distance, empty and full."""
    max_routes: int | None = None
    best_distance: float | None = None
    best_energy: float | None = None

    @cached_property
    def _data(self) -> dict[str, Any]:
        try:
            data = vrplib.read_instance(self.path)
            return {key: data[key] for key in ("demand", "capacity", "edge_weight")}
        except (KeyError, ValueError, RuntimeError) as error:
            raise SystemExit(f"{self.path} is not a CVRP instance: {error!r}") from error

    @property
    def demands(self) -> NDArray[np.int64]:
        return self._data["demand"]

    @property
    def capacity(self) -> int:
        return self._data["capacity"]

    @cached_property
    def distances(self) -> NDArray[np.float64]:
        exact = self._data["edge_weight"]
        return np.floor(exact + 0.5) if self.rounded else exact

    def rate(self, load: float) -> float:
        """The energy per unit of distance with this load aboard."""
        empty, full = self.rates
        return empty + (full - empty) * load / self.capacity

    def costs(self, routes: Routes, solver: str) -> Costs:
        """Price a solver's routes. Routes that are not feasible end the benchmark."""
        if (
            sorted(c for route in routes for c in route) != list(range(1, len(self.demands)))
            or any(self.demands[list(route)].sum() > self.capacity for route in routes)
            or len(routes) > (self.max_routes or len(routes))
        ):
            raise SystemExit(f"{self.path.stem}: {solver}'s routes are not feasible: {routes}")
        distance = energy = 0.0
        for route in routes:
            load = self.demands[list(route)].sum()
            for here, there in pairwise([0, *route, 0]):
                distance += self.distances[here, there]
                energy += self.distances[here, there] * self.rate(load)
                load -= self.demands[there]
        return Costs(distance, energy)


def read_folder(folder: Path) -> dict[str, Instance]:
    """The folder's instances by name, with the costs from `best_known.csv` or from `NAME.sol`."""
    # Shorter names first puts X-n1001 after X-n801.
    paths = sorted(folder.glob("*.vrp"), key=lambda p: (len(p.stem.split("-k")[0]), p.stem))
    if not paths:
        raise SystemExit(f"There is no .vrp file in {folder}.")
    table, listed = folder / "best_known.csv", {}
    if table.exists():
        with table.open(newline="") as lines:
            listed = {line["instance"]: line for line in csv.DictReader(lines)}
    return {path.stem: _with_best_costs(path, listed.get(path.stem)) for path in paths}


def _with_best_costs(path: Path, line: dict[str, str] | None) -> Instance:
    if line:
        return Instance(
            path,
            rounded=line.get("rounded", "yes") == "yes",
            best_distance=float(line["distance"]),
            best_energy=float(line["energy_1_2"]) if line.get("energy_1_2") else None,
        )
    solution = path.with_suffix(".sol")
    cost = vrplib.read_solution(solution).get("cost") if solution.exists() else None
    if cost is None:
        return Instance(path)
    return Instance(path, rounded=float(cost).is_integer(), best_distance=float(cost))


def write_generated(
    folder: Path, customers: int, per_route: float, rng: np.random.Generator, side: int = 1000
) -> Path:
    """Write an instance in a square, half of whose customers stand in clusters.

    `per_route` is the number of customers that fill a vehicle, on average.
    """
    points = rng.uniform(0, side, (customers + 1, 2))
    centres = rng.uniform(0.1 * side, 0.9 * side, (rng.integers(3, 9), 2))
    clustered = customers // 2
    points[-clustered:] = rng.normal(rng.choice(centres, clustered), side / 20).clip(0, side)
    demands = rng.integers(1, 101, customers)
    capacity = max(demands.max(), round(per_route * demands.mean()))
    path = folder / f"generated-n{customers + 1}-c{capacity}.vrp"
    lines = [
        f"NAME : {path.stem}",
        "COMMENT : generated",
        "TYPE : CVRP",
        f"DIMENSION : {customers + 1}",
        "EDGE_WEIGHT_TYPE : EUC_2D",
        f"CAPACITY : {capacity}",
        "NODE_COORD_SECTION",
        *(f"{node} {x:.0f} {y:.0f}" for node, (x, y) in enumerate(points, start=1)),
        "DEMAND_SECTION",
        *(f"{node} {demand}" for node, demand in enumerate([0, *demands], start=1)),
        *("DEPOT_SECTION", "1", "-1", "EOF", ""),
    ]
    path.write_text("\n".join(lines))
    return path
