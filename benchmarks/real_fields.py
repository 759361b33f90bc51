"""Single fields, each planned alone: with and without an edge pass, and by habit."""

from __future__ import annotations

import argparse
import json
import sys
from typing import Any

import numpy as np
import shapely
from audits import audit_habit, audit_parser, audit_product, faults_of
from farm_shapes import Farm
from farms import BROADACRE, farms_of, shared_data
from generated import PASTURES, PLOTS, generated_farm
from harness import chosen, conclude, heading, row, scratch, search_flags
from pyproj import Geod
from shapely.geometry import shape

PLANS = {"No edge pass": False, "Edge pass": True}


def alone(feature: dict[str, Any]) -> Farm:
    """The field, with a base 40 m west of its westmost corner."""
    corners = shapely.get_coordinates(shape(feature["geometry"]))
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(*corners[corners[:, 0].argmin()], 270, 40)
    return Farm.around((longitude, latitude), [feature])


def fields_of(args: argparse.Namespace) -> dict[str, dict[str, Any]]:
    """The fields of the farms in `--farms`, the 350 of ../shared, or 100 generated ones."""
    if args.farms:
        paths = [farm.path for farm in farms_of(args).values()]
    elif shared := shared_data("real_fields.geojson", args):
        paths = [shared]
    else:
        print("The fields are generated. For real ones, give --farms FOLDER.")
        paths = [
            generated_farm(landscape, count).write(scratch() / f"{name}.geojson")
            for name, landscape, count in (("plots", PLOTS, 40), ("pastures", PASTURES, 60))
        ]
    fields = {}
    for path in paths:
        features = json.loads(path.read_text(encoding="utf-8"))["features"]
        for number, feature in enumerate(features, start=1):
            if feature["properties"].get("role", "field") == "field":
                name = feature["properties"].get("name", number)
                fields[f"{path.stem}/{name}" if len(paths) > 1 else str(name)] = feature
    return fields


def main() -> int:
    args = audit_parser(__doc__, 0.2).parse_args()
    fields = fields_of(args)
    audits: dict[str, list[Any]] = {kind: [] for kind in ("Habit", *PLANS)}
    for name in chosen(fields, args):
        farm = alone(fields[name])
        audits["Habit"].append(audit_habit(farm, BROADACRE, tools=args.tools))
        for kind, edge_pass in PLANS.items():
            values = {"spray.edge_pass": edge_pass, "drone.acceleration_mps2": 0}
            audit = audit_product(farm, BROADACRE, search_flags(args), values, tools=args.tools)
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
