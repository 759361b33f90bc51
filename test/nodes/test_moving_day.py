"""A day with a move, on real processes; and its messages."""

import json
import math

import pytest
import shapely

pytest.importorskip("rclpy")

from geometry_msgs.msg import Point
from nav_msgs.msg import Path
from swarm_checks import (
    LATCHED,
    PADS,
    PATIENCE_S,
    SETTINGS,
    Diagnostics,
    check_clean_exit,
    field_array,
    listen,
    running,
    stand_by,
    wait_to_be_heard,
    write_boxes,
)
from visualization_msgs.msg import MarkerArray

from sprayswarm_planner import msg
from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Job, Origin, Parking
from sprayswarm_planner.nodes.convert.days import day_from_message, day_to_message
from sprayswarm_planner.nodes.convert.places import Site
from sprayswarm_planner.nodes.convert.shapes import parking_from_message, parking_to_message
from sprayswarm_planner.nodes.station.flight import simulate
from sprayswarm_planner.nodes.station.swarm import Program, Swarm
from sprayswarm_planner.operations.protocol import Day
from sprayswarm_planner.operations.relocation import Place
from sprayswarm_planner.simulation.judge import judge

FIELDS = {"near": (40, -14, 130, 14), "far": (660, 40, 750, 68)}
DAY = SETTINGS | {"safety.max_range_m": 200, "truck.move_s": 100, "truck.speed_mps": 20}
ORIGIN = Origin(52.0, 10.0)


def places(*lines, frame_id="map"):
    listed = [
        msg.Parking(name=name, points=[Point(x=float(x), y=float(y)) for x, y in points])
        for name, points in lines
    ]
    message = msg.ParkingArray(places=listed)
    message.header.frame_id = frame_id
    return message


def test_simulated_drones_are_carried_to_the_next_stop_and_fly_on(tmp_path):
    farm = write_boxes(tmp_path / "farm.geojson", [({"name": n}, b) for n, b in FIELDS.items()])
    gate = {"type": "Feature", "properties": {"name": "gate"}}
    gate["geometry"] = {"type": "Point", "coordinates": [700, 0]}
    (parking := tmp_path / "parking.geojson").write_text(json.dumps(gate))
    values = DAY | {"crew.size": 1, "batteries.count": 3, "batteries.charge_s": 100, "speedup": 200}
    swarm = Swarm.of([farm], values, crs="local", parking=[parking])
    with simulate(swarm, drone_nodes=2) as (flight, processes):
        station = flight.station
        days, missions = (
            listen(station, msg.Day, "day"),
            listen(station, msg.Mission, "drone_1/mission"),
        )
        scenes, phases = listen(station, MarkerArray, "markers"), []
        paths = listen(station, Path, "drone_1/path")
        flight.wait_until_ready()
        answer = station.optimize()
        assert [stop.name for stop in answer.stops] == ["base", "gate"], answer.message
        assert {one.stops for one in answer.alternatives} == {2}
        assert "bind" in answer.bottleneck
        last = flight.finish(phases.append, PATIENCE_S)
        plan, log = flight.plan(), flight.log()
        station.wait(lambda: scenes and days[-1].current == 1, "the markers")
        check_clean_exit(processes)
    assert (last.phase, last.stop, last.next_stop) == (last.COMPLETE, "gate", "")
    moving = [one for one in phases if one.phase == one.MOVING]
    assert {(one.stop, one.next_stop) for one in moving} == {("base", "gate")}
    assert not any(drone.silent or drone.position.z for one in moving for drone in one.drones)
    assert any(day.moving and day.current == 0 for day in days)
    assert [stop.mix_kg for stop in days[-1].stops] == pytest.approx(
        [90 * 28 * 25e-4] * 2, rel=0.05
    )
    assert days[-1].charges
    first, *_, final = (max(pose.pose.position.x for pose in one.poses) for one in paths)
    assert first < 200 < final
    assert {(one.stop, bool(one.battery)) for one in missions[-1].sorties} == {(0, True), (1, True)}
    assert {"parking", "stops", "truck", "range"} <= {marker.ns for marker in scenes[-1].markers}
    assert judge(plan, log).faults == []


def test_the_planner_takes_parking_from_a_station_and_names_what_it_refuses(tmp_path):
    with running(tmp_path, [Program("planner", "planner", DAY | {"journal": "none"})]) as station:
        fields = station.node.create_publisher(msg.FieldArray, "field_boundaries", LATCHED)
        parking = station.node.create_publisher(msg.ParkingArray, "parking_places", LATCHED)
        fields.publish(field_array(FIELDS))
        stand_by(station, {name: (x + 700, y + 5) for name, (x, y) in PADS.items()})
        wait_to_be_heard(station, PADS, FIELDS)
        with Diagnostics(station) as diagnostics:
            parking.publish(places(("lane", [(500, 0), (900, 0)])))
            diagnostics.wait_for("Set up at 'lane'")
            parking.publish(places(("nowhere", [])))
            diagnostics.wait_for("'nowhere' has no points")
        answer = station.optimize(preview=True)
        assert [(stop.name, stop.position.x) for stop in answer.stops] == [
            ("lane", 693),
            ("base", 0),
        ]
        assert any("parking_places was refused" in warning for warning in answer.warnings)
        answer = station.optimize(preview=True, stay=True)
        assert (len(answer.stops), [part.field for part in answer.unserved]) == (1, ["near"])


@pytest.mark.parametrize("origin", [None, ORIGIN])
def test_parking_comes_through_a_message_as_it_was(origin):
    shapes = [
        shapely.Point(700, 5),
        shapely.LineString([(0, 90), (300, 90), (300, 400)]),
        shapely.MultiPoint([(10, 10), (-80, 40)]),
    ]
    job = Job((), origin=origin, parking=tuple(map(Parking, "abc", shapes)))
    heard = parking_from_message(parking_to_message(job), Site(Place(origin=origin)), [])
    assert [one.name for one in heard] == list("abc")
    assert shapely.equals_exact([one.shape for one in heard], shapes, 1e-3).all()


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (places(("lane", [(10.0, 52.0), (10.001, 52.0)])), "look like degrees"),
        (places(("gate", [(10.0, 52.0)]), frame_id="wgs84"), "has no base"),
        (places(("gate", [(math.nan, 0)])), "'gate'"),
        (places(("gate", [(4e5, 5e6)])), "km from the base"),
    ],
)
def test_bad_parking_is_refused_with_its_cause(message, words):
    with pytest.raises(InputError, match=words):
        parking_from_message(message, Site(Place()), [])


def test_a_day_gives_each_stop_in_metres_and_in_degrees():
    stops = (Stop("base", (0, 0), {"a": (0, 0)}), Stop("gate", (0, 1112.67), {}, 90.0, 200.0))
    day = Day("m", 5.0, stops, 0, True, (0, 2), (0.0, 30.0), (Charge(2, 10.0, 50.0),))
    message = day_to_message(day, ORIGIN, 7.0)
    assert day_from_message(message) == day
    # A degree of latitude is 111,267 m long at 52 degrees.
    assert (message.stops[1].latitude, message.stops[1].longitude) == pytest.approx((52.01, 10))
    assert math.isnan(day_to_message(day, None, 7.0).stops[1].latitude)
