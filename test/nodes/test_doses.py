"""No-spray zones and prescriptions on real processes, judged from what the drones sprayed."""

from dataclasses import replace
from itertools import pairwise

import pytest
import shapely

pytest.importorskip("rclpy")

from held_swarm import HELD, HeldSwarm
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from swarm_checks import (
    EAST_HALF,
    FIELDS,
    WEST_HALF,
    Diagnostics,
    check_clean_exit,
    corners,
    field_array,
    listen,
    write_farm,
)
from visualization_msgs.msg import MarkerArray

from sprayswarm_planner import msg
from sprayswarm_planner.model.job import Zone
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.nodes.station.flight import simulate
from sprayswarm_planner.nodes.station.swarm import Swarm
from sprayswarm_planner.planner import plan
from sprayswarm_planner.simulation.judge import Period

GRID = {"west": 40.0, "south": -14.0, "cell_width": 45.0, "cell_height": 28.0, "columns": 2}
DITCH = (80, -20, 86, 20)


@pytest.fixture(scope="module")
def swarm(tmp_path_factory, udp_only):
    folder = tmp_path_factory.mktemp("swarm")
    values = HELD | {"decision.prefer": "makespan=1", "journal": str(folder / "mission.journal")}
    values |= {"wind.speed_mps": 2, "wind.from_deg": 270}
    with simulate(Swarm.of([write_farm(folder)], values, crs="local")) as running:
        yield HeldSwarm(*running)
        check_clean_exit(running[1])


def prescribe(swarm, words, **members):
    message = field_array(FIELDS)
    message.prescription = msg.Prescription(**members)
    with Diagnostics(swarm.station) as diagnostics:
        swarm.fields.publish(message)
        diagnostics.wait_for(words)


def wet_legs(flown):
    legs = (leg for own in flown.values() for one in own for leg in pairwise(one.waypoints))
    for a, b in (leg for leg in legs if leg[0].swath_m):
        yield a, shapely.LineString([a[:2], b[:2]]).buffer(a.swath_m / 2, cap_style="flat")


def test_a_prescription_comes_in_mid_mission_and_outlives_a_bad_one_and_a_kill(swarm):
    swarm.begin()
    prescribe(swarm, "Patches: 2.", rates_kg_per_ha=[12.0, 30.0], **GRID)
    since_s = swarm.now_s()
    prescribe(swarm, "the rate -1", rates_kg_per_ha=[12.0, -1.0], **GRID)
    markers = listen(swarm.station, MarkerArray, "markers")
    swarm.station.wait(
        lambda: "yellow 30" in str([m.text for a in markers for m in a.markers]), "the dose"
    )
    swarm.kill("planner")
    swarm.start("planner")

    halves = Prescription([shapely.box(*WEST_HALF), shapely.box(*EAST_HALF)], [12, 30])
    swarm.plan = plan(replace(swarm.plan.job, prescription=halves), swarm.plan.settings)
    flown = swarm.finish(earlier=[Period(since_s, swarm.plan.settings, Prescription())])
    for field in swarm.progress.fields:
        legs = [(a, strip) for a, strip in wet_legs(flown) if a.field == field.name]
        used_kg = sum(strip.area * a.rate_kg_per_ha / 1e4 for a, strip in legs)
        assert field.liquid_used_kg == pytest.approx(used_kg, rel=0.03)
        assert field.sprayed_m2 == pytest.approx(field.area_m2, rel=0.002)
    assert {a.rate_kg_per_ha for a, _ in wet_legs(flown)} >= {12, 25, 30}


def test_a_no_spray_zone_comes_and_then_the_wind_veers(swarm):
    swarm.begin()
    answer = swarm.station.add_zone(
        "ditch", corners(*DITCH), "map", no_spray=True, downwind_buffer_m=15.0
    )
    assert answer.no_spray_zones == ["ditch"], answer.message
    since_s = swarm.now_s()
    swarm.run_until(lambda _: swarm.progress.elapsed_s > since_s + 10)
    veer = [Parameter("wind.from_deg", value=90.0).to_parameter_msg()]
    swarm.station.call(SetParameters, "planner/set_parameters", parameters=veer)
    veered_s, westerly = swarm.now_s(), swarm.plan.settings

    job = replace(swarm.plan.job, zones=(Zone("ditch", shapely.box(*DITCH), True, 15.0),))
    swarm.plan = plan(job, westerly.updated({"wind.from_deg": 90}))
    flown = swarm.finish(
        zones_since={"ditch": since_s}, earlier=[Period(veered_s, westerly, Prescription())]
    )
    wet = shapely.union_all([strip for _, strip in wet_legs(flown)])
    late = shapely.union_all([strip for a, strip in wet_legs(flown) if a.time_s > veered_s + 3])
    assert (late & shapely.box(82, -20, 99, 20)).area < 0.5
    # The freed ground gets short passes, whose ends the aircraft rounds, so a little stays dry.
    assert (wet & shapely.box(65, -14, 76, 14)).area > 0.85 * 11 * 28
    assert swarm.station.remove_zone("ditch").success


def test_a_map_of_100_000_polygons_arrives(swarm):
    swarm.reset()
    cells = [
        corners(x / 4, y / 4, (x + 1) / 4, (y + 1) / 4)
        for x in range(160, 560)
        for y in range(-125, 125)
    ]
    x, y = ([corner[axis] for cell in cells for corner in cell] for axis in (0, 1))
    rates = [10.0] * 50_000 + [20.0] * 50_000
    prescribe(swarm, "Patches: 100,000.", x=x, y=y, corners=[4] * 100_000, rates_kg_per_ha=rates)
