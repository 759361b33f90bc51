"""The planner changes a sortie while it is flown."""

import pytest
import shapely
from airfield import EAST, ONE_SORTIE, PADS, Airfield, spraying
from stand_in import Mode
from stand_in.fence import OUTSIDE_POLYGON
from tracks import (
    check_home,
    check_on_time,
    check_pumped_only_over,
    check_sprayed_once,
    strips_of,
    track_of,
)

from sprayswarm_planner.model.job import Zone
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.operations.progress import Phase

LINKS = pytest.mark.parametrize(
    "link", [{}, {"loss": 0.2, "latency_s": 0.05}], ids=["good", "poor"]
)


def on_the_last_pass(airfield):
    north_m = -10.5 if airfield.a.place[1] > 0 else 10.5
    return shapely.Point(70, north_m).buffer(3)


def check_never_left_auto(drone):
    assert {sample.mode for sample in drone.stand_in.track if sample.height_m} == {Mode.AUTO}


def test_a_new_zone_is_flown_round_and_fenced():
    airfield = spraying()
    person = on_the_last_pass(airfield)
    airfield.controller.add_zone(Zone("person", person))
    fence = airfield.a.copter.fence
    airfield.run_until(lambda: OUTSIDE_POLYGON in [shape[0] for shape in fence.shapes], 60)
    assert len(track_of(airfield).flights) == 1
    assert airfield.a.now.is_armed
    airfield.finish()
    # The clearance of 3.5 m, less a rounded corner.
    assert track_of(airfield).distance_m(person) > 1.5
    check_sprayed_once(airfield, EAST.shape - person.buffer(12), missed=0.04)
    check_never_left_auto(airfield.a)
    check_home(airfield, PADS)
    check_on_time(airfield)


@LINKS
def test_a_zone_on_the_pass_being_flown_is_not_entered(link):
    airfield = Airfield(changes=ONE_SORTIE, **link).request()
    airfield.run_until(lambda: airfield.a.stand_in.track[-1].pump_us > 1100)
    east_m, north_m = airfield.a.place
    person = shapely.Point(east_m + (50 if east_m < 70 else -50), north_m).buffer(3)
    airfield.controller.add_zone(Zone("person", person))
    airfield.finish()
    assert track_of(airfield).distance_m(person) > 1.5
    check_sprayed_once(airfield, EAST.shape - person.buffer(12), missed=0.04)
    check_never_left_auto(airfield.a)


@LINKS
def test_a_new_no_spray_zone_stays_dry(link):
    airfield = spraying(**link)
    hives = on_the_last_pass(airfield)
    airfield.controller.add_zone(Zone("hives", hives, no_spray=True))
    airfield.finish()
    assert (shapely.union_all(strips_of(airfield)) & hives).area < 1
    check_sprayed_once(airfield, EAST.shape - hives.buffer(12))
    check_never_left_auto(airfield.a)


def test_a_new_prescription_counts_for_the_passes_ahead():
    airfield = spraying()
    middle = on_the_last_pass(airfield).centroid
    patch = shapely.box(30, middle.y - 3.5, 110, middle.y + 3.5)
    airfield.controller.set_fields([EAST], prescription=Prescription([patch], [10]))
    airfield.finish()
    assert track_of(airfield).liquid_kg(patch) / patch.area * 1e4 == pytest.approx(10, rel=0.06)
    check_sprayed_once(airfield)


@LINKS
def test_an_abort_closes_the_pump_and_a_later_request_sprays_the_rest(link):
    airfield = spraying(**link)
    airfield.controller.abort()
    aborted_s = airfield.now_s
    airfield.finish(Phase.ABORTED)
    check_pumped_only_over(airfield, shapely.Polygon(), after_s=aborted_s + 2)
    check_home(airfield, PADS)
    check_never_left_auto(airfield.a)
    airfield.run_until_down()
    airfield.request().finish()
    check_sprayed_once(airfield)


def test_an_abort_in_the_take_off_brings_it_down_dry():
    airfield = Airfield(changes=ONE_SORTIE).request()
    airfield.run_until(lambda: airfield.a.now.height_m > 1)
    airfield.controller.abort()
    airfield.finish(Phase.ABORTED)
    assert track_of(airfield).kg.sum() == 0
    check_home(airfield, PADS)


def test_a_node_that_dies_in_a_reroute_leaves_a_whole_sortie_aboard():
    airfield = spraying(latency_s=0.15)
    mission = airfield.a.copter.mission
    count = len(mission)
    airfield.controller.add_zone(Zone("person", on_the_last_pass(airfield)))
    airfield.run_until(lambda: len(mission) > count, 10)
    airfield.a.kill_node()
    airfield.run_until_down()
    check_home(airfield, PADS)
    check_sprayed_once(airfield)


def test_with_no_room_for_new_waypoints_it_lands_where_it_is():
    airfield = spraying()
    drone = airfield.a
    drone.copter.mission.capacity = len(drone.copter.mission)
    airfield.controller.add_zone(Zone("person", on_the_last_pass(airfield)))
    airfield.run_until(lambda: drone.now.mode == Mode.LAND, 10)
    landing_s = airfield.now_s
    airfield.run_until_down()
    assert "upload_refused" in drone.named
    assert not track_of(airfield).pumped_after(landing_s)
