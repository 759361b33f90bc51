"""Prescriptions in mid-mission, measured from what the drones sprayed."""

from dataclasses import replace

import pytest
import shapely
from small_farm import (
    EAST,
    JOB,
    NORTH,
    change,
    check_recovers,
    check_sprayed_once,
    liquid_kg,
    restart,
    said,
    spraying,
    started,
    swarm_of,
    wet_ground,
    within,
)

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.progress import Phase

FARM = EAST.shape | NORTH.shape
BANDS = [shapely.box(x, -28, x + 40, 28) for x in (50, 90, 130)]
CORNER = shapely.box(-60, 50, -30, 71)
VARIED = Prescription([*BANDS, NORTH.shape, CORNER], [12, 36, 18, 0, 30])
DUE = [(BANDS[0], 12), (BANDS[1], 36), (BANDS[2], 18), (CORNER, 30)]
PRESCRIBED = replace(JOB, prescription=VARIED)
REACTION_S = 3.0


def check_doses(swarm, due, after_s=-1e9):
    """Well inside each patch, where no swath straddles its edge."""
    for patch, rate in due:
        core = patch.buffer(-4)
        wet_m2 = (wet_ground(swarm, after_s) & core).area
        assert liquid_kg(swarm, core, after_s) == pytest.approx(
            wet_m2 * rate / 1e4, rel=0.05, abs=0.005
        )


def check_progress(swarm):
    for field, ground in zip(swarm.controller.progress().fields, JOB.fields, strict=True):
        assert field.sprayed_m2 == pytest.approx(field.area_m2, rel=0.002)
        used_kg = liquid_kg(swarm, ground.shape.buffer(10))
        assert field.liquid_used_kg == pytest.approx(used_kg, rel=within(0.001, 0.05))


def test_the_drones_spray_the_map_and_the_progress_tells_the_truth():
    swarm, plan = started(job=PRESCRIBED)
    check_recovers(swarm, plan)
    check_doses(swarm, DUE)
    check_progress(swarm)
    due_kg = sum(patch.area * rate / 1e4 for patch, rate in DUE)
    assert swarm.controller.progress().liquid_used_kg == pytest.approx(due_kg, rel=0.03)
    assert "rerouted" not in said(swarm.controller)


@pytest.mark.parametrize("killed", [False, True], ids=["", "and the planner is killed"])
def test_a_map_that_comes_in_mid_mission_doses_the_rest_and_nothing_twice(journal, killed):
    swarm, _ = started(journal=journal, step_s=0.5)
    spraying(swarm, least_m2=600)
    swarm.send(prescription=VARIED)
    if killed:
        restart(swarm, 0)
        swarm.send_latched()
    since_s = swarm.time_s + REACTION_S
    check_sprayed_once(swarm, EAST.shape | CORNER, most_missed_m2=120)
    check_doses(swarm, [*DUE, (NORTH.shape - CORNER, 0)], since_s)
    check_progress(swarm)


def test_ground_that_the_old_map_spared_is_sprayed_when_that_is_lifted():
    swarm, _ = started(job=PRESCRIBED, step_s=0.5)
    spraying(swarm, least_m2=300)
    swarm.send(prescription=Prescription())
    since_s = swarm.time_s + REACTION_S
    assert "own dose again" in said(swarm.controller)["prescription_lifted"]
    check_sprayed_once(swarm, FARM, most_missed_m2=120)
    check_doses(swarm, [(FARM, 25)], since_s)
    check_progress(swarm)


def test_a_drone_flies_on_where_the_map_has_not_changed():
    swarm, _ = started(job=replace(JOB, fields=(EAST,)))
    spraying(swarm)
    swarm.send(fields=JOB.fields, prescription=Prescription([CORNER], [40]))
    swarm.send(prescription=Prescription([CORNER], [30]))
    swarm.run(3)
    assert "rerouted" not in said(swarm.controller)
    check_sprayed_once(swarm, FARM, most_missed_m2=120)
    check_doses(swarm, [(CORNER, 30), (EAST.shape, 25)])


def test_a_map_that_leaves_nothing_to_spray_completes_the_mission():
    swarm, _ = started(step_s=0.5)
    spraying(swarm, least_m2=300)
    swarm.send(prescription=Prescription([FARM.envelope], [0]))
    since_s = swarm.time_s + REACTION_S
    assert swarm.finish() is Phase.COMPLETE
    assert wet_ground(swarm, since_s).is_empty
    check_progress(swarm)


@pytest.mark.parametrize(("first", "then"), [("dose", "none"), ("none", "dose")])
def test_the_rule_for_unmapped_ground_counts_at_once(first, then):
    job = replace(JOB, prescription=Prescription([BANDS[1], CORNER], [36, 30]))
    swarm, _ = started({"spray.unmapped": first}, job=job, step_s=0.5)
    swarm.run_until(lambda: wet_ground(swarm).area > 300)
    change(swarm, {"spray.unmapped": then})
    since_s, mapped = swarm.time_s + REACTION_S, BANDS[1] | CORNER
    check_sprayed_once(swarm, FARM if then == "dose" else mapped, most_missed_m2=120)
    check_doses(swarm, [(BANDS[1], 36), (FARM - mapped, 25 * (then == "dose"))], since_s)
    check_progress(swarm)


def test_a_new_least_flow_waits_for_a_request_and_nothing_is_sprayed_twice():
    swarm, _ = started({"drone.tank_kg": 3}, job=PRESCRIBED)
    spraying(swarm)
    change(swarm, {"drone.min_flow_kg_per_min": 0.5})
    assert "drone.min_flow_kg_per_min" in said(swarm.controller)["settings_waiting"]
    assert swarm.request().plan.settings.drone.min_flow_kg_per_min == 0.5
    check_sprayed_once(swarm, EAST.shape | CORNER, most_missed_m2=120)


def test_a_map_that_comes_during_a_search_counts_for_its_sorties():
    swarm = swarm_of()
    swarm.run(1)
    swarm.controller.request()
    swarm.send(prescription=VARIED)
    swarm.run(5)
    check_sprayed_once(swarm, EAST.shape | CORNER)
    check_doses(swarm, [*DUE, (NORTH.shape - CORNER, 0)])


def test_a_preview_is_stale_under_another_map_but_not_under_a_copy():
    swarm = swarm_of(job=PRESCRIBED)
    swarm.request(preview=True)
    swarm.send(prescription=Prescription(BANDS, [12, 36, 19]))
    with pytest.raises(RefusedError, match="prescription has changed") as caught:
        swarm.controller.dispatch()
    assert caught.value.code is Code.STALE
    swarm.send(prescription=Prescription(VARIED.shapes, VARIED.rates_kg_per_ha))
    assert swarm.controller.dispatch().dispatched


def test_a_map_that_misses_the_fields_is_refused_and_the_last_one_stays():
    swarm = swarm_of(job=PRESCRIBED)
    with pytest.raises(InputError, match="misses the fields"):
        swarm.send(prescription=Prescription([shapely.box(900, 0, 950, 50)], [10]))
    assert swarm.controller.job.prescription == VARIED


def test_the_rest_of_a_narrow_strip_is_dosed_by_the_new_map():
    strip = Field("strip", shapely.box(30, -90, 330, -86))
    swarm, _ = started(job=replace(JOB, fields=(strip,)))
    swarm.run_until(lambda: wet_ground(swarm).area > 100)
    swarm.send(prescription=Prescription([strip.shape], [30]))
    check_sprayed_once(swarm, strip.shape)
