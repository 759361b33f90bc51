"""Missions over hills, judged by where the simulated drones were above the true ground."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hills import along, terrain
from small_farm import (
    EAST,
    JOB,
    NORTH,
    add_zone,
    ahead_of,
    check_recovers,
    flown_by,
    progress_of,
    restart,
    said,
    spraying,
    started,
    swarm_of,
    within,
)

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field
from sprayswarm_planner.model.terrain import LEVEL
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.diagnostics import Notices
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.surveyor import Surveyor
from sprayswarm_planner.simulation.faults import Fault, Kind


def hills(x, y):
    """The east field lies up a wavy slope, and the north one below the base, beyond a hollow."""
    east_m = 0.2 * np.maximum(x - 25, 0) + 1.5 * np.sin(np.maximum(x - 50, 0) / 18)
    return 300 + east_m - 0.15 * np.maximum(y - 20, 0) - 5 * np.exp(-(((y - 36) / 9) ** 2))


GROUND = terrain(hills)
HILLY = replace(JOB, terrain=GROUND)


def check_heights(swarm):
    for entry in swarm.log:
        rows = along(entry.sortie.trajectory, 1.0)
        heights_m = rows[:, 2] - hills(*rows[:, :2].T)
        assert -0.4 < heights_m.min() <= heights_m.max() < 30.5
        assert heights_m[rows[:, 4] > 0].min(initial=3) > within(2.2, 1.8)


def test_the_drones_follow_the_ground_and_count_their_passes_by_the_map():
    swarm, plan = started(job=HILLY)
    spraying(swarm)
    assert progress_of(swarm, "a").position[2] == pytest.approx(3, abs=1.2)
    check_recovers(swarm, plan)
    check_heights(swarm)
    progress = swarm.controller.progress()
    assert progress.sprayed_m2 == pytest.approx(EAST.shape.area + NORTH.shape.area, rel=0.005)
    assert max(entry.lag_s for entry in swarm.log) < within(0.1, 2.5)
    first = min(flown_by(swarm, "a"), key=lambda sortie: sortie.start_s)
    assert first.waypoints[-1].altitude_m == pytest.approx(300, abs=0.05)


def test_the_battery_pays_for_the_climb_as_the_plan_says():
    def used(climb_s_per_m):
        values = {"energy.climb_s_per_m": climb_s_per_m, "drone.battery_mah": 12000}
        swarm, plan = started(values, job=HILLY)
        swarm.finish()
        spent_mah = sum(12000 * (1 - entry.battery_fraction) for entry in swarm.log)
        assert spent_mah == pytest.approx(plan.totals.energy_mah, rel=0.02)
        return spent_mah

    assert used(1.0) > 1.1 * used(0.0)


@pytest.mark.parametrize("after_s", [6, 19, 39])
def test_a_reroute_round_a_new_zone_follows_the_ground(after_s):
    swarm, plan = started(job=HILLY, step_s=0.5)
    swarm.run_until(lambda: swarm.drones["a"].airborne)
    swarm.run(after_s)
    changes = add_zone(swarm, ahead_of(swarm, "a", 14).buffer(3))
    swarm.run(2)
    assert "rerouted" in said(swarm.controller)
    check_recovers(swarm, plan, **changes)
    check_heights(swarm)


def test_an_abort_brings_them_home_over_the_ground():
    swarm, _ = started(job=HILLY)
    spraying(swarm)
    swarm.controller.abort()
    swarm.run_until(lambda: swarm.controller.phase is Phase.ABORTED)
    check_heights(swarm)


def test_a_failed_drone_lands_on_the_slope_and_the_others_finish():
    swarm, plan = started(job=HILLY)
    spraying(swarm)
    swarm.drones["a"].inject(Fault(Kind.FAILURE))
    check_recovers(swarm, plan)
    last = flown_by(swarm, "a")[-1].waypoints[-1]
    assert abs(last.altitude_m - 300) > 2
    assert last.altitude_m == pytest.approx(hills(last.x_m, last.y_m), abs=0.1)
    check_heights(swarm)


def test_a_planner_that_restarts_with_no_model_goes_on_with_the_journal_s(journal, path):
    swarm, plan = started(job=HILLY, journal=journal)
    spraying(swarm)
    assert json.loads(path.read_text().splitlines()[0]) == {"sprayswarm_journal": 5}
    swarm.job = JOB
    restart(swarm, 2)
    swarm.job = HILLY
    assert swarm.controller.job.terrain == GROUND
    swarm.drones["b"].inject(Fault(Kind.FAILURE))
    check_recovers(swarm, plan)
    check_heights(swarm)


def test_a_model_given_in_mid_mission_waits_for_all_to_land_and_voids_the_level_sorties(journal):
    swarm, _ = started(journal=journal)
    spraying(swarm)
    swarm.job = HILLY
    restart(swarm, 1)
    swarm.send_latched()
    swarm.run(1)
    assert "terrain_waits" in said(swarm.controller)
    assert not swarm.controller.job.terrain
    begun = len(swarm.log)
    assert swarm.finish() is Phase.COMPLETE
    on_hills = [entry.sortie.waypoints[0].floor_m > 290 for entry in swarm.log]
    assert on_hills.count(False) == begun < len(on_hills)


def test_a_model_that_cannot_be_read_refuses_the_request_until_it_can(monkeypatch):
    readable = []

    def survey(*_):
        if not readable:
            raise InputError("dem.tif is damaged.")
        return GROUND, ["dem.tif has gaps."]

    monkeypatch.setattr("sprayswarm_planner.simulation.swarm.Swarm._survey", survey)
    swarm = swarm_of(job=HILLY)
    with pytest.raises(RefusedError, match=r"dem\.tif is damaged") as refusal:
        swarm.request()
    assert refusal.value.code is Code.BAD_INPUT
    readable.append(True)
    answer = swarm.request()
    assert answer.plan.job.terrain == GROUND
    assert "dem.tif has gaps." in answer.remarks


def test_the_model_is_read_again_only_for_ground_beyond_its_window():
    boxes = []
    surveyor = Surveyor(lambda box, _: (boxes.append(box) or GROUND, []), Notices(lambda: 0.0))
    settings, far = swarm_of().settings, Field("far", shapely.box(900, 0, 950, 50))
    for fields in ((EAST, NORTH), (EAST,), (EAST, NORTH), (EAST, far)):
        job = replace(JOB, fields=fields, terrain=LEVEL)
        assert surveyor.terrain_for(job, settings, []) is GROUND
    assert [shapely.box(*box).covers(far.shape) for box in boxes] == [False, True]
