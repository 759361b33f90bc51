"""What RViz is sent. RViz itself is not run."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml

pytest.importorskip("rclpy")

from rclpy.serialization import deserialize_message, serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from sprayswarm_planner.files.bundled import bundled
from sprayswarm_planner.model.job import Field, Job, Pass, Zone
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint
from sprayswarm_planner.nodes.convert.markers import Scene
from sprayswarm_planner.operations.progress import DroneProgress, MissionProgress
from sprayswarm_planner.operations.protocol import Mission, Order, State

HOLED = shapely.box(0, 0, 100, 50) - shapely.box(40, 20, 50, 30)
JOB = Job((Field("<b>plot", HOLED),), (Zone("barn", shapely.box(-30, -30, -20, -10)),))
WAYPOINTS = (
    Waypoint(-9, 2, 0, 0),
    Waypoint(-9, 2, 3, 1),
    Waypoint(0, 2, 3, 2, 4, 20, "<b>plot"),
    Waypoint(100, 2, 3, 22),
    Waypoint(-9, 2, 3, 33),
)
MISSION = Mission("m", 1, "a", 0.0, (Order(1, Sortie("a", 1.0, WAYPOINTS)),))
FLYING = DroneProgress("a", State.SPRAYING, silent=False, position=(30, 2, 3))
PROGRESS = MissionProgress("m", drones=[FLYING])
SPRAYED = [Pass((0, 0), (30, 40), 4)]


def drawn(scene, job=JOB, progress=PROGRESS, sprayed=SPRAYED):
    sent = serialize_message(scene.draw(job, progress, sprayed))
    return deserialize_message(sent, MarkerArray).markers


def places(marker):
    return [(point.x, point.y, point.z) for point in marker.points]


def length_m(marker):
    ends = places(marker)
    return sum(map(math.dist, ends[::2], ends[1::2]))


@pytest.fixture
def scene():
    scene = Scene()
    scene.note([MISSION])
    return scene


def test_each_thing_is_drawn_where_it_is(scene):
    markers = {marker.ns: marker for marker in drawn(scene)}
    lengths_m = {ns: length_m(markers[ns]) for ns in ("fields", "zones", "passes", "transit")}
    assert lengths_m == {"fields": 300 + 40, "zones": 60, "passes": 100, "transit": 3 + 9 + 109}
    pad, drone = (markers[ns].pose.position for ns in ("pads", "drones"))
    assert [(pad.x, pad.y), (drone.x, drone.y, drone.z)] == [(-9, 2), (30, 2, 3)]
    assert (markers["field_names"].text, markers["drone_names"].text) == ("<b>plot", "a")


def test_sprayed_ground_is_the_strip_under_the_pass_and_faces_up(scene):
    (marker,) = (marker for marker in drawn(scene) if marker.ns == "sprayed")
    triangles = shapely.polygons([places(marker)[:3], places(marker)[3:]])
    strip = shapely.LineString([(0, 0), (30, 40)]).buffer(2, cap_style="flat")
    assert shapely.union_all(triangles).symmetric_difference(strip).area < 1e-9
    assert all(triangle.exterior.is_ccw for triangle in triangles)


def test_rviz_has_nothing_to_refuse(scene):
    for markers in (drawn(scene), drawn(Scene(), Job(()), MissionProgress(), [])):
        assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
        for marker in markers:
            assert (marker.header.frame_id, marker.pose.orientation.w) == ("map", 1)
            assert marker.color.a > 0
            corners = {Marker.LINE_LIST: 2, Marker.TRIANGLE_LIST: 3}.get(marker.type)
            assert not corners or (marker.points and len(marker.points) % corners == 0)
            assert (marker.scale.z if marker.text else marker.scale.x) > 0


def test_what_has_gone_is_deleted(scene):
    drawn(scene)
    markers = drawn(scene, replace(JOB, zones=()), replace(PROGRESS, mission_id="next"), [])
    deleted = {marker.ns for marker in markers if marker.action == Marker.DELETE}
    assert deleted == {"zones", "passes", "transit", "pads", "sprayed"}


def test_a_drone_in_trouble_says_so(scene):
    progress = replace(PROGRESS, drones=[replace(FLYING, state=State.FAULT)])
    assert "a (fault)" in {marker.text for marker in drawn(scene, progress=progress)}


def test_the_configuration_shows_the_planners_topic_in_its_frame():
    manager = yaml.safe_load(bundled("config/swarm.rviz").read_text())["Visualization Manager"]
    (topic,) = (d["Topic"] for d in manager["Displays"] if d["Class"].endswith("/MarkerArray"))
    assert (topic["Value"], topic["Durability Policy"]) == ("markers", "Transient Local")
    assert manager["Global Options"]["Fixed Frame"] == "map"


def test_a_no_spray_zone_and_its_buffer_are_drawn_apart_from_keep_out_zones(scene):
    job = replace(JOB, zones=(*JOB.zones, Zone("hives", shapely.box(0, 60, 5, 65), no_spray=True)))
    for south in (50, 40):
        markers = scene.draw(job, PROGRESS, [], shapely.box(0, south, 5, 65)).markers
        lengths_m = {marker.ns: length_m(marker) for marker in markers}
        assert (lengths_m["zones"], lengths_m["no_spray_zones"]) == (60, 20)
        assert lengths_m["buffers"] == 2 * (5 + 65 - south)


def test_the_dose_is_drawn_on_the_mapped_ground_and_a_small_spot_shows(scene):
    boxes = [(-20, 0, 10, 50), (10, 0, 30, 50), (80.1, 10.1, 80.3, 10.3)]
    job = replace(JOB, prescription=Prescription([shapely.box(*b) for b in boxes], [0, 10, 40]))
    drawn(scene)
    markers = {marker.ns: marker for marker in drawn(scene, job)}
    tiles, areas_m2 = markers["dose"], Counter()
    for colour in tiles.colors:
        shade = "grey" if colour.r == colour.b else "blue" if colour.b > colour.r else "yellow"
        areas_m2[shade] += tiles.scale.x * tiles.scale.y
    assert (areas_m2, len(tiles.points)) == ({"grey": 500, "blue": 1000, "yellow": 1}, 1501)
    assert "blue 10, yellow 40 kg/ha" in markers["dose_scale"].text
    assert {"dose", "dose_scale"} == {m.ns for m in drawn(scene) if m.action == Marker.DELETE}


def test_a_large_map_is_drawn_with_few_tiles(scene):
    x, y = np.mgrid[0:100:0.5, 0:50:0.5].reshape(2, -1)
    job = replace(JOB, prescription=Prescription(shapely.box(x, y, x + 0.5, y + 0.5), x))
    (tiles,) = (marker for marker in scene.draw(job, PROGRESS, []).markers if marker.ns == "dose")
    assert 4800 <= len(tiles.points) <= 5000
