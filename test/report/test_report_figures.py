"""What the page says, worked by hand. These need no browser."""

import dataclasses
import math

import pytest
import shapely

from sprayswarm_planner.model.job import Field, Zone
from sprayswarm_planner.model.plan import Alternative, Costs
from sprayswarm_planner.report import units
from sprayswarm_planner.report.mission import DroneView, Mission
from sprayswarm_planner.report.script_data import script_data
from sprayswarm_planner.report.tradeoff import TradeOff


def plain(text):
    return str(text).replace("\N{NO-BREAK SPACE}", " ")


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (units.area, 999, "999 m²"),
        (units.area, 12_345_678, "1,234.57 ha"),
        (units.distance, 0.01, "<0.1 m"),
        (units.distance, 2674.1, "2,674 m"),
        (units.distance, 50_908, "50.91 km"),
        (units.energy, 15_731.3, "15,731 mAh"),
        (units.energy, 353_701, "353.7 Ah"),
        (units.clock, 3599.6, "1:00:00"),
        (units.clock, 100 * 3600 + 62, "100:01:02"),
        (units.duration, 1.25, "1.2 s"),
        (units.duration, 59.6, "1 min 0 s"),
        (units.duration, 7190, "2 h 0 min"),
        (units.percent, 1e-6, "<0.1%"),
        (units.compass, 350, "north"),
        (units.compass, 230, "south-west"),
    ],
)
def test_quantities_round_without_losing_their_meaning(write, value, text):
    assert plain(write(value)) == text


def test_figures_side_by_side_share_a_unit(make_plan):
    trade = TradeOff(make_plan(costs=[(10_100, 99_000, 320), (9_900, 101_000, 320)]))
    assert plain(trade.criteria[0].level(9_900)) == "9.90 km"
    assert plain(trade.criteria[1].level(101_000)) == "101,000 mAh"


@pytest.mark.parametrize("is_zone", [False, True])
def test_a_name_keeps_clear_of_a_pole(make_plan, is_zone):
    plan, square, pole = make_plan(), shapely.box(-50, -50, 50, 50), shapely.box(1, 1, 2, 2)
    fields = (Field("West", square if is_zone else square - pole),)
    zones = (Zone("Pole", pole),) if is_zone else ()
    plan = dataclasses.replace(plan, job=dataclasses.replace(plan.job, fields=fields, zones=zones))
    assert math.hypot(*script_data(Mission(plan), TradeOff(plan))["fields"][0]["label"]) > 20


def test_tank_and_battery_along_a_sortie(make_plan):
    """Aboard: 20 kg for 20 s, 15 for 20, 10 for 10 and 5 for 20, so 900 mAh on top of 2000."""
    view = Mission(make_plan()).sorties[0]
    assert view.tank_kg == pytest.approx([20, 20, 20, 10, 10, 0, 0, 0, 0])
    assert view.battery_share[[0, 2, -1]] == pytest.approx([1, 0.92, 0.71])


def test_a_weak_battery_empties_sooner(make_plan):
    assert Mission(make_plan()).sorties[1].least_battery_share == pytest.approx(1 - 2450 / 5000)


def test_the_load_sheet_allows_for_the_worst_wind(make_plan):
    windy = make_plan({"wind.max_speed_mps": 5, "wind.spread_deg": 180})
    view = Mission(windy).sorties[0]
    assert view.least_battery_share < view.battery_share[-1] < 0.71


def test_a_field_adds_up_its_sorties(make_plan):
    east = Mission(make_plan()).fields[1]
    assert (east.liquid_kg, east.span_s) == (pytest.approx(20), (50, 290))


def test_every_drone_of_the_largest_fleet_has_its_own_colour():
    colours = [DroneView(i, "", 1, None, 1).colour for i in range(100)]
    assert colours[:2] == ["#0072b2", "#e69f00"]
    assert len(set(colours)) == 100


def test_the_verdict_on_the_papers_last_three_plans(make_plan):
    costs = ((2674.1, 15731.3, 1), (2674.1, 15820.1, 1), (2670.1, 15831.1, 1))
    settings = {"decision.criteria": "distance,energy"}
    assert plain(TradeOff(make_plan(settings, costs)).verdict) == (
        "Alternative 0 is recommended because it comes first most often, for 50% of all possible "
        "weights; in return it flies 4.0 m (0.1%) farther than the shortest."
    )
    settings["decision.prefer"] = "distance>energy"
    assert plain(TradeOff(make_plan(settings, costs)).verdict) == (
        "Alternative 2 is recommended because it comes first for all the weights that your "
        "preference allows; in return it draws 100 mAh (0.6%) more than the most frugal."
    )


def test_the_verdict_does_not_claim_first_places_that_a_compromise_lacks(make_plan):
    alternatives = (
        Alternative((), Costs(100, 200, 60), 0.5, (0.45, 0.0, 0.55)),
        Alternative((), Costs(110, 110, 60), 0.6, (0.1, 0.9, 0.0)),
        Alternative((), Costs(200, 100, 60), 0.5, (0.45, 0.1, 0.45)),
    )
    verdict = TradeOff(dataclasses.replace(make_plan(), alternatives=alternatives)).verdict
    assert verdict.startswith("Alternative 1 is recommended because it ranks highest on the whole")
    assert "first for only 10%" in verdict


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        ({}, "found in distance, energy and time."),
        ({"decision.criteria": "makespan"}, "found in time."),
        ({"decision.max_alternatives": 1}, "There is one alternative"),
    ],
)
def test_the_verdict_on_a_single_alternative(make_plan, settings, text):
    assert text in TradeOff(make_plan(settings, [(1440, 12_000, 320)])).verdict
