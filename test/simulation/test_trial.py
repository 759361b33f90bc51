"""Seeded random schedules of faults. `benchmarks/faults.py` flies a hundred, on a larger farm."""

from functools import partial

import pytest
import shapely

from sprayswarm_planner.files.journal import Journal
from sprayswarm_planner.model.job import Field, Job, Parking
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.day.arrival import Arrival
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.simulation.trial import DOSE_EVENTS, TRUCK_EVENTS, Trial

POND = [(110, 0), (118, 0), (118, 8), (110, 8)]
JOB = Job(
    (
        Field("east", shapely.Polygon([(50, -50), (190, -40), (180, 45), (50, 40)], [POND])),
        Field("north", shapely.box(-60, 55, 80, 139)),
        Field("far", shapely.Polygon([(200, -30), (290, -10), (270, 90), (200, 70)])),
    )
)
SETTINGS = Settings().updated(
    {
        "drone.tank_kg": 10,
        "drone.battery_mah": 9000,
        "fleet.turnaround_s": 20,
        "search.generations": 1,
        "search.threads": 1,
        "decision.max_alternatives": 1,
    }
)


def trial(seed, folder, job=JOB, values=None):
    """It runs at the step of `clock_node`, which is twice the benchmark's."""
    settings = SETTINGS.updated(values or {"fleet.size": 3 + seed % 4})
    one = Trial(job, settings, seed, partial(Journal, folder / f"{seed}.journal"))
    one.swarm.step_s = 1.0
    return one


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_a_random_schedule_of_faults_ends_well(seed, tmp_path):
    one = trial(seed, tmp_path)
    assert one.run().faults == [], one.events


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        *((kind, 0) for kind in ("moved_truck", "zone_and_restart", "slow_and_dead_planner")),
        *(("faults_at_once", seed) for seed in (0, 1)),
    ],
)
def test_each_compound_event_ends_well(kind, seed, tmp_path):
    one = trial(seed, tmp_path)
    assert one.run([kind]).faults == [], one.events


@pytest.mark.parametrize("kind", DOSE_EVENTS)
def test_each_change_of_what_is_due_ends_well_with_a_restart(kind, tmp_path):
    one = trial(0, tmp_path)
    assert one.run([kind, "restarted_planner"]).faults == [], one.events


DAY = Job(
    (JOB.fields[0], Field("beyond", shapely.box(640, 60, 790, 144))),
    parking=(Parking("gate", shapely.Point(700, 0)),),
)
FEW = {"safety.max_range_m": 300, "truck.move_s": 150, "crew.size": 1}
FEW |= {"batteries.count": 5, "batteries.charge_s": 240}


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(TRUCK_EVENTS)))
def test_a_day_with_a_move_and_few_hands_and_batteries_ends_well(seed, kind, tmp_path):
    other = ["failure", "restarted_planner", "zone", "abort", "slow"][seed]
    one = trial(seed, tmp_path, DAY, FEW)
    assert one.run([kind, other]).faults == [], one.events
    assert [stop.place for stop in one.swarm.truck.stops] == [(0, 0), (700, 0)]


def test_a_controller_that_clears_drones_on_the_truck_is_found_out(tmp_path, monkeypatch):
    monkeypatch.setattr(Arrival, "_hindrance", lambda *_: "")
    one = trial(0, tmp_path, DAY, FEW)
    assert "truck is not set up" in " ".join(one.run(["late_truck"]).faults)


def test_a_controller_that_forgets_a_failed_drones_passes_is_found_out(tmp_path, monkeypatch):
    claim = FlightTable.claim

    def forgetful(table, flight, claimed_m, reason):
        if "fault" in reason:
            flight.sprayed_m = flight.claimed_m
        claim(table, flight, claimed_m, reason)

    monkeypatch.setattr(FlightTable, "claim", forgetful)
    # A drone that happens to fail on its pad, or on its way home, has no passes to forget.
    verdicts = (trial(seed, tmp_path).run(["failure"]) for seed in range(2, 10))
    assert any("missed" in " ".join(verdict.faults) for verdict in verdicts)
