"""The report in US units, and with a product. Each sortie of the day takes 20 kg at 100 kg/ha."""

import dataclasses
import re

import numpy as np
import pytest
from report_probes import words

from sprayswarm_planner.model.terrain import Terrain

PRODUCT = {"spray.rate_kg_per_ha": 100, "product.rate": "5 L/ha", "product.name": "<b>Mix"}
METRIC = re.compile(r"(?:\d|,)\s(?:kg|ha|m|km|m²|m/s|kg/ha|L)(?![\w/])")


def test_nothing_metric_is_left_on_the_page(open_report, make_day):
    plan = make_day(settings={**PRODUCT, "wind.speed_mps": 4.4704, "safety.max_range_m": 900})
    slope = np.tile(np.linspace(-40, 0, 200), (100, 1))
    job = dataclasses.replace(plan.job, terrain=Terrain.grid(slope, (-500, 600), 10))
    page = open_report(dataclasses.replace(plan, job=job), units="us")
    page.select_option("#sortie-choice", "0")
    page.locator("#time-slider").fill("30")
    page.evaluate("new Promise(requestAnimationFrame)")
    page.evaluate("document.querySelector('#settings').remove()")
    text = " ".join(page.locator("header, main").all_text_contents())
    assert METRIC.findall(text) == []
    for figure in ("1.88 ac", "31.7 gal", "Wind 10 mph", "Range, 2,953 ft", "Altitude, ft"):
        assert figure in " ".join(text.split())
    assert words(page, "#sortie-facts dd")[0] == "5.28 gal"
    assert re.fullmatch("Contours, every [125]0* ft", words(page, "#contour-key")[0])
    assert words(page, "#command")[0].endswith("--units us")


def test_the_scale_bar_is_true_in_feet(open_report, make_plan):
    px_per_m = []
    for units, label, metres in ((None, "m", 1), ("us", "ft", 0.3048)):
        page = open_report(make_plan(), units=units)
        page.evaluate("new Promise(requestAnimationFrame)")
        length = float(words(page, "#scale")[0].removesuffix(label)) * metres
        px_per_m.append(page.locator("#scale").bounding_box()["width"] / length)
    assert px_per_m[0] == pytest.approx(px_per_m[1], rel=0.01)
    assert words(page, "#dose-key span") == ["5.35", "gal/ac", "10.7"]


@pytest.mark.parametrize("width", [360, 1280])
def test_the_load_sheet_has_the_product_and_water_in_sight(open_report, make_day, width):
    page = open_report(make_day(settings=PRODUCT), width)
    assert words(page, "#mix") == ["The day takes 6 L of <b>Mix and 114.0 L of water."]
    assert "Mix 80.0 kg: 4 L of <b>Mix and 76.0 L of water" in words(page, "#loads .stop")[0]
    assert words(page, "#loads [data-sortie='0'] .part") == ["1.000", "19.00"]
    cut = "cells => cells.filter(cell => cell.scrollWidth > cell.clientWidth).length"
    assert page.locator("#loads td.part, #load-sheet .scroller").evaluate_all(cut) == 0


def test_the_widest_load_sheet_fits_on_paper(open_report, make_day):
    """A4 is 688 pixels wide within its margins."""
    page = open_report(make_day(settings=PRODUCT), 688, units="us")
    page.emulate_media(media="print")
    box = page.locator("#loads").bounding_box()
    assert box["x"] + box["width"] <= 688


def test_a_mix_that_cannot_be_made_is_named_and_not_worked_out(open_report, make_plan):
    page = open_report(make_plan({"product.rate": "30 L/ha"}))
    assert "more than the whole dose" in words(page, "#warnings")[0]
    assert page.locator(".part, #mix").count() == 0
