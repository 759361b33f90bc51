"""Plans a farm, by the product or by habit, and has the outside auditor measure the plan."""

from __future__ import annotations

import json
import math
import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from farms import Farm
from harness import ROOT, TOOLS, Run, program, set_flags

from sprayswarm_planner.model.settings import Settings

Audit = dict[str, Any]
"""The auditor's figures and `faults`. Where no plan was written, every figure is NaN."""

_WRITTEN = (0, 3)


def audit_product(
    farm: Farm | Path,
    config: Path,
    flags: Sequence[object],
    values: Mapping[str, object],
    auditing: Sequence[object] = (),
) -> Audit:
    """Also holds the command's `run`, the `plan` and the names of the fields left `unserved`.

    `flags` are the command's, and `auditing` the auditor's.
    """
    # The shared settings name no acceleration, and the auditor checks motion only if told one.
    values = {"drone.acceleration_mps2": Settings().drone.acceleration_mps2, **values}
    with tempfile.TemporaryDirectory() as folder:
        path, plan = _on_disk(farm, folder), Path(folder, "plan.json")
        arguments = ["plan", path, "--config", config, "--out", folder, *flags, *set_flags(values)]
        run = program(ROOT / "sprayswarm_planner/__main__.py", *arguments)
        if run.status not in _WRITTEN:
            return _no_plan(run)
        stored = json.loads(plan.read_text())
        unserved = sorted({entry["field"] for entry in stored["unserved"]})
        audit = _audit(path, config, plan, [*set_flags(values), *auditing])
        return {**audit, "run": run, "plan": stored, "unserved": unserved}


def audit_habit(farm: Farm | Path, config: Path) -> Audit:
    with tempfile.TemporaryDirectory() as folder:
        path, plan = _on_disk(farm, folder), Path(folder, "plan.json")
        run = program(TOOLS / "habit_plan.py", path, config, plan)
        return _no_plan(run) if run.status else _audit(path, config, plan, [])


def faults_of(audit: Audit) -> str:
    return "; ".join(f"{rule}: {f['first']}" for rule, f in audit["faults"].items()) or "none"


def shares_of(audit: Audit) -> list[str]:
    return [f"{audit[share]:.2%}" for share in ("missed", "spilled", "doubled")]


def _audit(farm: Path, config: Path, plan: Path, flags: Sequence[object]) -> Audit:
    run = program(TOOLS / "check_plan.py", farm, config, plan, *flags)
    return dict(json.loads(run.output))


def _no_plan(run: Run) -> Audit:
    cause = {"no plan": {"first": run.errors.strip().rpartition("\n")[2]}}
    return defaultdict(lambda: math.nan, faults=cause, run=run, unserved=[])


def _on_disk(farm: Farm | Path, folder: str) -> Path:
    return farm if isinstance(farm, Path) else farm.write(Path(folder, "farm.geojson"))
