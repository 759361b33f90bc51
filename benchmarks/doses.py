"""Prescriptions and no-spray zones: whole maps, a sparse one, and zones on a farm."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace

import numpy as np
import shapely
from audits import audit_parser, audit_product, faults_of, shares_of
from dose_maps import DoseMap, dose_maps
from farm_shapes import Farm
from farms import BROADACRE, farms_of, nearest_in_size
from harness import chosen, conclude, heading, row, scratch, search_flags

BUFFER_M, WIND_FROM_DEG = 20, 270


def whole_maps(maps: dict[str, DoseMap], args: argparse.Namespace, bars: dict[str, bool]) -> None:
    heading("Map", "Liquid over the true total", "Off dose", "Missed", "Shortest rate s", "Faults")
    for name, one in maps.items():
        flags = [*search_flags(args), *one.flags]
        audit = audit_product(one.farm, BROADACRE, flags, {}, more=one.truth, tools=args.tools)
        ratio, shortest_s = audit["liquid_kg"] / one.total_kg, shortest_rate_s(audit["plan"])
        figures = f"{ratio:.3f}", f"{audit['off_dose']:.3f}", f"{audit['missed']:.2%}"
        row(name, *figures, f"{shortest_s:.1f}", faults_of(audit))
        most = 0.25 if one.is_speckled else 0.06
        is_good = abs(ratio - 1) <= 0.03 and audit["off_dose"] <= most and shortest_s >= 1
        bars[f"{name}: within 3%, at most {most} off dose, each rate for 1 s, and no fault"] = (
            is_good and not audit["faults"]
        )


def shortest_rate_s(plan: dict) -> float:
    spans_s = []
    for sortie in plan["sorties"]:
        points = sortie["waypoints"]
        rates = np.array([p.get("rate_kg_per_ha", 0) * bool(p["swath_m"]) for p in points])
        changes = 1 + np.flatnonzero(np.diff(rates))
        spans_s += np.diff([points[i]["time_s"] for i in changes]).tolist()
    return min(spans_s)


def sparse(args: argparse.Namespace, rng: np.random.Generator, bars: dict[str, bool]) -> None:
    field = shapely.box(40, -200, 540, 200)
    whole, weeds = Farm((9.0, 54.0), (({"name": "field"}, field),)), shapely.Polygon()
    while weeds.area < field.area / 10:
        weeds |= shapely.Point(rng.uniform((55, -185), (525, 185))).buffer(rng.uniform(8, 17))
    patches = [(0, field - weeds), (25, weeds)]
    mapped = [({"role": "prescription", "rate_kg_per_ha": r}, shape) for r, shape in patches]
    heading("20 ha", "Patches", "In the air s", "Liquid kg", "Missed", "Faults")
    air_s = []
    for name, count, more in (("Whole", "", ()), ("A tenth", len(weeds.geoms), mapped)):
        audit = audit_product(
            replace(whole, features=(*whole.features, *more)),
            BROADACRE,
            search_flags(args),
            {},
            tools=args.tools,
        )
        flights = [sortie["waypoints"] for sortie in audit["plan"]["sorties"]]
        air_s.append(sum(points[-1]["time_s"] - points[0]["time_s"] for points in flights))
        figures = f"{air_s[-1]:.0f}", f"{audit['liquid_kg']:.1f}", f"{audit['missed']:.2%}"
        row(name, count, *figures, faults_of(audit))
    bars["a tenth of a field takes under half its time"] = air_s[1] < air_s[0] / 2


def no_spray(args: argparse.Namespace, rng: np.random.Generator, bars: dict[str, bool]) -> None:
    """The verifier knows no wind, so it is given each zone drawn out toward the west."""
    farm_name = nearest_in_size(farms_of(args), BROADACRE, 10)
    path, config = farms_of(args)[farm_name]
    plain = Farm.read(path)
    drawn = plain.with_zones(12, rng).features[len(plain.features) :]
    zones = [shape.buffer(known.get("radius_m", 0)) for known, shape in drawn]
    upwind = [shapely.affinity.translate(zone, -BUFFER_M) for zone in zones]
    swept = shapely.convex_hull(shapely.union(zones, upwind))
    wind = {"wind.speed_mps": 0.01, "wind.from_deg": WIND_FROM_DEG}
    farm = replace(plain, features=(*plain.features, *(({"role": "no_spray"}, z) for z in zones)))
    buffers = replace(plain, features=tuple(({"role": "no_spray"}, shape) for shape in swept))
    heading(f"{farm_name} with 12 no-spray zones", "Missed", "Spilled", "Doubled", "Faults")
    truth = buffers.write(scratch() / "buffers.geojson", with_base=False)
    for name, values, more in (
        ("No buffer", {}, None),
        (f"{BUFFER_M} m", wind | {"spray.downwind_buffer_m": BUFFER_M}, truth),
    ):
        audit = audit_product(farm, config, search_flags(args), values, more=more, tools=args.tools)
        row(name, *shares_of(audit), faults_of(audit))
        is_good = not audit["faults"] and audit["missed"] <= 0.025
        bars[f"{name.lower()}: no spray in a zone or its buffer, at most 2.5% missed"] = is_good


def main() -> int:
    args, bars = audit_parser(__doc__, 2).parse_args(), {}
    maps = dose_maps(args)
    names = chosen([*maps, "sparse", "no_spray"], args)
    whole_maps({name: maps[name] for name in names if name in maps}, args, bars)
    for made_up in (sparse, no_spray):
        if made_up.__name__ in names:
            made_up(args, np.random.default_rng(args.seed), bars)
    return conclude(bars)


if __name__ == "__main__":
    sys.exit(main())
