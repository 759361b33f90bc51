"""Plans a farm, by the product or by habit, and has a verifier measure the plan.

The baseline and the verifier are the benchmarks' own, unless `tools` names a folder of others.
"""

from __future__ import annotations

import argparse
import json
import math
import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from farm_shapes import Farm
from farms import add_farm_options
from habit import habit_plan
from harness import Run, outside_tools, parser, program, set_flags, sprayswarm_here
from verifier import verify
from verifier.site import Site, read_settings

from sprayswarm_planner.model.settings import Settings

Audit = dict[str, Any]
"""The verifier's figures and `faults`. Where no plan was written, every figure is NaN."""

_WRITTEN = (0, 3)
"""The exit statuses of a plan that serves all the ground, and of one that leaves some."""


def audit_parser(about: str | None, time_limit_s: float) -> argparse.ArgumentParser:
    """The options of a benchmark that audits plans of farms."""
    options = add_farm_options(parser(about, time_limit_s))
    options.add_argument(
        "--outside-tools",
        dest="tools",
        type=outside_tools("check_plan.py", "habit_plan.py"),
        metavar="FOLDER",
        help="use its check_plan.py and habit_plan.py in place of the benchmarks' own",
    )
    return options


def audit_product(
    farm: Farm | Path,
    config: Path,
    flags: Sequence[object],
    values: Mapping[str, object],
    *,
    more: Path | None = None,
    terrain: Path | None = None,
    tools: Path | None = None,
) -> Audit:
    """Also holds the command's `run`, the `plan` and the names of the fields left `unserved`.

    `flags` are the command's, and `values` are settings for the command and the verifier alike.
    `more` is GeoJSON that only the verifier is given: parking, zones or a prescription.
    """
    # The profiles name no acceleration, and a verifier checks motion only if it is told one.
    values = {"drone.acceleration_mps2": Settings().drone.acceleration_mps2, **values}
    flags = [*flags, *set_flags(values), *(["--terrain", terrain] if terrain else [])]
    with tempfile.TemporaryDirectory() as folder:
        path, plan = _on_disk(farm, folder), Path(folder, "plan.json")
        run = sprayswarm_here("plan", path, "--config", config, "--out", folder, *flags)
        if run.status not in _WRITTEN:
            return _no_plan(run)
        stored = json.loads(plan.read_text())
        unserved = sorted({entry["field"] for entry in stored["unserved"]})
        audit = audit_file(path, config, plan, values, more=more, terrain=terrain, tools=tools)
        return {**audit, "run": run, "plan": stored, "unserved": unserved}


def audit_habit(farm: Farm | Path, config: Path, *, tools: Path | None = None) -> Audit:
    with tempfile.TemporaryDirectory() as folder:
        path, plan = _on_disk(farm, folder), Path(folder, "plan.json")
        if tools:
            if (run := program(tools / "habit_plan.py", path, config, plan)).status:
                return _no_plan(run)
        else:
            try:
                plan.write_text(json.dumps(habit_plan(Site([path], read_settings(config, {})))))
            except ValueError as error:
                return _no_plan(Run(1, "", str(error), 0))
        return audit_file(path, config, plan, {}, tools=tools)


def audit_file(
    farm: Path,
    config: Path,
    plan: Path,
    values: Mapping[str, object],
    *,
    more: Path | None = None,
    terrain: Path | None = None,
    tools: Path | None = None,
) -> Audit:
    if not tools:
        site = Site([farm, more] if more else [farm], read_settings(config, values))
        return verify(site, plan, terrain)
    flags = [*(["--with", more] if more else []), *(["--terrain", terrain] if terrain else [])]
    run = program(tools / "check_plan.py", farm, config, plan, *flags, *set_flags(values))
    return dict(json.loads(run.output))


def faults_of(audit: Audit) -> str:
    return "; ".join(f"{rule}: {f['first']}" for rule, f in audit["faults"].items()) or "none"


def shares_of(audit: Audit) -> list[str]:
    return [f"{audit[share]:.2%}" for share in ("missed", "spilled", "doubled")]


def _no_plan(run: Run) -> Audit:
    cause = {"no plan": {"first": run.errors.strip().rpartition("\n")[2]}}
    return defaultdict(lambda: math.nan, faults=cause, run=run, unserved=[])


def _on_disk(farm: Farm | Path, folder: str) -> Path:
    return farm if isinstance(farm, Path) else farm.write(Path(folder, "farm.geojson"))
