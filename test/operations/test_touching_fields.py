"""A mission over fields that are swept as one keeps the books of each."""

from dataclasses import replace

import pytest
import shapely
from small_farm import JOB, add_zone, check_recovers, spraying, started, within

from sprayswarm_planner.model.job import Field
from sprayswarm_planner.simulation.faults import Fault, Kind

CELLS = tuple(
    Field(f"{x}/{y}", shapely.box(x, y, x + 30, y + 28))
    for x in range(50, 170, 30)
    for y in (-28, 0)
)


def sprayed_m2(swarm):
    return {field.name: field.sprayed_m2 for field in swarm.controller.progress().fields}


def test_each_cell_is_booked_once_through_a_replan():
    swarm, plan = started(job=replace(JOB, fields=CELLS))
    spraying(swarm, plan.sorties[0].drone)
    swarm.drones[plan.sorties[0].drone].inject(Fault(Kind.FAILURE))
    check_recovers(swarm, plan)
    assert sprayed_m2(swarm) == pytest.approx(
        {cell.name: 840 for cell in CELLS}, rel=within(0.01, 0.03)
    )


def test_a_detour_keeps_the_names_along_the_passes_that_follow():
    swarm, plan = started(job=replace(JOB, fields=CELLS, drones=JOB.drones[:1]))
    swarm.run_until(lambda: swarm.drones["a"].airborne)
    entry = next(point for point in plan.sorties[0].waypoints if point.swath_m)
    way = shapely.LineString([(0, 0), entry[:2]])
    add_zone(swarm, (way & shapely.LineString([(38, -99), (38, 99)])).buffer(2))
    swarm.finish()
    assert sprayed_m2(swarm) == pytest.approx(
        {cell.name: 840 for cell in CELLS}, rel=within(0.01, 0.03)
    )
