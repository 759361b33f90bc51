"""The stages together: the paper's model by hand, the decision, and what a replan is given."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from shapely import box

from sprayswarm_planner import (
    Field,
    InfeasibleError,
    InputError,
    Job,
    Settings,
    Zone,
    pick,
    plan,
    read_settings,
)
from sprayswarm_planner.files.plan_json import read_plan, write_plan
from sprayswarm_planner.flight.verify import faults
from sprayswarm_planner.model.job import Drone, Pass

PAPER = read_settings(Path(__file__).parents[1] / "config/paper.yaml")
QUICK = Settings().updated({"search.generations": 1, "decision.max_alternatives": 3})
FARM = Job((Field("near", box(50, -80, 250, 80)), Field("far", box(-400, 100, -250, 200))))


@pytest.mark.parametrize("method", ["paper", "memetic"])
def test_the_papers_two_costs_by_hand(method):
    """One drone, and two single passes of 6 kg and 3 kg on a line from the base.

    The rate is 3 + 4 z / 25: 100 m with 9 kg, 100 m with 6 on average, 50 m with 3, 50 m with 1.5
    on average, and 300 m home empty.
    """
    job = Job((Field("a", box(100, -2, 200, 2)), Field("b", box(250, -2, 300, 2))))
    planned = plan(job, PAPER.updated({"fleet.size": 1, "search.method": method}))
    assert planned.totals[:2] == pytest.approx((600, 444 + 396 + 174 + 162 + 900))


def test_more_liquid_than_the_papers_fleet_carries_is_refused():
    fields = tuple(Field(f"f{i}", box(60 * i, 50, 60 * i + 50, 100)) for i in range(4))
    with pytest.raises(InfeasibleError, match=r"150.0 kg.*120.0 kg"):
        plan(Job(fields), PAPER)


def test_a_preference_decides_and_each_alternative_can_be_picked():
    planned = plan(FARM, QUICK.updated({"search.generations": 4}))
    costs = np.array([alternative.costs for alternative in planned.alternatives])
    assert len(costs) > 1
    for index, alternative in enumerate(planned.alternatives):
        assert pick(planned, index).sorties == alternative.sorties
        excess = 100 * (costs[index] / costs.min(axis=0) - 1).max()
        assert alternative.worst_loss_percent == pytest.approx(excess)
    with pytest.raises(InputError, match="no alternative 9"):
        pick(planned, 9)

    thrifty, short = (
        plan(FARM, QUICK.updated({"decision.prefer": f"{cost}=1"})).totals
        for cost in ("energy", "distance")
    )
    assert thrifty.energy_mah < short.energy_mah
    assert short.distance_m < thrifty.distance_m


def test_the_battery_holds_in_the_worst_of_a_range_of_wind():
    weak = QUICK.updated({"drone.battery_mah": 12_000})
    windy = weak.updated({"wind.max_speed_mps": 6, "wind.spread_deg": 180})
    calm_plan, windy_plan = plan(FARM, weak), plan(FARM, windy)
    assert not faults(windy_plan.job, windy, windy_plan.sorties)
    assert {rule for rule, _ in faults(calm_plan.job, windy, calm_plan.sorties)} == {"battery"}
    assert 0 < windy_plan.alternatives[0].confidence <= 1


def test_new_sorties_keep_clear_of_those_under_way():
    job = replace(FARM, drones=(Drone("new", (0, 0)),))
    heedless = plan(job, QUICK).sorties
    busy = replace(job, reserved=(replace(heedless[0], drone="old"),))
    assert {rule for rule, _ in faults(busy, QUICK, heedless)} == {"separation"}
    assert not faults(busy, QUICK, plan(busy, QUICK).sorties)


def test_a_late_drone_waits_and_a_weak_one_flies_within_its_battery():
    drones = (Drone("late", (0, 0), ready_s=300), Drone("weak", (0, 15), battery_share=0.4))
    planned = plan(replace(FARM, drones=drones), QUICK)
    assert min(s.start_s for s in planned.sorties if s.drone == "late") >= 300
    assert max(s.end_s - s.start_s for s in planned.sorties if s.drone == "weak") < 9600 / 27.8


def test_a_begun_field_keeps_its_passes_and_owns_up_to_what_a_new_zone_takes():
    """The second pass runs within the clearance of the wire, but half of its strip does not."""
    passes = tuple(Pass((50, y), (150, y), 7) for y in (3.5, 10.5))
    field = Field("begun", box(50, -70, 150, 14), passes=passes)
    planned = plan(Job((field,), (Zone("wire", box(40, 13.5, 160, 14)),)), QUICK)
    sprayed = [w for sortie in planned.sorties for w in sortie.waypoints if w.swath_m]
    assert [w.y_m for w in sprayed if not w.on_ramp] == [3.5]
    assert [(part.field, part.area_m2) for part in planned.unserved] == [("begun", 300)]


def test_ground_too_near_a_zone_for_any_pass_is_listed_rather_than_withholding_the_plan():
    """A pass keeps half a swath from the zone, which is much more than the clearance."""
    job = Job((Field("strip", box(50, 0, 250, 14)),), (Zone("stream", box(40, 14, 260, 16)),))
    planned = plan(job, QUICK.updated({"safety.clearance_m": 0.5}))
    assert planned.coverage.missed_m2 < 0.1 * 200 * 14
    assert [part.field for part in planned.unserved] == ["strip"]


@pytest.mark.parametrize("split_fields", [True, False])
def test_a_weak_drone_does_not_shorten_the_sorties_of_the_others(split_fields):
    plots = tuple(Field(f"plot {i}", box(60, 30 * i, 160, 30 * i + 21)) for i in range(-5, 5))
    settings = QUICK.updated({"drone.battery_mah": 9000, "spray.split_fields": split_fields})
    sound = (Drone("a", (0, 0)), Drone("b", (0, 15)))
    usual = plan(Job(plots, drones=sound), settings).sorties
    mixed = plan(Job(plots, drones=(sound[0], replace(sound[1], battery_share=0.6))), settings)
    most_kg = {d: max(s.payload_kg for s in mixed.sorties if s.drone == d) for d in "ab"}
    assert most_kg["b"] < 0.9 * max(s.payload_kg for s in usual) < most_kg["a"]


def test_a_first_sortie_leaves_with_the_load_and_the_charge_that_the_drone_has(tmp_path):
    drones = (Drone("filled", (0, 0), load_kg=1.5), Drone("low", (0, 15), charge_share=0.2))
    planned = plan(replace(FARM, drones=drones), QUICK)
    filled, low = (next(s for s in planned.sorties if s.drone == d.name) for d in drones)
    assert filled.trajectory.liquid_kg.sum() <= filled.payload_kg + 0.002 == 1.502
    assert low.end_s - low.start_s < 0.2 * 24000 / 27.8
    assert planned.take_off_charges[planned.sorties.index(low)] == pytest.approx(0.36)
    write_plan(planned, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json").job.drones == drones

    heavier = replace(planned.job, drones=(replace(drones[0], load_kg=2.0), drones[1]))
    flatter = replace(planned.job, drones=(drones[0], replace(drones[1], charge_share=0.02)))
    for job, rule in ((heavier, "tank"), (flatter, "battery")):
        assert {broken for broken, _ in faults(job, QUICK, planned.sorties)} == {rule}
