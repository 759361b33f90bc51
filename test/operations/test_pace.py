"""A slowed drone's pace, and the reserve of the sorties that it is sent on afterwards."""

import pytest
import shapely
from small_farm import check_recovers, said, started

from sprayswarm_planner.model.job import Field, Job
from sprayswarm_planner.operations.fleet.pace import PaceGauge, battery_share_at
from sprayswarm_planner.simulation.faults import Fault, Kind

FIELDS = (
    Field("east", shapely.box(40, -14, 130, 14)),
    Field("north", shapely.box(-40, 40, 40, 68)),
)
TIGHT = {
    "fleet.size": 2,
    "fleet.turnaround_s": 10,
    "drone.tank_kg": 3.2,
    "drone.battery_mah": 6000,
    "decision.max_alternatives": 3,
}
"""To carry a full tank home costs more than to spray it, so a sortie can hardly be cut short."""


def pace_after(gains_s, step_s=1.0, noise_s=0.0):
    gauge = PaceGauge(0.0, 1.0, noise_s)
    for count, gained_s in enumerate(gains_s, 1):
        gauge.add(count * step_s, gained_s)
    return gauge.value


@pytest.mark.parametrize("sound_s", [0, 10, 300])
def test_the_time_before_a_drone_slowed_does_not_dilute_its_pace(sound_s):
    assert pace_after([1.0] * sound_s + [0.6] * 5) == pytest.approx(0.6)


def test_one_hold_up_is_no_loss_of_pace():
    assert pace_after([1.0] * 30 + [0.0] * 4) == pytest.approx(1.0)


def test_progress_that_is_reported_in_jumps_is_no_loss_of_pace():
    assert pace_after([0.0, 0.0, 0.0, 4.0] * 10) == pytest.approx(1.0)


@pytest.mark.parametrize("step_s", [0.1, 1.0, 6.0])
def test_the_noise_is_spread_over_the_longest_span_whatever_the_rate_of_reports(step_s):
    gains_s = [0.8 * step_s] * round(60 / step_s)
    assert pace_after(gains_s, step_s, noise_s=1.2) == pytest.approx(0.8 + 1.2 / 24)


def test_the_doubt_of_a_pace_grows_with_the_speed_lost():
    assert battery_share_at(1.0) == 1.0
    assert battery_share_at(0.6) == pytest.approx(0.6 / 1.1)


def slowed(share, at_s, **options):
    faults = {"drone_1": [Fault(Kind.SLOW, at_s, share=share)]}
    return started(TIGHT, job=Job(FIELDS), faults=faults, **options)


def test_a_drone_that_slows_in_mid_sortie_is_planned_for_at_the_pace_that_it_has_now():
    swarm, _ = slowed(0.6, 28, step_s=0.5)
    swarm.run(65)
    percent = int(said(swarm.controller)["slow_drone"].split("%")[0].split()[-1])
    assert 55 <= percent <= 65


@pytest.mark.parametrize(
    ("share", "at_s", "step_s", "search_s"),
    [
        (0.6, 32, 1.0, 1),
        (0.6, 77, 0.5, 1),
        (0.7, 32, 1.0, 1),
        (0.7, 67, 0.5, 8),
        (0.75, 27, 0.5, 15),
        (0.75, 72, 1.0, 15),
    ],
)
def test_a_drone_that_was_slowed_keeps_its_reserve_on_later_sorties(share, at_s, step_s, search_s):
    """The later the fault, the less of it is seen before the next sortie is sized."""
    check_recovers(*slowed(share, at_s, step_s=step_s, search_s=search_s))
