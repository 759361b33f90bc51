"""The judge passes a plan flown as it is, and fails each way of flying it wrongly."""

from dataclasses import replace

import pytest
import shapely

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Drone, Field, Job, Zone
from sprayswarm_planner.model.plan import Alternative, Costs, Plan
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint
from sprayswarm_planner.operations.paths import delayed
from sprayswarm_planner.simulation.doses import dosing
from sprayswarm_planner.simulation.judge import Period, as_flown, judge
from sprayswarm_planner.simulation.log import Flown


def lane(drone, y_m, end_m=220.0, back_m=10.0):
    """From a pad at x = 0, one pass east from x = 20 between 8 and 48 s, and back."""
    places = [(0, 0, 0), (0, 10, 3), (20, 10, 5), (20, 3, 8), (end_m, 3, 48)]
    places += [(end_m, back_m, 51), (0, back_m, 73), (0, 0, 76)]
    points = [Waypoint(x, y_m, height_m, time_s) for x, height_m, time_s in places]
    points[3] = points[3]._replace(swath_m=7.0, rate_kg_per_ha=25.0, field="strip")
    return Sortie(drone, 3.5, tuple(points))


A, B = lane("a", 0), delayed(lane("b", 7), 100)
JOB = Job(
    (Field("strip", shapely.box(20, -3.5, 220, 10.5)),),
    drones=(Drone("a", (0, 0)), Drone("b", (0, 7))),
)
IDEAL = Settings().updated({"drone.acceleration_mps2": 0})
PLAN = Plan(JOB, IDEAL, (Alternative((A, B), Costs(0, 0, 0)),))
# Drone a passes it at 28 s on the way out and at 62 s on the way back; b keeps clear.
ZONE = Zone("person", shapely.Point(120, -3).buffer(1))


def faults(log, **changes):
    return " ".join(judge(PLAN, log, **changes).faults)


def test_the_plan_itself_passes():
    assert faults([A, B]) == ""


@pytest.mark.parametrize(("short_m", "fails"), [(1.6, False), (2.4, True)])
def test_half_a_point_of_missed_ground_is_the_limit(short_m, fails):
    verdict = judge(PLAN, [lane("a", 0, 220 - short_m), B])
    assert verdict.missed_points == pytest.approx(short_m / 4)
    assert bool(verdict.faults) == fails


@pytest.mark.parametrize(("short_m", "fails"), [(2.4, False), (4.0, True)])
def test_a_real_aircraft_may_leave_a_sliver_but_no_patch(short_m, fails):
    plan = replace(PLAN, settings=Settings())
    assert bool(judge(plan, [lane("a", 0, 220 - short_m), B]).faults) == fails


def test_a_pass_flown_twice_fails():
    assert faults([A, B, delayed(A, 300)]).startswith("50.00 points more ground are dosed twice")


def test_two_drones_side_by_side_fail():
    assert "within 7.0 m" in faults([A, lane("b", 7)])


def test_a_low_battery_fails_unless_a_fault_drained_it():
    assert "15.0% of its battery" in faults([Flown(A, 0.15), B])
    assert faults([Flown(A, 0.15, drained=True), B]) == ""


def test_flying_too_low_fails():
    assert "below spray.height_m" in faults([lane("a", 0, back_m=1.0), B])


@pytest.mark.parametrize(
    ("since_s", "words"), [(-5, "too close"), (20, "too close"), (25, "sprays in"), (70, "")]
)
def test_a_zone_counts_from_when_it_appeared(since_s, words):
    found = faults([A, B], job=replace(JOB, zones=(ZONE,)), zones_since={"person": since_s})
    assert words in found
    assert bool(found) == bool(words)


def test_a_zone_does_not_count_for_a_drone_that_could_not_hear_of_it():
    changes = {"job": replace(JOB, zones=(ZONE,)), "zones_since": {"person": 20}}
    assert faults([Flown(A, silent=((10, 90),)), B], **changes) == ""
    assert "too close" in faults([Flown(A, silent=((10, 50),)), B], **changes)


def test_a_lifted_zone_counts_until_it_was_lifted():
    assert faults([A, B], zones_since={"person": 10}, lifted=[(ZONE, 20)]) == ""
    assert "too close" in faults([A, B], zones_since={"person": 10}, lifted=[(ZONE, 40)])


def test_a_drone_may_not_stay_in_a_zone_that_came_around_it():
    hover = Sortie("c", 0, tuple(Waypoint(120, -3, 20, t) for t in (300, 310, 360, 370)))
    changes = {"job": replace(JOB, zones=(ZONE,)), "zones_since": {"person": 305}}
    assert "lingers" in faults([A, B, hover], **changes)


@pytest.mark.parametrize(("since_s", "fails"), [(-5, True), (24, True), (26, False)])
def test_a_no_spray_zone_may_be_flown_over_but_not_wetted(since_s, fails):
    job = replace(JOB, zones=(replace(ZONE, no_spray=True),))
    found = faults([A, B], job=job, zones_since={"person": since_s})
    assert (
        found
        == "the sortie of a at 0 s wets 2.5 m2 of no-spray zone 'person' or its buffer" * fails
    )


@pytest.mark.parametrize(("veers_s", "fails"), [(20, False), (40, True)])
def test_a_buffer_counts_while_the_wind_blows_toward_its_zone(veers_s, fails):
    hives = Zone("hives", shapely.box(115, -12, 125, -8.5), no_spray=True, downwind_buffer_m=8)
    northerly = Period(veers_s, IDEAL.updated({"wind.speed_mps": 3}), Prescription())
    found = faults([A, B], job=replace(JOB, zones=(hives,)), earlier=[northerly])
    assert ("wets 30.0 m2" in found, bool(found)) == (fails, fails)


def test_each_pass_is_held_to_the_prescription_of_its_time():
    """The first lane is flown by 48 s, and the second from 108 s."""
    whole = JOB.fields[0].shape
    plan = replace(PLAN, job=replace(JOB, prescription=Prescription([whole], [25])))
    western = Prescription([shapely.box(20, -3.5, 120, 10.5)], [40])
    for until_s, points in ((0, 0), (90, 25), (200, 50)):
        verdict = judge(plan, [A, B], earlier=[Period(until_s, IDEAL, western)])
        assert verdict.off_dose_points == pytest.approx(points)
        assert ("wrong dose" in " ".join(verdict.faults)) == bool(points)
    with pytest.raises(InputError, match="another prescription"):
        judge(PLAN, [A, B], job=plan.job)


@pytest.mark.parametrize("order", [1, -1])
def test_where_fields_overlap_the_dose_of_the_smallest_is_due(order):
    """Half of the 2,800 m2 are a patch that wants 40 kg/ha, and get 25."""
    patch = Field("patch", shapely.box(20, -3.5, 120, 10.5), rate_kg_per_ha=40)
    job = replace(JOB, fields=(*JOB.fields, patch)[::order])
    assert dosing([A.trajectory, B.trajectory], job, IDEAL) == pytest.approx((2800, 1400))


def test_what_was_flown_is_totalled_like_a_plan():
    flown = as_flown(PLAN, [B, lane("a", 0, 120)])
    assert flown.totals.makespan_s == 176
    assert flown.totals.distance_m == pytest.approx(474 + 274)
    assert flown.coverage.missed_m2 == pytest.approx(700)
