"""A day with a move, a crew and batteries, in Chromium."""

import dataclasses
import re

import pytest
from report_probes import BLUE, on_screen, pixels, scale_px_per_m, words

from sprayswarm_planner.flight.bottleneck import bottleneck

TRUCK = (58, 42, 18)


@pytest.fixture
def page(open_report, make_day):
    return open_report(make_day())


def test_the_sheet_tells_the_day_stop_by_stop(page):
    pads = "From that position to the pad of drone_1: 50 m west; drone_2: 50 m east."
    assert words(page, "#loads tbody tr") == [
        "1 Park at base -33.500000, 148.250000 Set up by 0:00:00 Mix 80.0 kg Pack up at 0:06:20 "
        + pads,
        "1 drone_1 at set-up 20.00 Fit 1 at 100% 0:00:00 0:01:40 71% West",
        "2 drone_2 at set-up 20.00 Fit 2 at 100% 0:00:00 0:01:40 71% East",
        "3 drone_1 0:01:40 20.00 Keep 1 at 71% 0:03:10 0:04:50 42% West",
        "4 drone_2 0:03:10 20.00 Fit 3 at 100% 0:04:40 0:06:20 71% East",
        "Charge 0:01:50 to 0:06:40 battery 2 to 100%",
        "Charge during the move 0:06:40 to 0:13:20 battery 1 to 82%",
        "2 Park at Gate -33.500000, 148.258609 Set up by 0:18:40 Mix 40.0 kg Pack up at 0:20:20 "
        + pads,
        "5 drone_1 at set-up 20.00 Fit 1 at 82% 0:18:40 0:20:20 53% Far",
        "6 drone_2 at set-up 20.00 Fit 2 at 100% 0:18:40 0:20:20 71% Far",
    ]
    assert words(page, "#stops tbody tr")[1] == (
        "2 Gate -33.500000, 148.258609 800 m 0:18:40 0:20:20 2 40.0"
    )


def test_the_answer_says_what_binds_and_what_more_would_save(page, make_day):
    """Half of the move's 740 s is six minutes."""
    found = bottleneck(make_day())
    assert words(page, "#binds h2") == [found.verdict]
    assert [text.lower() for text in words(page, "#binds dt")] == [p for p, _ in found.savings]
    assert words(page, "#binds dd")[0] == "saves about 6 min"


def test_the_timeline_has_the_truck_the_crew_and_the_charger(page):
    assert words(page, ".lane-names div") == ["drone_1", "drone_2", "Truck", "Crew", "Charger"]
    whole, move = (page.locator(part).bounding_box() for part in ("#timeline", ".move rect"))
    shares = [(move["x"] - whole["x"]) / whole["width"], move["width"] / whole["width"]]
    assert shares == pytest.approx([380 / 1220, 740 / 1220], abs=0.003)
    name = page.locator(".lane-names div", has_text="Truck").bounding_box()
    assert name["y"] < move["y"] < move["y"] + move["height"] < name["y"] + name["height"]
    assert page.locator(".charge text").all_text_contents() == ["2", "1"]


def test_the_truck_drives_and_the_drones_stand_on_the_pads_of_its_stop(page):
    """It packs until 680 s, drives until 820 s, and sets up. drone_1's pad is 50 m west of it."""

    def at(time_s):
        page.fill("#time-slider", str(time_s))
        return [re.sub("[\u2068\u2069]", "", text) for text in words(page, ".status")[:2]]

    def pad_px():
        blue = pixels(page, BLUE)
        return blue[blue[:, 1] > blue[:, 1].max() - 5, 0].mean()

    assert at(150) == ["At 1, base", "On pad until 0:03:10"]
    first_px, px_per_m = pad_px(), scale_px_per_m(page)
    assert at(600) == ["Packing up at 1, base", "Flies next at stop 2"]
    assert at(715) == ["Driving to 2, Gate", "On the truck"]
    assert (pixels(page, TRUCK)[:, 0].mean() - first_px) / px_per_m == pytest.approx(250, abs=5)
    assert at(900) == ["Setting up at 2, Gate", "On pad until 0:18:40"]
    assert (pad_px() - first_px) / px_per_m == pytest.approx(800, abs=5)


def test_a_stop_is_picked_out_by_its_pin_its_row_or_its_bar(page):
    def picked():
        dimmed = page.locator("#timeline .dimmed").count()
        return dimmed, [row.split()[0] for row in words(page, "#stops .picked")]

    blue = pixels(page, BLUE)
    pad = blue[(blue[:, 1] > blue[:, 1].max() - 10) & (blue[:, 0] > 400)].mean(axis=0)
    page.mouse.click(*on_screen(page, (pad[0] + 50 * scale_px_per_m(page), pad[1] - 22)))
    assert picked() == (4, ["2"])
    assert "0:18:40 to 0:20:20" in page.inner_text("#map-tip")
    page.click("#stops tbody tr >> nth=0")
    assert picked() == (2, ["1"])
    page.click("#timeline [data-stop='1']")
    assert picked() == (4, ["2"])
    page.select_option("#sortie-choice", "5")
    assert picked() == (5, [])
    assert words(page, "#sortie-facts dd")[3:] == ["2, \u2068Gate\u2069", "2", "Far"]


def test_a_long_sheet_opens_at_the_stop_that_is_picked_out(open_report, make_day):
    plan = make_day()
    long = dataclasses.replace(plan.alternatives[0], sorties=plan.sorties * 10)
    page = open_report(dataclasses.replace(plan, alternatives=(long,)))
    page.click("#stops tbody tr >> nth=1")
    sheet, stop = (page.locator(part).bounding_box() for part in ("#load-sheet", "#loads-2"))
    assert 0 < stop["y"] - sheet["y"] < 150


def test_each_alternative_shows_its_own_stops(page, open_report, make_day):
    assert words(page, "#alternatives tbody td:nth-last-child(3)") == ["2", "1"]
    assert page.locator("#scatter .stops").all_text_contents() == ["2 stops", "1 stop"]
    assert page.locator("#route .pin title").all_text_contents() == ["base", "Gate"]
    page.click("#alternatives [data-alternative='1']")
    assert page.locator("#route .pin title").all_text_contents() == ["base"]
    page = open_report(dataclasses.replace(make_day(), chosen=1))
    assert words(page, "#loads .stop h3") == ["1 Park at base"]
    assert page.locator("#stops, #truck").count() == 0


def test_a_day_with_no_parking_and_no_limits_says_nothing_of_them(open_report, make_plan):
    page = open_report(make_plan())
    assert page.locator("#stops, #truck, #route, .stop, .ground, .fit, .key-stop").count() == 0
    assert words(page, "#binds dt") == ["One more drone"]


def test_a_parking_places_name_stays_text(open_report, make_day):
    name = """</script><img src=x onerror=console.log(1)><!-- {{ 7*7 }} "'&amp; 門"""
    page = open_report(make_day(gate=name))
    page.fill("#time-slider", "750")
    for place in ("#loads .stop h3", "#stops .names bdi", "#route-names", "#truck", ".stay title"):
        assert name in page.locator(place).last.text_content()
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("width", [340, 700, 1280])
def test_a_long_name_spills_off_no_screen_and_no_paper(open_report, make_day, width):
    page = open_report(make_day(gate="G" * 200), width)
    page.fill("#time-slider", "750")
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert page.locator("#loads tbody :is(.fit, .refill):visible").count() == 12
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    for table in ("#loads", "#stops", "#alternatives"):
        assert page.locator(table).bounding_box()["width"] <= 680
