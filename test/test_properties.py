"""Seeded random jobs under random settings. Whatever is drawn, every plan keeps every rule."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml
from shapely import affinity

from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.files.plan_json import write_plan
from sprayswarm_planner.flight.verify import verify
from sprayswarm_planner.model.job import Field, Job, Origin, Zone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.planner import plan

CHOICES = {
    "fleet.size": [1, 2, 3, 5, 8],
    "fleet.turnaround_s": [0, 20, 90],
    "drone.tank_kg": [8, 20, 40],
    "drone.battery_mah": [14_000, 30_000],
    "drone.swath_m": [4, 5.5, 7],
    "drone.min_swath_m": [1.5, 2.5, 4],
    "drone.spray_speed_mps": [4, 7, 12],
    "drone.climb_mps": [1.5, 3],
    "drone.turn_s": [0, 1.5, 3],
    "drone.acceleration_mps2": [0, 1, 2.5, 2.5, 4, 8],
    "drone.jerk_mps3": [0.5, 1, 4, 20],
    "drone.corner_radius_m": [0.3, 2, 2, 5],
    "drone.max_flow_kg_per_min": [4, 12, 30],
    "drone.max_mission_items": [0, 120, 500],
    "spray.rate_kg_per_ha": [10, 25, 80],
    "spray.height_m": [2, 3, 6],
    "spray.edge_pass": [False, True],
    "spray.edge_margin_m": [0, 0, 1, 4],
    "transit.height_m": [6, 10, 15],
    "transit.max_height_m": [15, 30],
    "safety.clearance_m": [0.5, 2, 3.5, 6],
    "safety.separation_m": [5, 10, 15],
    "safety.vertical_separation_m": [2, 4, 8],
    "safety.time_margin_s": [0, 5, 20],
    "decision.prefer": ["", "", "makespan>=0.6", "energy>distance>makespan", "distance=1"],
    "search.method": ["memetic", "memetic", "memetic", "paper"],
}
WINDS = [
    {},
    {},
    {"wind.speed_mps": 5, "wind.from_deg": 250},
    {"wind.speed_mps": 1, "wind.max_speed_mps": 6, "wind.from_deg": 40, "wind.spread_deg": 60},
]
FIXED = {"base.radius_m": 40, "search.generations": 1, "decision.max_alternatives": 3}


def draw_outline(rng, radius_m):
    """A rectangle, or a star that may be deeply concave."""
    if rng.random() < 0.3:
        outline = shapely.box(*-rng.uniform(0.3, 0.7, 2), *rng.uniform(0.3, 0.7, 2))
    else:
        count = rng.integers(4, 16)
        turns = (np.arange(count) + rng.uniform(0, 0.8, count)) / count
        corners = rng.uniform(0.45, 1, count) * np.exp(2j * np.pi * turns)
        outline = shapely.Polygon(np.column_stack([corners.real, corners.imag]))
    return affinity.rotate(affinity.scale(outline, radius_m, radius_m), rng.uniform(0, 360))


def draw_field(rng, name, x_m, y_m):
    radius_m = rng.uniform(35, 60)
    shape = draw_outline(rng, radius_m)
    for _ in range(rng.choice([0, 0, 1, 3])):
        hole = draw_outline(rng, rng.uniform(0.6, 8))
        shape -= affinity.translate(hole, *rng.uniform(-0.4, 0.4, 2) * radius_m)
    return Field(
        name,
        affinity.translate(shape, x_m, y_m),
        rate_kg_per_ha=float(rng.choice([0, 0, 15, 60])),
        sweep_angle_deg=rng.uniform(0, 360) if rng.random() < 0.2 else None,
    )


def draw_zone(rng, name):
    """A house, a pole or a power line, clear of the base."""
    shapes = [draw_outline(rng, 12), shapely.Point(0, 0).buffer(1), shapely.box(-1, -40, 1, 40)]
    shape = affinity.rotate(shapes[rng.integers(3)], rng.uniform(0, 180))
    shape = affinity.translate(shape, rng.uniform(90, 200), 0)
    return Zone(name, affinity.rotate(shape, rng.uniform(0, 360), origin=(0, 0)))


def draw(seed):
    """Fields lie on a grid, the base's own cell among them, and do not overlap."""
    rng = np.random.default_rng(seed)
    cells = rng.permutation([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]) * 125
    fields = [draw_field(rng, f"f{i}", *cells[i]) for i in range(rng.integers(1, 5))]
    zones = [draw_zone(rng, f"z{i}") for i in range(rng.choice([0, 1, 3, 6]))]
    values = {name: choices[rng.integers(len(choices))] for name, choices in CHOICES.items()}
    values |= {**WINDS[rng.integers(len(WINDS))], **FIXED, "search.seed": seed}
    return Job(tuple(fields), tuple(zones), origin=Origin(-33.9, 151.2)), Settings().updated(values)


def audit(planned, tools, folder):
    """The faults that the outside auditor finds, from files alone."""
    frame, job = Frame(planned.job.origin), planned.job
    shapes = [
        ({"role": "base"}, shapely.Point(job.base)),
        *(({"role": "keep_out"}, zone.shape) for zone in job.zones),
        *(({"name": f.name, "rate_kg_per_ha": f.rate_kg_per_ha}, f.shape) for f in job.fields),
    ]
    features = [
        {"properties": properties, "geometry": frame.shape_to_wgs84(shape).__geo_interface__}
        for properties, shape in shapes
    ]
    values = planned.settings.flat() | {"energy.loaded_kg": planned.settings.drone.tank_kg}
    values["drone.min_swath_m"] = planned.settings.min_swath_m
    if planned.settings.drone.acceleration_mps2:
        values["drone.turn_s"] = 0
    paths = [folder / name for name in ("farm.geojson", "settings.yaml", "plan.json")]
    paths[0].write_text(json.dumps({"features": features}))
    paths[1].write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
    write_plan(planned, paths[2])
    command = [sys.executable, "-B", tools / "check_plan.py", *paths]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)["faults"]


@pytest.mark.parametrize("seed", range(12))
def test_every_alternative_keeps_every_rule_and_serves_the_fields(seed):
    job, settings = draw(seed)
    planned = plan(job, settings)

    assert len(planned.job.drones) == settings.fleet.size
    assert len(planned.alternatives) <= settings.decision.max_alternatives
    scores = [alternative.acceptability for alternative in planned.alternatives]
    assert scores[planned.chosen] == max(scores)
    for index in range(len(scores)):
        coverage = verify(replace(planned, chosen=index))
        assert coverage.missed_m2 < 0.1 * coverage.area_m2
    # Everything drawn is within reach, so only scraps between hazards may be given up.
    assert sum(part.area_m2 for part in planned.unserved) < 0.05 * coverage.area_m2
    assert all(part.reason for part in planned.unserved)


@pytest.mark.parametrize("seed", [100])
def test_the_same_seed_and_generations_give_the_same_plan(seed):
    assert plan(*draw(seed)).alternatives == plan(*draw(seed)).alternatives


@pytest.mark.parametrize("seed", [200, 201])
def test_the_outside_auditor_finds_no_fault_either(seed, shared, tmp_path):
    job, settings = draw(seed)
    calm = settings.updated({"wind.speed_mps": 0, "wind.max_speed_mps": 0})
    assert audit(plan(job, calm), shared / "tools", tmp_path) == {}
