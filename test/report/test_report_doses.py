"""Doses and no-spray zones on the page."""

import dataclasses

import numpy as np
import pytest
import shapely

from sprayswarm_planner.model.job import Zone
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.report.mission import Mission
from sprayswarm_planner.report.script_data import script_data
from sprayswarm_planner.report.tradeoff import TradeOff

HIVES = Zone("Hives", shapely.box(0, 40, 20, 60), no_spray=True, downwind_buffer_m=15)
PATCHES = Prescription(
    shapely.box([-60, -45, 40, 90], 100, [-45, -30, 90, 110], 200), [100, 20, 50, 0]
)
PIXEL = """([x, y]) => {
  const copy = new OffscreenCanvas(1, 1).getContext("2d");
  copy.drawImage(document.querySelector("#map"), -Math.round(x), -Math.round(y));
  return [...copy.getImageData(0, 0, 1, 1).data];
}"""


def prescribed(make_plan, prescription=PATCHES):
    """The West field's second pass has 20 kg/ha in place of 100. The wind is from the north."""
    plan = make_plan({"wind.speed_mps": 2, "wind.from_deg": 0, "wind.spread_deg": 0})
    first, *rest = plan.sorties
    points = list(first.waypoints)
    points[4] = points[4]._replace(rate_kg_per_ha=20.0)
    sorties = (dataclasses.replace(first, waypoints=tuple(points)), *rest)
    job = dataclasses.replace(plan.job, zones=(*plan.job.zones, HIVES), prescription=prescription)
    alternatives = tuple(dataclasses.replace(one, sorties=sorties) for one in plan.alternatives)
    return dataclasses.replace(plan, job=job, alternatives=alternatives)


def data_of(plan):
    return script_data(Mission(plan), TradeOff(plan))


def test_a_field_s_dose_is_the_mean_of_what_it_gets(make_plan):
    """0.1 ha at each of 100 and 20 kg/ha."""
    west = Mission(prescribed(make_plan)).fields[0]
    assert (west.rate_kg_per_ha, west.liquid_kg) == pytest.approx((60, 12))
    assert west.rates_kg_per_ha == (20, 100)


def test_the_buffer_lies_upwind_of_a_no_spray_zone(make_plan):
    data = data_of(prescribed(make_plan))
    assert [zone["name"] for zone in data["zones"] + data["noSprayZones"]] == ["Barn", "Hives"]
    (ring,) = data["buffer"]["shells"]
    assert shapely.Polygon(np.reshape(ring, (-1, 2))).equals(shapely.box(0, 60, 20, 75))


def test_a_vast_prescription_shows_only_in_its_passes(make_plan):
    west = np.linspace(-60, 110, 20_000)
    doses = data_of(
        prescribed(make_plan, Prescription(shapely.box(west, 100, west + 1, 200), west * 0))
    )["doses"]
    assert doses == {"least": 20, "most": 100, "patches": []}


def test_the_map_colours_by_dose_and_names_what_is_under_the_pointer(make_plan, open_report):
    page = open_report(prescribed(make_plan))
    assert page.inner_text("#dose-key").split() == ["20", "kg/ha", "100"]
    assert {"No-spray zone", "Downwind buffer", "Keep-out zone"} < set(
        page.inner_text(".map-side .legend").splitlines()
    )
    box = page.locator("#map").bounding_box()

    def at(x_m, y_m):
        """The map frames -55 to 105 m east and 0 to 200 m north, and its height binds."""
        px_per_m = (0.94 * box["height"] - 30) / 200
        place = [
            box["width"] / 2 + (x_m - 25) * px_per_m,
            box["height"] / 2 - (y_m - 100) * px_per_m,
        ]
        page.hover("#map", position=dict(zip("xy", place, strict=True)))
        page.evaluate("new Promise(requestAnimationFrame)")
        return page.evaluate(PIXEL, place)[:3], page.inner_text("#map-tip")

    colour, tip = at(-52, 180)
    assert colour == [66, 20, 92]
    assert tip.endswith("100 kg/ha prescribed · 100 kg/ha sprayed")
    assert at(-38, 180)[0] == [247, 220, 84]
    assert at(4, 44)[1].endswith("no spray")
    page.select_option("#colour-by", "prescription")
    assert at(98, 180)[0] == [255, 255, 255]
    page.select_option("#colour-by", "drone")
    assert page.is_hidden("#dose-key")
