"""The page's controls, worked in Chromium. The map is judged by its pixels."""

import numpy as np
import pytest
from report_probes import BLUE, ORANGE, on_screen, pixels, scale_px_per_m


@pytest.fixture
def page(open_report, make_plan):
    return open_report(make_plan())


def test_the_map_is_north_up_and_true_to_its_scale(page):
    page.uncheck("#show-transit")
    blue, orange, px_per_m = pixels(page, BLUE), pixels(page, ORANGE), scale_px_per_m(page)
    assert (orange[:, 0].min() - blue[:, 0].min()) / px_per_m == pytest.approx(100, abs=1)
    assert np.ptp(blue[:, 1]) / px_per_m == pytest.approx(200, abs=3)
    assert np.median(blue[:, 1]) < blue[:, 1].mean() < blue[:, 1].max() - 100 * px_per_m


def test_the_map_pans_and_zooms(page):
    start, px_per_m = pixels(page, BLUE).min(axis=0), scale_px_per_m(page)
    x, y = on_screen(page, (100, 100))
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 70, y + 20)
    page.mouse.up()
    page.keyboard.press("ArrowRight")
    assert pixels(page, BLUE).min(axis=0) - start == pytest.approx([10, 20], abs=1)
    page.click("#zoom-in")
    assert scale_px_per_m(page) == pytest.approx(2 * px_per_m, rel=0.01)
    page.dispatch_event("#map", "wheel", {"deltaY": 300})
    page.click("#zoom-out")
    assert scale_px_per_m(page) == pytest.approx(px_per_m / 2, rel=0.01)
    page.click("#zoom-fit")
    assert pixels(page, BLUE).min(axis=0) == pytest.approx(start)


def test_two_fingers_zoom(open_report, make_plan):
    page = open_report(make_plan(), width=390, has_touch=True)
    px_per_m, (x, y) = scale_px_per_m(page), on_screen(page, (180, 150))
    browser = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 40), ("touchMove", 120)):
        fingers = [{"x": x + side * apart, "y": y} for side in (-1, 1)]
        browser.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    browser.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert scale_px_per_m(page) == pytest.approx(3 * px_per_m, rel=0.01)


def test_a_click_on_a_pass_picks_out_its_sortie(page):
    blue, orange = pixels(page, BLUE), pixels(page, ORANGE)
    page.mouse.click(*on_screen(page, blue[len(blue) // 8]))
    assert page.locator("#sortie-facts dd").all_inner_texts() == [
        *("20.00 kg", "0:00:00", "0:01:40", "West")
    ]
    assert "West" in page.inner_text("#map-tip")
    assert len(pixels(page, ORANGE)) < len(orange) / 5
    page.keyboard.press("Escape")
    assert len(pixels(page, ORANGE)) == len(orange)


def test_list_sheet_and_timeline_pick_the_same_sortie(page):
    def picked():
        marked = page.locator("[data-sortie].picked").all()
        return [
            page.input_value("#sortie-choice"),
            *(m.get_attribute("data-sortie") for m in marked),
        ]

    page.select_option("#sortie-choice", "2")
    assert picked() == ["2"] * 3
    page.click("#loads tbody tr >> nth=1")
    assert picked() == ["1"] * 3
    page.click("#timeline [data-sortie='0']")
    assert picked() == ["0"] * 3
    assert page.inner_text("#clock") in ("0:00:49", "0:00:50")
    page.click(".drone >> nth=1")
    assert picked() == [""]
    assert page.locator("#timeline .dimmed").count() == 1


def test_the_slider_moves_the_drones(page):
    """At 30 s drone_1 is half way up its first pass, having drawn 800 + 350 mAh."""
    page.uncheck("#show-transit")
    page.fill("#time-slider", "30")
    assert page.inner_text("#clock") == "0:00:30"
    assert page.inner_text(".status >> nth=0") == "Spraying · 15.0 kg · 89%"
    blue = pixels(page, BLUE).astype(int)
    rows = np.bincount(blue[:, 1])
    marker_row = np.convolve(rows, np.ones(9), "same").argmax()
    assert (blue[:, 1].max() - 5 - marker_row) / scale_px_per_m(page) == pytest.approx(150, abs=2)
    page.fill("#time-slider", "150")
    assert page.locator(".status").all_inner_texts() == ["Finished", "On pad until 0:03:40"]


def test_play_runs_to_the_end_and_pause_holds(page):
    page.select_option("#pace", "1")
    page.click("#play")
    page.locator("#clock", has_text="0:00:01").wait_for()
    page.click("#play")
    paused_at = page.input_value("#time-slider")
    page.select_option("#pace", "1000")
    assert page.input_value("#time-slider") == paused_at
    page.click("#play")
    page.locator("#clock", has_text="0:05:20").wait_for()
    assert page.inner_text("#play") == "Play"


def test_the_timeline_zooms(page):
    whole_px = page.locator("#timeline").bounding_box()["width"]
    slot = page.locator("#timeline .slot").first
    assert slot.bounding_box()["width"] / whole_px == pytest.approx(100 / 320, abs=0.005)
    page.fill("#timeline-zoom", "1")
    assert slot.bounding_box()["width"] / whole_px == pytest.approx(200 / 320, abs=0.005)


def test_the_weights_choose_an_alternative_and_give_its_command(page):
    for criterion, best in (("distance", 1), ("energy", 2), ("makespan", 3)):
        page.fill(f"#weight-{criterion}", "100")
        assert f"These weights choose alternative {best}" in page.inner_text("#winner")
        command = f"sprayswarm plan plan.json --pick {best} --out alternative_{best}"
        assert page.inner_text("#command") == command
    page.fill("#weight-distance", "40")
    assert page.locator(".weigher output").all_inner_texts() == ["40%", "0%", "60%"]
    page.click("#scatter [data-alternative='2']")
    assert "These weights choose alternative 2" in page.inner_text("#winner")
    page.click("#copy")
    assert "--pick 2" in page.evaluate("getSelection().toString()")


@pytest.mark.parametrize("criteria", ["distance,energy,makespan", "makespan,distance"])
def test_the_regions_are_as_large_as_the_first_ranks(open_report, make_plan, criteria):
    """The page's geometry and the planner's SMAA are worked apart, and must agree."""
    plan = make_plan({"decision.criteria": criteria})
    page = open_report(plan)
    areas = np.zeros(len(plan.alternatives))
    for region in page.locator(".region").all():
        x, y = np.array([p.split(",") for p in region.get_attribute("points").split()], float).T
        index = int(region.get_attribute("data-alternative"))
        areas[index] = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1))
    firsts = [alternative.rank_acceptability[0] for alternative in plan.alternatives]
    assert areas / areas.sum() == pytest.approx(firsts, abs=0.006)
    for marker in page.locator("#weight-space .marker").all():
        marker.click(force=True)
        assert f"--pick {marker.text_content()} " in page.inner_text("#command")
