"""A whole day: the truck moves, the settings change, and one job follows another."""

import math
from dataclasses import replace

import pytest
import shapely
from pyproj import Geod
from shapely import affinity
from small_farm import (
    AREA_M2,
    EAST,
    JOB,
    NORTH,
    change,
    check_recovers,
    check_sprayed_once,
    last_number,
    restart,
    run_until_down,
    said,
    spraying,
    started,
    swarm_of,
    wet_ground,
    wetted_m2,
)

from sprayswarm_planner.files.frame import reprojected
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field, Origin, Zone
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.operations.relocation import Place
from sprayswarm_planner.simulation.faults import Fault, Kind

HOME = Origin(58.5, 25.0)
ON_EARTH = replace(JOB, origin=HOME, zones=(Zone("mast", shapely.box(100, 0, 104, 4)),))
GATE = (90.0, 70.0)


def origin_at(place):
    """By the geodesic, with no code of the package."""
    bearing, metres = math.degrees(math.atan2(*place)), math.hypot(*place)
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(HOME.longitude, HOME.latitude, bearing, metres)
    return Origin(latitude, longitude)


def aborted(**options):
    swarm, plan = started(job=ON_EARTH, projection=reprojected, **options)
    spraying(swarm, least_m2=800)
    swarm.controller.abort()
    swarm.finish()
    return swarm, plan


def doses(sorties):
    return {w.rate_kg_per_ha for sortie in sorties for w in sortie.waypoints if w.swath_m}


@pytest.mark.parametrize("origin", [None, origin_at(GATE)], ids=["in the frame", "with the frame"])
def test_an_aborted_mission_goes_on_from_another_base(origin):
    swarm, plan = aborted()
    swarm.move_truck(GATE, origin)
    swarm.send(fields=JOB.fields)
    swarm.request()
    check_recovers(swarm, plan, job=swarm.job)
    assert shapely.Point(swarm.log[-1].sortie.waypoints[0][:2]).distance(shapely.Point(GATE)) < 30


def test_the_base_moves_only_while_all_are_down_and_the_mission_then_goes_on_unasked():
    swarm, plan = started({"fleet.turnaround_s": 120}, job=ON_EARTH, projection=reprojected)
    spraying(swarm)
    with pytest.raises(InputError, match="in the air"):
        swarm.move_truck(GATE, origin_at(GATE))
    run_until_down(swarm)
    assert swarm.controller.phase is Phase.RUNNING
    swarm.move_truck(GATE, origin_at(GATE))
    swarm.run(5)
    check_recovers(swarm, plan, job=swarm.job)


@pytest.mark.parametrize("moved", ["before the crash", "while it is down"])
def test_a_moved_base_outlives_a_restart(journal, moved):
    """The first restart has the settings of the old base, as a respawned node does."""
    swarm, plan = aborted(journal=journal)
    if moved == "while it is down":
        swarm.kill_planner()
    swarm.move_truck(GATE, origin_at(GATE))
    for _ in range(2):
        restart(swarm, 2)
        swarm.send_latched()
        assert swarm.controller.place.origin == origin_at(GATE)
    swarm.request()
    check_recovers(swarm, plan, job=swarm.job)


def test_a_prescription_and_a_no_spray_zone_keep_their_places_when_the_frame_moves(journal):
    bands = [shapely.box(50, -28, 110, 28), shapely.box(-60, 50, -10, 106)]
    hives = Zone("hives", shapely.box(140, -30, 150, 30), no_spray=True, downwind_buffer_m=3)
    job = replace(ON_EARTH, zones=(hives,), prescription=Prescription(bands, [12, 0]))
    swarm, plan = started(job=job, projection=reprojected, journal=journal)
    spraying(swarm)
    swarm.controller.abort()
    swarm.finish()
    swarm.move_truck(GATE, origin_at(GATE))
    moved = swarm.controller.job.prescription
    swarm.send(prescription=job.prescription)
    assert swarm.controller.job.prescription is moved
    restart(swarm, 2)
    swarm.request()
    check_recovers(swarm, plan, job=swarm.job)
    assert (wet_ground(swarm) & bands[1].buffer(-4)).is_empty


def test_the_next_farm_is_sprayed_though_it_lies_to_its_base_as_the_last_did():
    swarm, _ = started(job=replace(ON_EARTH, fields=(EAST,), zones=()), projection=reprojected)
    swarm.finish()
    far = (2400.0, -1800.0)
    field = Field("east", affinity.translate(EAST.shape, *far))
    swarm.move_truck(far, origin_at(far))
    swarm.send(fields=[field])
    swarm.request()
    check_sprayed_once(swarm, EAST.shape | field.shape, most_missed_m2=150)


def test_a_second_job_is_a_new_mission_with_the_new_settings_that_spares_the_first(journal):
    swarm = swarm_of(job=replace(JOB, fields=(EAST,)), journal=journal)
    first = swarm.request()
    swarm.finish()
    swarm.send(fields=[NORTH])
    change(swarm, {"wind.speed_mps": 9})
    with pytest.raises(RefusedError, match="wind"):
        swarm.request()
    change(swarm, {"wind.speed_mps": 0, "spray.rate_kg_per_ha": 18, "spray.edge_margin_m": 7})
    second = swarm.request()
    assert (second.mission_id != first.mission_id, doses(second.plan.sorties)) == (True, {18})
    swarm.run(20)
    restart(swarm, 2)
    assert swarm.finish() is Phase.COMPLETE
    assert (wet_ground(swarm) & NORTH.shape).area == pytest.approx(86 * 42, rel=0.05)

    swarm.send(fields=[EAST, NORTH])
    with pytest.raises(RefusedError) as caught:
        swarm.request()
    assert caught.value.code is Code.NOTHING_LEFT


