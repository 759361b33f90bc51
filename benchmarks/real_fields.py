"""Each of the 350 real fields planned alone, with and without an edge pass, and by habit."""

from __future__ import annotations

import json
import sys
from typing import Any

import numpy as np
import shapely
from audits import audit_habit, audit_product, faults_of
from farms import BROADACRE, Farm
from harness import DATA, chosen, conclude, heading, parser, row, search_flags
from pyproj import Geod
from shapely.geometry import shape

PLANS = {"No edge pass": False, "Edge pass": True}


def alone(feature: dict[str, Any]) -> Farm:
    """The field, with a base 40 m west of its westmost corner."""
    corners = shapely.get_coordinates(shape(feature["geometry"]))
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(*corners[corners[:, 0].argmin()], 270, 40)
    return Farm.around((longitude, latitude), [feature])


def main() -> int:
    args = parser(__doc__, 0.2).parse_args()
    features = json.loads((DATA / "real_fields.geojson").read_text(encoding="utf-8"))["features"]
    fields = {feature["properties"]["name"]: feature for feature in features}
    audits: dict[str, list[Any]] = {kind: [] for kind in ("Habit", *PLANS)}
    for name in chosen(fields, args):
        farm = alone(fields[name])
        audits["Habit"].append(audit_habit(farm, BROADACRE))
        for kind, edge_pass in PLANS.items():
            values = {"spray.edge_pass": edge_pass, "drone.acceleration_mps2": 0}
            audit = audit_product(farm, BROADACRE, search_flags(args), values)
            audits[kind].append(audit)
            if audit["faults"]:
                print(f"{name}, {kind.lower()}: {faults_of(audit)}", file=sys.stderr)

    shares = ("Missed", "Spilled", "Doubled", "Missed and spilled")
    heading("Plan", "Fields", "With faults", "With unserved ground", *shares, "Distance over habit")
    wasted, faulty = {}, {}
    for kind, rows in audits.items():
        means = np.nanmean([[a["missed"], a["spilled"], a["doubled"]] for a in rows], axis=0)
        wasted[kind], faulty[kind] = means[:2].sum(), sum(bool(a["faults"]) for a in rows)
        unserved = sum(a["unserved_m2"] > 0 for a in rows)
        ratios = [
            a["distance_m"] / h["distance_m"] for a, h in zip(rows, audits["Habit"], strict=True)
        ]
        figures = (f"{share:.2%}" for share in (*means, wasted[kind]))
        row(kind, len(rows), faulty[kind], unserved, *figures, f"{np.nanmean(ratios):.3f}")
    share = wasted["Edge pass"] / wasted["Habit"]
    return conclude(
        {
            "every field is planned with no fault": not any(faulty[kind] for kind in PLANS),
            f"an edge pass misses and spills at most 40% of the habit's ({share:.0%})": share
            <= 0.4,
        }
    )


if __name__ == "__main__":
    sys.exit(main())
