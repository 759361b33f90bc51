"""The record of a simulated mission, against the tracks that its drones logged."""

from dataclasses import replace

import pytest
import shapely
from sprayed_farm import EAST, JOB, MORNING_S, NORTH, logged, said

from sprayswarm_planner.applied import read_record
from sprayswarm_planner.files.plan_json import write_plan
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field, Origin
from sprayswarm_planner.model.plan import Simulation
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.simulation.faults import Fault, Kind
from sprayswarm_planner.simulation.judge import as_flown
from sprayswarm_planner.simulation.noise import ROUGH


def check(record, swarm):
    """Each field is within 1% of the log."""
    truth = logged(swarm)
    assert {entry.field for entry in record.entries} == truth.keys()
    for name, (area_m2, liquid_kg, _, _) in truth.items():
        entries = [entry for entry in record.entries if entry.field == name]
        assert sum(e.area_m2 for e in entries) == pytest.approx(area_m2, rel=0.01)
        assert sum(e.liquid_kg for e in entries) == pytest.approx(liquid_kg, rel=0.01)


def restart(swarm, down_s):
    swarm.kill_planner()
    swarm.run(down_s)
    swarm.start_planner()
    swarm.run(1)


def change(swarm, values):
    swarm.controller.configure(swarm.controller.settings.updated(values))


def by_field(record):
    return {entry.field: entry for entry in record.entries}


@pytest.mark.parametrize("acceleration", [0, 2.5], ids=["ideal", "real"])
def test_a_failed_drone_and_a_restart(new_swarm, path, tmp_path, acceleration):
    faults = {"b": [Fault(Kind.FAILURE, at_s=35)]}
    swarm = new_swarm({"drone.acceleration_mps2": acceleration}, faults=faults, noise=ROUGH)
    swarm.calendar = lambda: MORNING_S
    swarm.kill_planner()
    swarm.start_planner()
    swarm.send_latched()
    plan = swarm.request().plan
    swarm.run(45)
    restart(swarm, 40)
    assert swarm.finish() is Phase.COMPLETE
    flown = as_flown(plan, [entry.sortie for entry in swarm.log], run=Simulation(MORNING_S))
    write_plan(flown, tmp_path / "tracks.json")
    failed = next(entry.sortie for entry in swarm.log if entry.sortie.drone == "b")
    assert 0 < failed.trajectory.liquid_kg.sum() < 0.9 * failed.payload_kg

    for file in (path, tmp_path / "tracks.json"):
        record = read_record(file)
        check(record, swarm)
        assert (record.outcome, record.simulated, record.unconfirmed_m2) == ("complete", True, 0)
        for name, (_, _, first_s, last_s) in logged(swarm).items():
            entry = by_field(record)[name]
            times_s = [moment.timestamp() - MORNING_S for moment in (entry.start, entry.end)]
            assert times_s == pytest.approx([first_s, last_s], abs=6)
            drones = {one.sortie.drone for one in swarm.log if name in one.sortie.fields}
            assert set(entry.drones) == drones
            assert all(one.strip.shape.is_valid for one in entry.passes)


def test_short_passes_lose_what_the_aircraft_rounds_off(new_swarm, path):
    """Counted from corner to corner, these would be 3% too much."""
    plot = Field("plot", shapely.box(40, -42, 62, 42), sweep_angle_deg=90)
    swarm = new_swarm(job=replace(JOB, fields=(plot,)))
    swarm.request()
    swarm.finish()
    assert swarm.controller.progress().liquid_used_kg > 1.02 * logged(swarm)["plot"][1]
    check(read_record(path), swarm)


def test_a_plan_does_not_pass_for_a_record_under_any_name(new_swarm, tmp_path):
    write_plan(new_swarm().request().plan, tmp_path / "flown.json")
    with pytest.raises(InputError, match=r"flown.json is a plan.*Give the planner's journal"):
        read_record(tmp_path / "flown.json")


def test_a_silent_drone_s_ground_is_unconfirmed_until_the_operator_speaks(new_swarm, path):
    swarm = new_swarm(faults={"b": [Fault(Kind.SILENCE, at_s=30)]})
    swarm.request()
    assert swarm.finish() is Phase.WAITING
    swarm.run(60)
    before, truth_m2 = read_record(path), sum(one[0] for one in logged(swarm).values())
    assert before.unconfirmed_m2 > 500
    assert before.area_m2 + before.unconfirmed_m2 == pytest.approx(truth_m2, rel=0.01)
    assert "partly unconfirmed" in {entry.status for entry in before.entries}
    assert before.outcome == "unfinished"

    # It sprayed all, so the half that is planned again is dosed twice. No file can know that.
    swarm.controller.confirm("b", 0.5)
    swarm.finish()
    after = read_record(path)
    assert after.unconfirmed_m2 == 0
    confirmed_m2 = sum(entry.confirmed_m2 for entry in after.entries)
    assert confirmed_m2 == pytest.approx(before.unconfirmed_m2 / 2, rel=0.02)

    swarm.drones["b"].mend()
    swarm.run(10)
    last, truth = read_record(path), logged(swarm)
    assert sum(entry.confirmed_m2 for entry in last.entries) == 0
    doubled_m2 = sum(entry.doubled_m2 for entry in last.entries)
    assert doubled_m2 == pytest.approx(before.unconfirmed_m2 / 2, rel=0.05)
    assert last.area_m2 == pytest.approx(truth_m2, rel=0.01)
    assert last.liquid_kg == pytest.approx(sum(one[1] for one in truth.values()), rel=0.01)