def test_a_new_dose_waits_for_a_request_and_says_so():
    swarm, _ = started()
    spraying(swarm)
    change(swarm, {"spray.rate_kg_per_ha": 30})
    swarm.drones["b"].inject(Fault(Kind.FAILURE))
    swarm.run(8)
    assert "spray.rate_kg_per_ha" in said(swarm.controller)["settings_waiting"]
    assert doses(o.sortie for mission in swarm.missions.values() for o in mission.orders) == {25}
    answer = swarm.request()
    assert doses(answer.plan.sorties) == {30}
    assert any("spray.rate_kg_per_ha" in warning for warning in answer.warnings)
    assert "settings_waiting" not in said(swarm.controller)
    check_sprayed_once(swarm, EAST.shape | NORTH.shape)


def test_a_wider_margin_counts_from_the_next_clearance():
    swarm, _ = started()
    swarm.run(30)
    change(swarm, {"spray.edge_margin_m": 7})
    since_s = swarm.time_s + 3
    inner = (EAST.shape | NORTH.shape).buffer(-7)
    assert swarm.finish() is Phase.COMPLETE
    later = [entry.sortie for entry in swarm.log if entry.sortie.start_s > since_s]
    passes = [w[:2] for sortie in later for w in sortie.waypoints if w.swath_m]
    assert len(passes) > 4
    assert inner.buffer(0.5).contains(shapely.MultiPoint(passes))
    assert (inner - wet_ground(swarm)).area < 0.04 * inner.area


def test_in_a_gale_sorties_are_finished_and_none_begins_even_after_a_restart(journal):
    swarm, plan = started(journal=journal)
    swarm.run(40)
    change(swarm, {"wind.speed_mps": 9})
    begun = len(swarm.log)
    restart(swarm, 2)
    swarm.run(200)
    assert (len(swarm.log), swarm.controller.phase) == (begun, Phase.WAITING)
    assert "9 m/s" in said(swarm.controller)["too_windy"]
    change(swarm, {"wind.speed_mps": 0})
    check_recovers(swarm, plan)


def test_a_setting_that_the_planner_is_restarted_with_outweighs_an_earlier_change(journal):
    swarm, _ = started(journal=journal)
    change(swarm, {"wind.speed_mps": 2, "safety.separation_m": 11})
    swarm.run(1)
    swarm.settings = swarm.settings.updated({"wind.speed_mps": 3})
    restart(swarm, 1)
    settings = swarm.controller.settings
    assert (settings.wind.speed_mps, settings.safety.separation_m) == (3, 11)
    assert "safety.separation_m" in said(swarm.controller)["settings_restored"]


def test_a_planner_that_is_restarted_with_no_settings_keeps_the_missions_margins_and_base(journal):
    given = {"safety.separation_m": 13, "base.latitude": 58.5, "base.longitude": 25}
    swarm, plan = started(given, job=ON_EARTH, journal=journal)
    swarm.run(20)
    swarm.settings, swarm.place = Settings(), Place()
    restart(swarm, 1)
    assert swarm.controller.settings.safety.separation_m == 13
    assert swarm.controller.place.origin == HOME
    assert "drone.tank_kg" in said(swarm.controller)["settings_waiting"]
    check_recovers(swarm, plan)


def test_a_little_more_wind_replans_nothing_that_still_fits():
    swarm, plan = started()
    for speed_mps in (1, 2, 3):
        swarm.run(20)
        change(swarm, {"wind.speed_mps": speed_mps})
    check_recovers(swarm, plan)
    assert last_number(swarm) == len(plan.sorties)


def test_a_larger_reserve_shortens_the_sorties_that_are_still_to_come():
    swarm, plan = started()
    swarm.run(30)
    change(swarm, {"safety.battery_reserve": 0.7})
    check_recovers(swarm, plan)
    later = [entry.battery_fraction for entry in swarm.log if entry.sortie.start_s > 35]
    assert min(later) > 0.695 > min(entry.battery_fraction for entry in swarm.log)


def test_a_preview_goes_stale_when_a_setting_changes():
    swarm = swarm_of()
    swarm.request(preview=True)
    change(swarm, {"spray.rate_kg_per_ha": 30})
    with pytest.raises(RefusedError, match=r"spray\.rate_kg_per_ha has changed"):
        swarm.controller.dispatch()


def test_a_mission_is_not_complete_while_ground_is_only_out_of_reach():
    swarm, plan = started({"fleet.turnaround_s": 120})
    spraying(swarm)
    run_until_down(swarm)
    swarm.move_truck((-3000.0, 0.0))
    swarm.run(200)
    progress = swarm.controller.progress()
    assert progress.phase is Phase.WAITING
    left_m2 = AREA_M2 - wetted_m2(entry.sortie for entry in swarm.log)
    assert sum(part.area_m2 for part in progress.unserved) == pytest.approx(left_m2, rel=0.05)
    swarm.move_truck(GATE)
    swarm.run(5)
    check_recovers(swarm, plan, job=swarm.job)
