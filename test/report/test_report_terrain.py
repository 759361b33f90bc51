"""The relief on the map and the sorties' profiles, over ground that has a formula."""

import dataclasses
import json
import math

import numpy as np
import pytest
import shapely
from report_probes import words

from sprayswarm_planner.model.plan import Alternative, Costs
from sprayswarm_planner.model.terrain import Terrain
from sprayswarm_planner.report import profiles
from sprayswarm_planner.report.mission import Mission
from sprayswarm_planner.report.page import write_report
from sprayswarm_planner.report.relief import MAX_SAMPLES, relief_of
from sprayswarm_planner.report.terrain_data import terrain_data

ROW = """async ([left, top, width]) => {
  await new Promise(requestAnimationFrame);
  const copy = new OffscreenCanvas(width, 1).getContext("2d");
  copy.fillStyle = "#f6f6f1";
  copy.fillRect(0, 0, width, 1);
  copy.drawImage(document.querySelector("#map"), -Math.round(left), -Math.round(top));
  return [...copy.getImageData(0, 0, width, 1).data];
}"""
GREEN, UNSHADED = 1, 246


def northward(_x, y):
    return 500 + y / 10


def gully(x, y):
    """Level, but for a V that is 8 m deep at 50 m north, where the sorties are in transit."""
    return 500 - np.maximum(8 - np.abs(y - 50) * 0.4, 0) + 0 * x


def holed(x, y):
    """No data from 70 to 30 m west and 30 to 70 m north, which the first sortie crosses."""
    return np.where((np.abs(x + 50) < 21) & (np.abs(y - 50) < 21), np.nan, northward(x, y))


def stepped(x, y):
    """A bank 6 m high through the East field, and a cliff of 40 m beyond it."""
    return 500 + 6 * (x > 70) + 40 * (x > 150) + 0 * y


@pytest.fixture
def over(make_plan):
    """The small plan, with each waypoint's height counted from this ground."""

    def build(ground, cell_m=2.0, floor=None, **names):
        plan, along_m = make_plan(**names), np.arange(0, 601, cell_m)
        cells = ground(*np.meshgrid(along_m - 300, 400 - along_m))
        terrain = Terrain.grid(cells, (-300 - cell_m / 2, 400 + cell_m / 2), cell_m)
        sorties = tuple(
            dataclasses.replace(
                sortie,
                waypoints=tuple(
                    w._replace(floor_m=float((floor or ground)(w.x_m, w.y_m)))
                    for w in sortie.waypoints
                ),
            )
            for sortie in plan.sorties
        )
        alternatives = tuple(dataclasses.replace(a, sorties=sorties) for a in plan.alternatives)
        job = dataclasses.replace(plan.job, terrain=terrain)
        return dataclasses.replace(plan, job=job, alternatives=alternatives)

    return build


class Map:
    """It frames -55 to 105 m east and 0 to 200 m north, and its height binds."""

    def __init__(self, page):
        self.page, self.box = page, page.locator("#map").bounding_box()
        self.px_per_m = (0.94 * self.box["height"] - 30) / 200

    def place(self, x_m, y_m):
        return [
            self.box["width"] / 2 + (x_m - 25) * self.px_per_m,
            self.box["height"] / 2 - (y_m - 100) * self.px_per_m,
        ]

    def row(self, west_m, east_m, y_m):
        width = round((east_m - west_m) * self.px_per_m)
        return np.reshape(self.page.evaluate(ROW, [*self.place(west_m, y_m), width]), (-1, 4))

    def tip(self, x_m, y_m):
        self.page.hover("#map", position=dict(zip("xy", self.place(x_m, y_m), strict=True)))
        return words(self.page, "#map-tip")[0]


def test_the_samples_of_a_plane_lie_on_it(over):
    relief = relief_of(over(lambda x, y: 500 + x / 20 + y / 10))
    rows, columns = np.indices(relief.altitudes_m.shape) + 0.5
    x = relief.north_west[0] + columns * relief.step_m
    y = relief.north_west[1] - rows * relief.step_m
    assert np.abs(relief.altitudes_m - (500 + x / 20 + y / 10)).max() < 0.01
    # 100 m round the farm: -155 to 205 m east, and -100 to 300 m north.
    assert (relief.lowest_m, relief.highest_m) == pytest.approx((482.25, 540.25), abs=0.2)
    assert relief.interval_m == 5


