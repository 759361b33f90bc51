"""The awkward cases: each as it is given, and then turned, stretched and moved."""

from __future__ import annotations

import json
import sys

import numpy as np
from audits import Audit, audit_product, faults_of
from farm_shapes import Farm
from farms import SMALLHOLDER
from harness import (
    chosen,
    conclude,
    heading,
    outside_tools,
    parser,
    required_data,
    row,
    search_flags,
)

SHARES = ("missed", "spilled", "doubled")
WARNINGS = {"bow_tie": "repaired", "overlap": "overlap"}


def complaints(name: str, expect: dict[str, object], audit: Audit) -> list[str]:
    if audit["faults"]:
        return [faults_of(audit)]
    bar = 0.04 if name == "bow_tie" else 0.025
    found = [f"{share} {audit[share]:.2%}" for share in SHARES if audit[share] > bar]
    if audit["unserved"] != expect["unserved"]:
        found.append(f"unserved {audit['unserved']}")
    if audit["run"].status != (3 if audit["unserved"] else 0):
        found.append(f"exit status {audit['run'].status}")
    if WARNINGS.get(name, "") not in audit["run"].errors:
        found.append("no warning")
    return found


def main() -> int:
    options = parser(__doc__, 1)
    options.add_argument("--variants", type=int, default=5, help="distorted copies of each case")
    options.add_argument(
        "--outside-tools", dest="tools", type=outside_tools("check_plan.py"), metavar="FOLDER"
    )
    args, passed, cases = options.parse_args(), True, required_data("cases")
    heading("Case", "Worst missed", "Worst spilled", "Worst doubled", "Complaints, by variant")
    for name in chosen(sorted(path.stem for path in cases.glob("*.geojson")), args):
        path, rng = cases / f"{name}.geojson", np.random.default_rng(args.seed)
        expect = json.loads(path.read_text())["expect"]
        farms = [path, *(Farm.read(path).distorted(rng) for _ in range(args.variants))]
        audits = [
            audit_product(farm, SMALLHOLDER, search_flags(args), {}, tools=args.tools)
            for farm in farms
        ]
        found = [
            f"{i}: {c}" for i, audit in enumerate(audits) for c in complaints(name, expect, audit)
        ]
        worst = (f"{np.max([audit[share] for audit in audits]):.2%}" for share in SHARES)
        row(name, *worst, "; ".join(found) or "none")
        passed &= not found
    return conclude({"every case does what it expects, within 2.5% (the bow tie 4%)": passed})


if __name__ == "__main__":
    sys.exit(main())
