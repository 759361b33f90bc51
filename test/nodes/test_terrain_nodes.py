"""Terrain in the messages, and a swarm of real processes over a hill."""

import numpy as np
import pytest
import shapely

pytest.importorskip("rclpy")

from hills import LANDFORMS, along, hill_job, sampled, write_farm, write_raster
from nav_msgs.msg import Path
from swarm_checks import BRISK, check_clean_exit, listen

from sprayswarm_planner import InputError, Job, Settings, plan
from sprayswarm_planner.msg import Mission
from sprayswarm_planner.nodes.convert.missions import sortie_from_message, sortie_to_message
from sprayswarm_planner.nodes.station.flight import simulate
from sprayswarm_planner.nodes.station.swarm import Swarm
from sprayswarm_planner.operations.progress import Phase

QUICK = {"search.generations": 1, "search.threads": 1, "fleet.size": 2}
JOB = hill_job("slope", shapely.box(-30, 60, 30, 116))


def test_a_waypoint_s_z_stays_its_height_and_level_ground_has_no_altitude():
    settings = Settings().updated(QUICK)
    sortie = plan(JOB, settings).sorties[0]
    message = sortie_to_message(sortie, 1)
    assert sortie_from_message(message, sortie.drone).waypoints == sortie.waypoints
    for point in (point for point in message.waypoints if point.swath_m):
        ground_m = LANDFORMS["slope"](point.position.x, point.position.y)
        assert (point.position.z, point.has_altitude) == (3, True)
        assert point.altitude_m == pytest.approx(ground_m + 3, abs=0.05)
    level = sortie_to_message(plan(Job(JOB.fields), settings).sorties[0], 1)
    assert {(point.has_altitude, point.altitude_m) for point in level.waypoints} == {(False, 0)}


def test_a_swarm_sprays_a_hill_and_a_failed_drone_lands_on_it(tmp_path):
    farm = write_farm(tmp_path / "farm.geojson", JOB)
    model = write_raster(tmp_path / "hill.tif", *sampled("slope", cell=4))
    values = QUICK | {"speedup": 100, "decision.prefer": "makespan=1", "fleet.turnaround_s": 10}
    swarm = Swarm.of([farm], BRISK | values, terrain=[model])
    # By then both are over the slope, whichever leaves first.
    with simulate(swarm, ["drone_1@60"]) as (flight, processes):
        flight.wait_until_ready()
        assert flight.begin().job.terrain
        heard = [
            listen(flight.station, kind, f"drone_2/{topic}")
            for kind, topic in ((Mission, "mission"), (Path, "path"), (Path, "altitude_path"))
        ]
        assert flight.finish().phase == Phase.COMPLETE
        flight.station.wait(lambda: all(heard), "the mission and its paths")
        log = flight.log()
        check_clean_exit(processes)
    heights_m, altitudes_m = ([p.pose.position.z for p in own[-1].poses] for own in heard[1:])
    assert 0 == min(heights_m) < max(heights_m) <= 30
    assert min(altitudes_m) == pytest.approx(400, abs=0.05)
    assert max(altitudes_m) > 415
    for entry in log:
        rows = along(entry.sortie.trajectory, 1.0)
        above_m = rows[:, 2] - LANDFORMS["slope"](*rows[:, :2].T)
        assert above_m[-1] == pytest.approx(0, abs=0.2)
        assert np.all(above_m[rows[:, 4] > 0] > 1.8)
    assert max(entry.sortie.waypoints[-1].altitude_m for entry in log) > 405


def test_a_model_that_is_no_model_stops_the_launch(tmp_path):
    (tmp_path / "hill.tif").write_text("A hill.")
    with pytest.raises(InputError, match=r"hill\.tif|rasterio"):
        Swarm.of([], {}, terrain=[tmp_path / "hill.tif"])