def test_a_fine_rough_model_full_of_gaps_is_bounded_and_hides_none(over):
    random = np.random.default_rng(0)

    def rough(x, _y):
        cells = random.normal(500, 0.05, x.shape)
        cells[350:800:15, 400:900:15] = np.nan
        return cells

    plan = over(rough, cell_m=0.5, floor=lambda *_: 500)
    relief = relief_of(plan)
    assert relief.altitudes_m.size <= MAX_SAMPLES
    assert len(json.dumps(terrain_data(plan, relief, None))) < 350_000
    rows, columns = np.nonzero(np.isnan(plan.job.terrain.altitudes_m))
    assert shapely.contains_xy(relief.landforms.voids, columns / 2 - 300, 400 - rows / 2).all()
    assert relief.grown_m > 0


def test_a_profile_over_a_plane(over):
    """Up 30 m, 200 m north at 1 in 10, 10 m across, and the same back."""
    profile = profiles.profiles_of(over(northward)).sorties[0]
    slope_m = math.hypot(200, 20)
    assert profile.flown_m[-1] == pytest.approx(60 + 20 + 2 * slope_m)
    ground_m = np.interp([15, 30 + slope_m / 2, 35 + slope_m], profile.flown_m, profile.ground_m)
    assert ground_m == pytest.approx([500, 510, 520], abs=0.1)
    assert profile.heights_m == pytest.approx((30, 30), abs=0.01)
    assert profile.climbed_m == pytest.approx(50)
    assert len(profile.flown_m) < 12


def test_the_height_over_a_hollow_between_waypoints_counts(over):
    """Every waypoint says 30 m."""
    assert profiles.profiles_of(over(gully)).heights_m == pytest.approx((30, 38), abs=0.01)


def test_a_vast_job_is_read_in_longer_steps(over, monkeypatch):
    monkeypatch.setattr(profiles, "MAX_STATIONS", 144)
    assert profiles.profiles_of(over(gully)).step_m == 1440 / 144


def test_the_battery_pays_for_the_climb(over, make_plan):
    level, hill = (Mission(plan).sorties[0] for plan in (make_plan(), over(northward)))
    assert hill.battery_share[-1] < level.battery_share[-1]
    assert hill.battery_share[-1] == pytest.approx(hill.least_battery_share)
    assert hill.tank_kg == pytest.approx(level.tank_kg)