def test_a_journal_in_use_is_read_and_left_alone(new_swarm, path):
    swarm = new_swarm()
    swarm.request()
    swarm.run(40)
    files = {file: file.read_bytes() for file in path.parent.iterdir()}
    record = read_record(path)
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == files
    sprayed_m2 = sum(one[0] for one in logged(swarm).values())
    # What is confirmed can be all that was sprayed, and the record is true to 1%.
    assert 0.8 * sprayed_m2 < record.area_m2 <= 1.01 * sprayed_m2
    assert sprayed_m2 < record.area_m2 + record.unconfirmed_m2
    assert "3 sorties under way" in said(record)


def test_an_aborted_mission_has_only_what_was_sprayed(new_swarm, path):
    swarm = new_swarm()
    swarm.request()
    swarm.run(50)
    swarm.controller.abort()
    assert swarm.finish() is Phase.ABORTED
    record = read_record(path)
    check(record, swarm)
    assert (record.outcome, record.unconfirmed_m2) == ("aborted", 0)


def test_a_new_prescription_counts_from_when_it_came(new_swarm, path):
    swarm = new_swarm()
    swarm.request()
    swarm.run(50)
    halves = [shapely.box(-70, -30, 110, 110), shapely.box(110, -30, 180, 110)]
    swarm.send(prescription=Prescription(halves, [10, 0]))
    assert swarm.finish() is Phase.COMPLETE
    record = read_record(path)
    check(record, swarm)
    assert by_field(record)["north"].rates_kg_per_ha == (10, 40)
    assert by_field(record)["east"].area_m2 < 0.9 * EAST.shape.area


def test_a_field_that_was_removed_keeps_its_row_and_outline_when_the_base_moves(new_swarm, path):
    swarm = new_swarm()
    swarm.request()
    swarm.run_until(lambda: all(f.sprayed_m2 for f in swarm.controller.progress().fields))
    swarm.send(fields=[NORTH])
    swarm.finish()
    swarm.move_truck((-40.0, -40.0), Origin(55.499, 10.249))
    swarm.run(5)
    record = read_record(path)
    check(record, swarm)
    east = by_field(record)["east"]
    assert east.field_m2 == pytest.approx(EAST.shape.area)
    assert east.outside_m2 < 5 < east.area_m2 < 0.9 * east.field_m2


def test_a_name_that_passes_to_other_ground_makes_another_row(new_swarm, path):
    """So it goes with fields that are numbered in order, when one is taken out."""
    swarm = new_swarm()
    swarm.request()
    swarm.run_until(lambda: all(f.sprayed_m2 > 500 for f in swarm.controller.progress().fields))
    swarm.send(fields=[replace(NORTH, name="east")])
    swarm.finish()
    record = read_record(path)
    check(record, swarm)
    rows = sorted((entry.field, round(entry.field_m2)) for entry in record.entries)
    assert rows == [("east", 5600), ("east", 6720), ("north", 5600)]


def test_wind_and_product_are_those_that_were_stated_at_the_time(new_swarm, path):
    swarm = new_swarm({"wind.speed_mps": 1, "wind.from_deg": 350, "product.name": "First"})
    swarm.request()
    swarm.run(30)
    change(swarm, {"product.name": "Second", "record.crop": "barley"})
    change(swarm, {"wind.speed_mps": 3, "wind.from_deg": 10})
    restart(swarm, 5)
    swarm.finish()
    change(swarm, {"wind.speed_mps": 5, "product.name": "Third", "record.operator": "Crew 2"})
    record = read_record(path)
    check(record, swarm)
    first, second = (
        [entry for entry in record.entries if entry.particulars.product.name == name]
        for name in ("First", "Second")
    )
    assert len(first) + len(second) == len(record.entries)
    aboard = [one.sortie for one in swarm.log if one.sortie.start_s < 30]
    aboard_kg = sum(sortie.trajectory.liquid_kg.sum() for sortie in aboard)
    assert sum(entry.liquid_kg for entry in first) == pytest.approx(aboard_kg, rel=0.01)
    assert {(e.wind.speed_mps, e.wind.most_mps, e.wind.from_deg) for e in second} == {(3, 3, 10)}
    assert (1, 3, 20) in {(e.wind.speed_mps, e.wind.most_mps, e.wind.spread_deg) for e in first}
    stated = {entry.particulars.record for entry in record.entries}
    assert [(one.crop, one.operator) for one in stated] == [("barley", "")]
    assert "record.operator was set to 'Crew 2' only after the last pass" in said(record)


def test_sorties_keep_their_time_when_a_restarted_computer_has_lost_the_date(new_swarm, path):
    swarm = new_swarm()
    swarm.kill_planner()
    swarm.clock_s, swarm.calendar = MORNING_S, None
    swarm.start_planner()
    swarm.send_latched()
    swarm.request()
    swarm.run(60)
    swarm.kill_planner()
    swarm.turn_clock_back(MORNING_S - 500)
    swarm.start_planner()
    swarm.finish()
    record = read_record(path, timezone="+02:00")
    check(record, swarm)
    assert {str(entry.date) for entry in record.entries} == {"2026-05-04", "None"}
    assert not record.simulated
    assert "no date for some" in said(record)
    dated = read_record(path, start="2026-05-04T06:30+02:00")
    assert [str(entry.date) for entry in dated.entries] == ["2026-05-04"] * 2


def test_each_of_three_missions_keeps_its_own_record(new_swarm, path):
    swarm = new_swarm()
    south = Field("south", shapely.box(-60, -90, 40, -62))
    for fields in ([EAST], [EAST, NORTH], [EAST, NORTH, south]):
        swarm.send(fields=fields)
        swarm.request()
        assert swarm.finish() is Phase.COMPLETE
        swarm.run(20)
    records = [read_record(one) for one in (*path.parent.glob("*.kept/*"), path)]
    assert sorted(list(by_field(one)) for one in records) == [["east"], ["north"], ["south"]]
    assert "earlier missions" in said(records[-1])
