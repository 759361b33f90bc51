"""Farms flown through the node, with nothing going wrong."""

import pytest
import shapely
from airfield import EAST, ONE_SORTIE, PADS, WEST, Airfield, on_earth
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from stand_in import Mode
from stand_in.fence import INSIDE_CIRCLE, OUTSIDE_POLYGON
from stand_in.space import Vector
from tracks import (
    check_home,
    check_on_time,
    check_separated,
    check_sprayed_once,
    track_of,
    tracks_of,
)

from sprayswarm_planner.model.job import Field, Parking, Zone
from sprayswarm_planner.model.prescription import Prescription


def breaches_at(drone, east, north):
    copter = drone.copter
    return copter.fence.breaches(Vector(east, north, 3), copter.home, copter.parameters)


def test_two_drones_fly_two_sorties_each():
    airfield = Airfield((EAST, WEST), names="ab").request()
    airfield.finish()
    assert [len(track.flights) for track in tracks_of(airfield)] == [2, 2]
    check_sprayed_once(airfield)
    check_on_time(airfield)
    check_separated(airfield)
    check_home(airfield, PADS)
    # 2 x 80 m x 28 m at 25 kg/ha.
    assert sum(track.kg.sum() for track in tracks_of(airfield)) == pytest.approx(11.2, rel=0.03)
    for drone in airfield.drones.values():
        passing = {"no_autopilot", "connecting", "loading", "waiting_for_arming"}
        assert drone.named - passing == {"autopilot"}


def test_a_pilot_arms_each_sortie_and_none_leaves_unarmed():
    airfield = Airfield(arm="pilot").request()
    drone = airfield.a
    for flown in range(2):
        airfield.run_until(lambda: "waiting_for_arming" in drone.says)
        airfield.run(30)
        assert "2.8 kg" in drone.says["waiting_for_arming"].message
        assert len(track_of(airfield).flights) == flown
        assert drone.now.mode == Mode.GUIDED
        assert drone.copter.arm()
        airfield.run_until(lambda: drone.now.height_m > 0, 30)
        airfield.run_until_down()
    airfield.finish()
    check_sprayed_once(airfield)
    check_on_time(airfield)
    orders = {getattr(message, "command", None) for _, message in drone.stand_in.heard}
    assert not orders & {mavlink.MAV_CMD_COMPONENT_ARM_DISARM, mavlink.MAV_CMD_BATTERY_RESET}


def test_a_prescription_is_metered_along_the_passes():
    airfield = Airfield(changes=ONE_SORTIE)
    light, none = shapely.box(30, -14, 60, 14), shapely.box(60, -14, 80, 14)
    airfield.controller.set_fields([EAST], prescription=Prescription([light, none], [12, 0]))
    airfield.request().finish()
    track = track_of(airfield)
    for west_m, east_m, rate in ((35, 57, 12), (63, 77, 0), (83, 105, 25)):
        ground = shapely.box(west_m, -14, east_m, 14)
        assert track.liquid_kg(ground) / ground.area * 1e4 == pytest.approx(rate, rel=0.05)
    check_on_time(airfield)


def test_the_range_and_the_zones_are_the_fence_before_it_takes_off():
    airfield = Airfield(changes=ONE_SORTIE | {"safety.max_range_m": 130})
    shed = shapely.box(12, -25, 20, 25)
    airfield.controller.set_zones([Zone("shed", shed)])
    drone = airfield.request().a
    airfield.run_until(lambda: drone.now.height_m > 0)
    assert [shape[0] for shape in drone.copter.fence.shapes] == [INSIDE_CIRCLE, OUTSIDE_POLYGON]
    assert breaches_at(drone, 16, 0)
    assert breaches_at(drone, 0, 145)
    assert not breaches_at(drone, 0, 125)
    airfield.finish()
    assert track_of(airfield).distance_m(shed) > 1.5
    assert "Fence breached" not in drone.stand_in.said
    check_sprayed_once(airfield)


@pytest.mark.parametrize("is_switched_off", [False, True])
def test_the_truck_carries_it_to_the_next_stop(is_switched_off):
    far = Field("far", shapely.box(630, -7, 710, 7), sweep_angle_deg=90)
    near = Field("near", shapely.box(30, -7, 110, 7), sweep_angle_deg=90)
    changes = {"safety.max_range_m": 150, "truck.move_s": 10, "truck.speed_mps": 40}
    airfield = Airfield((near, far), changes)
    airfield.controller.set_parking([Parking("gate", shapely.Point(600, 0))])
    drone = airfield.request().a
    airfield.run_until(lambda: airfield.controller.day().moving)
    pad = airfield.controller.day().stops[1].pads["a"]
    if is_switched_off:
        drone.stand_in.reboot(off_s=32)
    airfield.run_until_down()
    for second in range(1, 31):
        drone.stand_in.carry_to(*on_earth((pad[0] * second / 30, pad[1] * second / 30)))
        airfield.run(1)
        assert drone.now.height_m == 0
    airfield.finish()
    check_sprayed_once(airfield)
    check_home(airfield, {"a": pad})
