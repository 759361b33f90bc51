"""What the page shows, in Chromium."""

import dataclasses
import re

import pytest
from report_probes import words

from sprayswarm_planner.model.plan import Alternative, Costs, Unserved


def test_the_figures_are_the_plans(open_report, make_plan):
    page = open_report(make_plan())
    assert words(page, ".figures data") == [
        *("0.76 ha", "40.0 kg", "3", "5 min 20 s", "12,000 mAh", "1,440 m")
    ]
    assert words(page, "#facts li") == [
        *("Alternative 0, recommended", "33.50000° S, 148.25000° E", "Calm air")
    ]
    assert words(page, "#loads tbody tr") == [
        "1 drone_1 20.00 0:00:00 0:01:40 71% West",
        "2 drone_2 10.00 0:00:30 0:02:10 51% East",
        "3 drone_2 10.00 0:03:40 0:05:20 51% East",
    ]
    assert "1,400 mleast 13,000 mAh+9.2% 0:06:40+33.3%" in words(page, "#alternatives tbody tr")[1]
    assert page.locator(".notice:visible:not(#binds)").count() == 0


def test_the_bars_are_the_rank_acceptabilities(open_report, make_plan):
    plan = make_plan()
    stacks = open_report(plan).locator(".stack").all()
    for stack, alternative in zip(stacks, plan.alternatives, strict=True):
        widths = [part.bounding_box()["width"] for part in stack.locator("i").all()]
        shares = [share for share in alternative.rank_acceptability if share >= 0.0005]
        assert [width / sum(widths) for width in widths] == pytest.approx(shares, abs=0.005)


def test_what_is_unserved_stands_above_the_map_and_all_of_it_prints(open_report, make_plan):
    unserved = tuple(Unserved("East", f"reason {i}", 100.0 * i) for i in range(1, 10))
    page = open_report(dataclasses.replace(make_plan(), unserved=unserved, warnings=("Mind it.",)))
    assert words(page, "#unserved h2") == ["0.45 ha unserved"]
    assert words(page, "#unserved li:visible")[0] == "East, 900 m²: reason 9"
    assert words(page, "#warnings li") == ["Mind it."]
    assert page.locator("#warnings").bounding_box()["y"] < page.locator("#map").bounding_box()["y"]
    assert page.locator("#unserved li:visible").count() == 4
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#unserved li:visible").count() == 9


def test_names_stay_text(open_report, make_plan):
    name = """</script><img src=x onerror=console.log(1)><!-- {{ 7*7 }} "'&amp; 田"""
    plan = make_plan(west=name, drone=name)
    plan = dataclasses.replace(plan, unserved=(Unserved(name, name, 1.0),), warnings=(name,))
    page = open_report(plan)
    page.select_option("#sortie-choice", "0")
    page.fill("#time-slider", "30")
    for place in ("#loads .names bdi", "#sortie-facts dd >> nth=3", ".drone .tag", "#warnings li"):
        assert page.locator(place).first.text_content() == name
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("width", [340, 700])
def test_nothing_spills_off_a_small_screen(open_report, make_plan, width):
    page = open_report(make_plan(west="W" * 200, drone="D" * 200), width)
    page.select_option("#sortie-choice", "0")
    assert page.evaluate("document.documentElement.scrollWidth") == width
    clipped = "cells => cells.filter((cell) => cell.scrollWidth > cell.clientWidth).length"
    assert page.locator("#loads thead th").evaluate_all(clipped) == 0


def test_the_charts_follow_the_window_even_through_no_width(open_report, make_plan):
    page = open_report(make_plan())
    for width in (1, 700):
        page.set_viewport_size({"width": width, "height": 500})
        page.evaluate("new Promise(requestAnimationFrame)")
    assert page.locator("#map").get_attribute("width") == str(700 - 2 * 32 - 2)
    assert 500 < page.locator("#timeline").bounding_box()["width"] < 636


def test_paper_has_the_map_and_charts_and_no_controls(open_report, make_plan):
    page = open_report(make_plan(), width=1600)
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 3
    assert page.locator("#map").bounding_box()["width"] > 900
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.locator("input:visible, select:visible").count() == 0
    for chart in ("#map", "#scatter", "#weight-space", "#timeline"):
        assert 300 < page.locator(chart).bounding_box()["width"] <= 680
    assert page.locator("#alternatives").bounding_box()["width"] <= 680


def test_the_answer_and_load_sheet_need_no_script(open_report, make_plan):
    """A phone's preview of an attachment runs none."""
    page = open_report(make_plan(), java_script_enabled=False)
    assert page.locator("#area:visible, #verdict:visible, #loads:visible").count() == 3
    assert not page.locator("#map").is_visible()


def test_a_local_job_in_wind_with_one_criterion(open_report, make_plan):
    wind = {"speed_mps": 2, "max_speed_mps": 5, "from_deg": 270, "spread_deg": 30}
    settings = {"decision.criteria": "energy", **{f"wind.{key}": v for key, v in wind.items()}}
    plan = make_plan(settings, [(1440, 12_000, 320)])
    page = open_report(dataclasses.replace(plan, job=dataclasses.replace(plan.job, origin=None)))
    assert words(page, "#facts li") == [
        "Local metres",
        "Wind 2 to 5 m/s from the west (270° ± 30°)",
    ]
    assert page.locator("#wind").is_visible()
    assert page.locator("#scatter, #alternatives").count() == 0
    assert page.locator(".convergence .curve").count() == 1


def test_another_pick_is_not_passed_off_as_the_recommendation(open_report, make_plan):
    page = open_report(dataclasses.replace(make_plan(), chosen=3))
    assert words(page, "#verdict")[0].startswith("Alternative 0 is recommended")
    assert "shows alternative 3" in words(page, "#picked")[0]
    assert "--pick 3" in words(page, "#command")[0]
    # The test plan's other alternatives borrow the first one's sorties, as a bad edit might.
    assert page.locator("#edited").is_visible()


def test_a_flown_sortie_that_ends_in_a_field(open_report, make_plan):
    plan = make_plan()
    cut = dataclasses.replace(plan.sorties[0], waypoints=plan.sorties[0].waypoints[:4])
    flown = (Alternative((cut,), Costs(230, 1500, 40)),)
    page = open_report(dataclasses.replace(plan, alternatives=flown, convergence=()))
    assert words(page, "#strays li")[0].startswith("drone_1 ends sortie 1 away from its pad")
    assert words(page, ".status") == ["1 sortie · 20 kg", "Does not fly"]


def test_a_mission_in_which_nothing_flew(open_report, make_plan):
    nothing = (Alternative((), Costs(0, 0, 0)),)
    page = open_report(dataclasses.replace(make_plan(), alternatives=nothing))
    assert words(page, "#sorties") == ["0"]
    assert page.locator("#map").is_visible()
