"""No-spray zones and their buffers in mid-mission, measured from what the drones sprayed."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest
import shapely
from small_farm import (
    EAST,
    JOB,
    NORTH,
    ahead_of,
    change,
    check_recovers,
    check_sprayed_once,
    flown_by,
    last_number,
    restart,
    said,
    spraying,
    started,
    swarm_of,
    wet_ground,
    wet_strips,
    within,
)

from sprayswarm_planner.model.job import Field, Zone
from sprayswarm_planner.operations.progress import Phase

FARM = EAST.shape | NORTH.shape
DITCH = Zone("ditch", shapely.box(100, -40, 110, 40), no_spray=True)
WEST_OF_IT, EAST_OF_IT = shapely.box(80, -40, 100, 40), shapely.box(110, -40, 130, 40)
WESTERLY = {"wind.speed_mps": 2, "wind.from_deg": 270, "spray.downwind_buffer_m": 20}
PLOT = Field("plot", shapely.box(-40, 50, -10, 64))
WITH_DITCH = replace(JOB, zones=(DITCH,))
FRINGE_M = 3.6
"""Half a swath may stay bare beside dry ground."""
REACTION_S = 2.0


def wetted_in(swarm, ground, after_s=-1e9):
    """A real aircraft stays out itself, but its strip swings in as it rounds the end of a pass."""
    strips = [strip for strip, _ in wet_strips(swarm, after_s)]
    assert not ground.buffer(-0.25).contains(shapely.centroid(strips)).any()
    return (wet_ground(swarm, after_s) & ground.buffer(-within(0, 2))).area


def check_all_but(swarm, dry):
    check_sprayed_once(swarm, FARM - dry.buffer(FRINGE_M), most_missed_m2=120)
    progress = swarm.controller.progress()
    assert progress.sprayed_m2 == pytest.approx(progress.area_m2, rel=0.002)
    assert progress.unserved == ()


def test_a_drone_sprays_up_to_a_zone_that_appears_ahead_and_no_further():
    swarm, _ = started()
    spraying(swarm)
    hives = Zone("hives", ahead_of(swarm, "a", 7).buffer(6), no_spray=True)
    since_s = swarm.time_s
    swarm.controller.add_zone(hives)
    swarm.run(1)
    assert "no-spray zone" in said(swarm.controller)["rerouted"]
    check_all_but(swarm, hives.shape)
    assert wetted_in(swarm, hives.shape, since_s) < 0.5
    legs = pairwise(flown_by(swarm, "a")[0].waypoints)
    last = [end for start, end in legs if start.swath_m][-1]
    assert hives.shape.distance(shapely.Point(last[:2])) < FRINGE_M


def test_a_drone_that_is_in_the_zone_closes_its_nozzles_at_once():
    swarm, _ = started(step_s=0.5)
    spraying(swarm)
    dry, since_s = ahead_of(swarm, "a", 1).buffer(30), swarm.time_s
    swarm.send(zones=[Zone("neighbour", dry, no_spray=True)])
    check_all_but(swarm, dry)
    assert wetted_in(swarm, dry, since_s + REACTION_S) < 0.5


@pytest.mark.parametrize("after_s", [0, 1, 3])
def test_sorties_that_are_planned_or_cleared_keep_out_of_it(after_s):
    swarm, _ = started(WESTERLY)
    swarm.run(after_s)
    swarm.send(zones=[DITCH])
    check_all_but(swarm, DITCH.shape | WEST_OF_IT)
    assert wetted_in(swarm, DITCH.shape | WEST_OF_IT) < 0.5


def test_a_zone_over_the_pads_and_the_way_out_turns_nobody():
    swarm, plan = started()
    spraying(swarm)
    swarm.controller.add_zone(Zone("yard", shapely.box(-45, -45, 45, 45), no_spray=True))
    swarm.run(5)
    assert not {"rerouted", "drone_unavailable"} & said(swarm.controller).keys()
    check_recovers(swarm, plan, job=swarm.controller.job)
    assert all(flown_by(swarm, name)[-1].end_s > 60 for name in "abc")


@pytest.mark.parametrize(
    ("first", "then", "dry"),
    [
        ({}, {"wind.from_deg": 90}, EAST_OF_IT),
        ({"wind.speed_mps": 0}, {"wind.speed_mps": 2}, WEST_OF_IT),
        ({"spray.downwind_buffer_m": 5}, {"spray.downwind_buffer_m": 20}, WEST_OF_IT),
    ],
    ids=["veers", "rises", "is widened"],
)
def test_the_buffer_moves_at_once_and_what_it_frees_is_sprayed(first, then, dry):
    swarm, _ = started(WESTERLY | first, job=WITH_DITCH, step_s=0.5)
    swarm.run_until(lambda: (wet_ground(swarm) & EAST.shape).area > 50)
    since_s = swarm.time_s
    change(swarm, then)
    assert "settings_waiting" not in said(swarm.controller)
    check_all_but(swarm, DITCH.shape | dry)
    assert wetted_in(swarm, dry, since_s + REACTION_S) + wetted_in(swarm, DITCH.shape) < 0.5


def test_a_wind_that_veers_during_a_search_counts_for_its_sorties():
    swarm = swarm_of(WESTERLY, job=WITH_DITCH)
    swarm.run(1)
    swarm.controller.request()
    change(swarm, {"wind.from_deg": 90})
    swarm.run(5)
    check_all_but(swarm, DITCH.shape | EAST_OF_IT)
    assert wetted_in(swarm, DITCH.shape | EAST_OF_IT) < 0.5


def test_a_wind_that_moves_no_buffer_on_a_field_calls_for_no_replan():
    pond = Zone("pond", shapely.box(-90, -90, -80, -80), no_spray=True)
    swarm, _ = started(WESTERLY, job=replace(JOB, zones=(pond,)))
    spraying(swarm)
    number = last_number(swarm)
    change(swarm, {"wind.from_deg": 90})
    swarm.run(10)
    assert last_number(swarm) == number


def test_a_field_that_the_zone_does_not_touch_keeps_its_passes():
    """A strip too narrow to count as a gap would not be laid anew."""
    strip = Field("strip", shapely.box(30, -90, 330, -86))
    swarm, _ = started({"drone.tank_kg": 1.5}, job=replace(JOB, fields=(strip, PLOT)))
    swarm.run_until(lambda: wet_ground(swarm).intersects(strip.shape))
    swarm.controller.abort()
    swarm.finish()
    swarm.send(zones=[Zone("hives", shapely.box(-12, 50, -8, 54), no_spray=True)])
    swarm.request()
    check_sprayed_once(swarm, strip.shape)


@pytest.mark.parametrize("when", ["in mid-mission", "when it is complete"])
def test_the_ground_of_a_lifted_zone_is_sprayed(when):
    swarm, _ = started(WESTERLY, job=WITH_DITCH)
    spraying(swarm)
    if when == "when it is complete":
        assert swarm.finish() is Phase.COMPLETE
    swarm.controller.remove_zone("ditch")
    if when == "when it is complete":
        swarm.request()
    check_sprayed_once(swarm, FARM)


def test_the_zone_its_buffer_and_the_wind_outlive_a_restart(journal, path):
    swarm, _ = started(journal=journal)
    zones = path.with_name("mission.journal.zones")
    assert json.loads(zones.read_text())["sprayswarm_zones"] == 1
    ditch = replace(DITCH, downwind_buffer_m=20)
    swarm.controller.add_zone(ditch)
    change(swarm, {"wind.speed_mps": 2, "wind.from_deg": 90})
    assert json.loads(zones.read_text())["sprayswarm_zones"] == 2
    restart(swarm, 1)
    swarm.send_latched()
    assert swarm.controller.job.zones == (ditch,)
    # If the zone rules out every sortie, the mission waits until the restart's replan begins.
    swarm.run_until(lambda: swarm.controller.phase is not Phase.WAITING, most_s=10)
    check_all_but(swarm, DITCH.shape | EAST_OF_IT)
    assert wetted_in(swarm, DITCH.shape | EAST_OF_IT) < 0.5