def test_level_ground_has_none_of_it(make_plan, tmp_path):
    write_report(make_plan(), tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text("utf-8")
    for sign in ("profile-section", "terrain-key", '"relief"', "class Relief", "--contour"):
        assert sign not in text


@pytest.mark.parametrize(
    ("east", "north", "sign"), [(1, 0, 1), (-1, 0, -1), (0, 1, -1), (0, -1, 1), (0, 0, 0)]
)
def test_the_sun_is_in_the_north_west(over, open_report, east, north, sign):
    """Ground that rises to the east or the south faces it."""
    view = Map(open_report(over(lambda x, y: 500 + 0.3 * (east * x + north * y))))
    assert np.sign(np.median(view.row(-110, -70, 58)[:, GREEN]) - UNSHADED) == sign


def test_contours_cross_a_plane_where_they_should(over, open_report):
    """1 in 10 to the east, so a line every 2 m is one every 20 m."""
    page = open_report(over(lambda x, _y: 500 + x / 10))
    assert words(page, "#contour-key") == ["Contours, every 2 m"]
    view = Map(page)
    green = view.row(-130, -70, 58)[:, GREEN]
    lines_m = -130 + np.flatnonzero(green < np.median(green) - 15) / view.px_per_m
    assert set(lines_m.round()) == {-120, -100, -80}
    assert view.tip(-100, 58) == "ground about 490 m"


def test_a_coarse_model_is_shaded_without_steps(over, open_report):
    """Between two cells, its slope jumps from level to 1 in 3."""
    view = Map(open_report(over(lambda _x, y: 500 + np.maximum(y - 121, 0) / 3, cell_m=93)))
    greens = [np.median(view.row(-120, -80, y_m)[:, GREEN]) for y_m in np.arange(60, 190, 4)]
    shades = np.median([greens[:-2], greens[1:-1], greens[2:]], axis=0)  # Less the contour lines.
    assert shades[0] - shades[-1] > 20
    assert np.abs(np.diff(shades)).max() < (shades[0] - shades[-1]) / 4


def test_a_gap_in_the_data_is_marked_and_is_no_altitude(over, open_report):
    page = open_report(over(holed))
    view = Map(page)
    assert words(page, "#relief-key") == ["Ground, 490 to 530 m"]
    assert view.tip(-60, 50) == "no terrain data"
    assert np.median(view.row(-68, -55, 50), axis=0)[:3] == pytest.approx([236, 236, 239], abs=6)
    assert page.locator("#profile .unknown").count() == 2
    assert page.locator("#profile .earth").count() == 3
    # The model holds level for the last half cell before a gap: 1 m, at 1 in 10.
    assert "30.0 m to 30.1 m above the ground. Part of it" in words(page, "#profile-words")[0]
    page.click("#profile-next")
    assert page.locator("#profile .unknown, #profile-unknown:visible").count() == 0


def test_banks_and_cliffs_are_marked(over, open_report):
    page = open_report(over(stepped))
    view = Map(page)
    assert words(page, "#terrain-key li")[2:4] == [
        *("Bank: too steep to spray", "Cliff: too high to cross")
    ]
    assert "bank" in view.tip(71, 120)
    assert view.tip(151, 50).startswith("cliff")
    assert view.row(151, 152, 50)[0, :3].tolist() == [74, 29, 18]


def test_the_profile_is_drawn_to_its_axes(over, open_report):
    page = open_report(over(northward))
    assert words(page, "#profile-words") == [
        "It flies 482 m and climbs 50 m, take-off included. "
        "Away from the pad it is 30.0 m to 30.0 m above the ground."
    ]
    assert "They climb 150 m in all" in words(page, "#heights")[0]
    low, high = (
        float(page.locator("#profile text", has_text=text).get_attribute("y")) - 4
        for text in ("520", "540")
    )

    def altitudes_m(kind):
        points = page.locator(f"#profile .{kind}").first.get_attribute("points").split()
        return [520 + 20 * (float(point.split(",")[1]) - low) / (high - low) for point in points]

    assert page.locator("#profile .pass").count() == 2
    assert altitudes_m("pass") == pytest.approx([540, 550], abs=0.1)
    assert altitudes_m("transit") == pytest.approx([500, 530, 540], abs=0.1)
    assert max(altitudes_m("surface")) == pytest.approx(520, abs=0.1)
    assert max(altitudes_m("ceiling")) == pytest.approx(550, abs=0.1)
    assert page.is_hidden("#profile-drone")
    page.fill("#time-slider", "30")
    down_px = float(page.get_attribute("#profile-drone", "transform").split(",")[1].rstrip(")"))
    assert 520 + 20 * (down_px - low) / (high - low) == pytest.approx(545, abs=0.1)


def test_the_profile_follows_what_is_picked_out(over, open_report):
    name = "<img src=x onerror=console.log(1)>" * 9
    page = open_report(over(northward, drone=name), width=340)
    assert page.text_content("#profile-title") == f"Sortie 1, \u2068{name}\u2069"
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    assert page.is_disabled("#profile-previous")
    page.click(".drone >> nth=1")
    assert page.inner_text("#profile-title").startswith("Sortie 2")
    page.click("#profile-next")
    assert page.input_value("#sortie-choice") == "2"
    assert page.is_disabled("#profile-next")
    page.select_option("#sortie-choice", "0")
    assert page.inner_text("#profile-title").startswith("Sortie 1")


def test_bends_do_not_close_the_gaps_of_a_dashed_line(over, open_report):
    """The way out is cut into legs of 1 m, each shorter than a dash."""
    plan = over(northward)
    first = plan.sorties[0]
    top = first.waypoints[1]
    bends = (top._replace(y_m=y, time_s=10 + y / 10, floor_m=500 + y / 10) for y in range(1, 100))
    cut = dataclasses.replace(first, waypoints=(*first.waypoints[:2], *bends, *first.waypoints[2:]))
    lines = []
    for sortie in (first, cut):
        flown = (Alternative((sortie,), Costs(482, 3000, 100)),)
        view = Map(open_report(dataclasses.replace(plan, alternatives=flown)))
        lines.append([view.row(-51, -49, y_m).tolist() for y_m in range(41, 49)])
    assert lines[0] == lines[1]


def test_paper_has_the_relief_and_the_profile(over, open_report):
    page = open_report(over(northward))
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.locator("#profile").bounding_box()["width"] == 680
    assert page.is_visible("#terrain-key")
    assert page.is_hidden("#profile-next")


def test_a_model_that_knows_nothing_and_a_plan_in_which_nothing_flew(over, open_report):
    page = open_report(over(lambda x, _y: x * np.nan, floor=northward))
    assert page.locator("#terrain-key, #profile .earth").count() == 0
    assert "its height is not known" in page.inner_text("#profile-words")
    nothing = (Alternative((), Costs(0, 0, 0)),)
    page = open_report(dataclasses.replace(over(northward), alternatives=nothing))
    assert page.is_visible("#terrain-key")
    assert page.locator("#profile-section").count() == 0
