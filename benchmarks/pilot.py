"""The cases that a pilot would object to: each as it is given, then turned, scaled and moved."""

from __future__ import annotations

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from farm_shapes import Farm
from farms import SMALLHOLDER
from harness import (
    chosen,
    conclude,
    heading,
    parser,
    program,
    require_tools,
    required_data,
    row,
    search_flags,
    sprayswarm_here,
)

_BY_AREA = ("distance_m", "loaded_kg", "unserved_m2")
"""The limits that grow and shrink with the ground."""


def variant(path: Path, scale: float, rng: np.random.Generator, target: Path) -> Path:
    """The case with its `expect`, whose outlines move with the farm."""
    case = json.loads(path.read_text(encoding="utf-8"))
    expect, farm = case["expect"], Farm.read(path)
    outlines = [
        {"properties": {}, "geometry": {"type": "Polygon", "coordinates": [outline]}}
        for outline in expect.get("keep_high", [])
    ]
    farm = Farm(farm.base, farm.features + Farm.around(farm.base, outlines).features)
    case = json.loads(
        farm.moved((scale, scale), rng.uniform(0, 360), rng).write(target).read_text()
    )
    moved = [case["features"].pop()["geometry"]["coordinates"][0] for _ in outlines]
    for bound in ("at_most", "at_least"):
        limits = expect.get(bound, {})
        limits |= {name: limits[name] * scale**2 for name in _BY_AREA if name in limits}
    target.write_text(json.dumps({**case, "expect": {**expect, "keep_high": moved}}))
    return target


def shortfalls(path: Path, flags: list[Any], folder: Path, tools: Path) -> list[str]:
    expect = json.loads(path.read_text(encoding="utf-8"))["expect"]
    overrides = [word for one in expect.get("set", []) for word in ("--set", one)]
    arguments = ["plan", path, "--config", SMALLHOLDER, "--out", folder, *flags, *overrides]
    start_s = time.process_time()
    run = sprayswarm_here(*arguments)
    spent = ["--planning-s", time.process_time() - start_s]
    if run.status not in (0, 3):
        return [run.errors.strip().rpartition("\n")[2]]
    verdict = program(tools / "check_case.py", path, SMALLHOLDER, folder / "plan.json", *spent)
    return verdict.output.splitlines()


def main() -> int:
    options = parser(__doc__, 1)
    options.add_argument("--variants", type=int, default=5, help="copies of each case")
    options.add_argument("--scales", type=float, nargs=2, default=(0.97, 1.05), metavar="FACTOR")
    require_tools(options, "check_case.py")
    args, failed, count = options.parse_args(), 0, 0
    cases = required_data("pilot_cases")
    heading("Case", "Shortfalls, by variant and scale")
    for name in chosen(sorted(path.stem for path in cases.glob("*")), args):
        path, rng, found = cases / f"{name}.geojson", np.random.default_rng(args.seed), []
        for i, scale in enumerate([1, *rng.uniform(*args.scales, args.variants)]):
            with tempfile.TemporaryDirectory() as folder:
                case = variant(path, scale, rng, Path(folder, "case.geojson")) if i else path
                short = shortfalls(case, search_flags(args), Path(folder), args.tools)
            found += [f"{i} ({scale:.2f}): {', '.join(short)}"] if short else []
            count += 1
        row(name, "; ".join(found) or "none")
        failed += len(found)
    return conclude({f"every case and variant passes ({count - failed} of {count})": not failed})


if __name__ == "__main__":
    sys.exit(main())
