"""The routing solvers, ours and its peers. Each runs on one thread, at its default settings."""

from __future__ import annotations

import json
import os
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import vrplib
from harness import set_flags, sprayswarm_here
from instances import Costs, Instance, Routes


class Result(NamedTuple):
    routes: Routes | None
    """None if the solver found nothing feasible in time."""
    seconds: float
    """The CPU time from reading the instance to giving the routes."""


Solver = Callable[[Instance, float, int], Result]
"""Solves an instance for the least distance, given a time limit in seconds and a seed."""


def alternatives(
    instance: Instance, seconds: float, seed: int, values: dict[str, object]
) -> list[Result]:
    """What `sprayswarm route` offers with these settings, the recommended routes first."""
    settings = {
        "search.threads": 1,
        "energy.empty_mah_per_m": instance.rates[0],
        "energy.loaded_mah_per_m": instance.rates[1],
        **values,
    }
    flags = ["--json", "--time-limit", seconds, "--seed", seed, *set_flags(settings)]
    flags += ["--max-routes", instance.max_routes] if instance.max_routes else []
    flags += [] if instance.rounded else ["--exact-distances"]
    sprayswarm_here("route", "--help")  # Importing the package is no part of the search.
    start = time.process_time()
    run = sprayswarm_here("route", instance.path, *flags)
    spent_s = time.process_time() - start
    if run.status:
        raise SystemExit(f"{instance.path.stem}: {run.errors}")
    answer = json.loads(run.output)
    offered = answer["alternatives"]
    offered.insert(0, offered.pop(answer["chosen"]))
    for each in offered:
        stated = Costs(each["distance"], each["energy"])
        true = instance.costs(each["routes"], "sprayswarm")
        if not np.allclose(stated, true, rtol=1e-6, atol=0.01):
            raise SystemExit(f"{instance.path.stem}: the routes have {true}, not {stated}")
    return [Result(each["routes"], spent_s) for each in offered]


def with_sprayswarm(instance: Instance, seconds: float, seed: int) -> Result:
    return alternatives(instance, seconds, seed, {"decision.prefer": "distance=1"})[0]


def with_pyvrp(instance: Instance, seconds: float, seed: int) -> Result:
    """PyVRP's time limit leaves out reading the file and building the model."""
    import pyvrp  # It is optional.

    start = time.process_time()
    data = pyvrp.read(instance.path, round_func="round" if instance.rounded else "exact")
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed=seed, collect_stats=False).best
    routes = [[stop.idx + 1 for stop in route if stop.is_client()] for route in best.routes()]
    return Result(routes if best.is_feasible() else None, time.process_time() - start)


class Hgs:
    """HGS-CVRP, whose time limit is in CPU seconds."""

    def __init__(self, program: Path) -> None:
        self._program = _executable(program, "HGS-CVRP")

    def __call__(self, instance: Instance, seconds: float, seed: int) -> Result:
        with tempfile.TemporaryDirectory() as folder:
            solution = Path(folder, "routes.sol")
            flags = ["-t", seconds, "-seed", seed, "-round", int(instance.rounded)]
            output, spent_s = _run(self._program, [instance.path, solution, *flags], seconds)
            # It exits with 0 after an error too. A search that found nothing writes no file.
            if "GENETIC ALGORITHM FINISHED" not in output:
                raise SystemExit(f"{self._program} did not search as HGS-CVRP: {output[-300:]}")
            return Result(_routes_in(solution) if solution.exists() else None, spent_s)


class Filo2:
    """FILO2, which takes a number of iterations where the others take a time limit.

    Two short runs estimate the number for an instance. A run that then takes too little or too
    much CPU time is repeated with a corrected number. Runs are picked by time and never by cost.
    """

    FAIR_SHARES = (0.98, 1.12)
    """The least and the most of the time limit that a run should take."""
    AIM = 1.04
    ATTEMPTS = 3
    """After so many runs, one that is too long will do. One that is too short never does."""

    def __init__(self, program: Path) -> None:
        self._program = _executable(program, "FILO2")
        self._set_up_s: dict[Path, float] = {}
        self._iteration_s: dict[Path, float] = {}

    def __call__(self, instance: Instance, seconds: float, seed: int) -> Result:
        if not instance.rounded:
            raise SystemExit(f"FILO2 rounds distances, and those of {instance.path} are exact.")
        if instance.path not in self._set_up_s:
            self._set_up_s[instance.path] = self._iterate(instance, 1, seed, seconds).seconds
            self._measure(instance, max(100, round(100 * seconds)), seed, seconds)
        least_s, most_s = (share * seconds for share in self.FAIR_SHARES)
        long_enough: list[Result] = []
        for attempt in range(1, 4 * self.ATTEMPTS):
            spare_s = self.AIM * seconds - self._set_up_s[instance.path]
            iterations = max(1, round(spare_s / self._iteration_s[instance.path]))
            result = self._measure(instance, iterations, seed, seconds)
            if result.seconds >= least_s:
                long_enough.append(result)
            if least_s <= result.seconds <= most_s or (long_enough and attempt >= self.ATTEMPTS):
                return min(long_enough, key=lambda run: run.seconds)
        raise SystemExit(f"No number of iterations made {self._program} run for {seconds} s.")

    def _measure(self, instance: Instance, iterations: int, seed: int, seconds: float) -> Result:
        result = self._iterate(instance, iterations, seed, seconds)
        searching_s = max(result.seconds - self._set_up_s[instance.path], result.seconds / 10)
        self._iteration_s[instance.path] = searching_s / iterations
        return result

    def _iterate(self, instance: Instance, iterations: int, seed: int, seconds: float) -> Result:
        # By default, minimising the routes takes 1,000 iterations, which can use up a short limit.
        flags = ["--routemin-iterations", min(1000, iterations // 10)]
        flags += ["--coreopt-iterations", iterations, "--seed", seed]
        with tempfile.TemporaryDirectory() as folder:
            arguments = [instance.path, "--outpath", folder, *flags]
            output, spent_s = _run(self._program, arguments, seconds)
            solution = next(Path(folder).glob("*.sol"), None)
            if solution is None:
                raise SystemExit(f"{self._program} wrote no routes as FILO2 does: {output[-300:]}")
            return Result(_routes_in(solution), spent_s)


def _executable(program: Path, name: str) -> Path:
    if not (program.is_file() and os.access(program, os.X_OK)):
        raise SystemExit(f"{program} is not a program. Build {name}, and give its executable.")
    return program.resolve()


def _run(program: Path, arguments: list[object], seconds: float) -> tuple[str, float]:
    """A peer's output and CPU time. A peer that crashes or hangs ends the benchmark."""
    command, before = [str(word) for word in (program, *arguments)], _children_s()
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=60 + 20 * seconds
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SystemExit(f"{program} failed: {error}") from error
    output = (done.stdout + done.stderr).strip()
    if done.returncode:
        raise SystemExit(f"`{' '.join(command)}` ended with {done.returncode}: {output[-300:]}")
    return output, _children_s() - before


def _children_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _routes_in(solution: Path) -> Routes:
    return vrplib.read_solution(solution)["routes"]
