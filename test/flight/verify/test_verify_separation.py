import numpy as np
import pytest

from sprayswarm_planner.flight.verify.separation import separation_faults
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint

EAST = [(-100, 0, 10, 0), (100, 0, 10, 20)]


def meet(one, other, **safety):
    settings = Settings().updated({f"safety.{name}": value for name, value in safety.items()})
    sorties = [
        Sortie(drone, 0, tuple(Waypoint(*row) for row in rows))
        for drone, rows in (("a", one), ("b", other))
    ]
    return any(separation_faults(settings, sorties, ()))


def test_crossing_drones_need_the_margin_and_the_time_to_get_clear():
    """At 10 m/s and right angles, they pass at 1/√2 of the distance by which one trails."""

    def north(delay_s):
        return [(0, -100, 10, delay_s), (0, 100, 10, delay_s + 20)]

    assert meet(EAST, north(0))
    assert meet(EAST, north(6.4))
    assert not meet(EAST, north(6.42))
    assert meet(EAST, north(-6.4))
    assert not meet(EAST, north(1.42), time_margin_s=0)


@pytest.mark.parametrize(
    ("aside_m", "above_m", "met"), [(10, 0, False), (9.9, 0, True), (0, 4, False), (0, 3.9, True)]
)
def test_head_on_drones_pass_beside_or_above_each_other(aside_m, above_m, met):
    west = [(100, aside_m, 10 + above_m, 0), (-100, aside_m, 10 + above_m, 20)]
    assert meet(EAST, west) == met


def test_an_encounter_of_a_hundredth_of_a_second_is_found():
    east, west = [(-500, 0, 10, 0), (500, 0, 10, 20)], [(507, 9.94, 10, 0), (-493, 9.94, 10, 20)]
    assert meet(east, west, time_margin_s=0)


def test_a_climb_through_anothers_layer_is_found():
    assert meet(EAST, [(0, 5, 0, 5), (0, 5, 30, 15)], time_margin_s=0)


def test_a_drone_on_the_ground_is_not_airborne():
    low = [(-100, 0, 3, 0), (100, 0, 3, 20)]
    assert not meet(low, [(0, 0, 0, 0), (0, 0, 0, 20)])
    assert meet(low, [(0, 0, 1, 0), (0, 0, 1, 20)])


def test_random_legs_agree_with_brute_force():
    """Rounded coordinates make hovers, climbs, parallels and other degenerate pairs common."""
    rng = np.random.default_rng(0)
    shares = np.linspace(0, 1, 150)[:, None]
    verdicts = []
    for _ in range(300):
        legs = rng.integers(0, 3, (2, 2, 4)) * [12, 12, 4.5, 6] + [0, 0, 1, 0]
        legs[:, 1, 3] += legs[:, 0, 3] + 1
        one, other = (start + shares * (end - start) for start, end in legs)
        apart = np.abs(one[:, None] - other)
        across = np.hypot(apart[..., 0], apart[..., 1])
        nearness = np.maximum.reduce([across / 10, apart[..., 2] / 4, apart[..., 3] / 5]).min()
        if abs(nearness - 1) > 0.03:
            verdicts.append(nearness < 1)
            assert meet(*legs.tolist()) == verdicts[-1], legs
    assert min(verdicts.count(True), verdicts.count(False)) > 50
