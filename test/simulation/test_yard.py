"""The simulated crew and chargers do no more than they can, whatever they are told."""

import pytest

from sprayswarm_planner.model.day import Charge
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint
from sprayswarm_planner.operations.protocol import Day
from sprayswarm_planner.simulation.yard import Yard

SETTINGS = Settings().updated({"crew.size": 2, "batteries.count": 3, "batteries.charge_s": 100})


def sortie(drone, battery, start_s=0.0):
    return Sortie(drone, 1.0, (Waypoint(0, 0, 0, start_s),), battery=battery)


def told(*charges):
    """A yard with two batteries at 20%, and its clock at mission time 0."""
    yard = Yard(SETTINGS)
    yard.charges |= {1: 0.2, 2: 0.2}
    yard.receive(Day("m", 1000.0, (), charges=tuple(Charge(*charge) for charge in charges)))
    yard.step(1000.0)
    return yard


def run(yard, from_s, until_s):
    for second in range(from_s, until_s):
        yard.step(1001.0 + second)


def test_a_third_drone_waits_for_one_of_two_hands():
    yard = Yard(SETTINGS)
    assert [yard.take_hand(at_s, 60) for at_s in (0, 10, 20, 30, 200)] == [0, 10, 60, 70, 200]


def test_one_charger_does_not_fill_two_batteries_at_once():
    yard = told((1, 0, 30), (2, 10.5, 50))
    run(yard, 0, 100)
    assert yard.charges == pytest.approx({1: 0.5, 2: 0.4, 3: 1.0})


def test_a_battery_in_the_air_is_neither_charged_nor_fitted():
    yard = told((1, 0, 30))
    yard.lend(sortie("a", 1))
    run(yard, 0, 20)
    assert yard.battery_for(sortie("b", 1, 40), 1040) is None
    yard.take_back("a", 0.1)
    run(yard, 20, 25)
    assert yard.battery_for(sortie("b", 1, 40), 1025) is None
    run(yard, 25, 40)
    assert yard.battery_for(sortie("b", 1, 40), 1040) == pytest.approx(0.2)


def test_there_is_no_battery_beyond_the_count():
    assert Yard(SETTINGS).battery_for(sortie("a", 4), 0) is None
