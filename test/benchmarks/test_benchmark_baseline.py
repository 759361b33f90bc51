"""The habit plan against figures worked by hand, and the farms that it is measured on."""

import json
import math

import pytest
import shapely
from farm_shapes import Farm
from generated import FARMS, YARD_M, gates, generated_farm
from habit import habit_plan
from handmade_day import BASE, BROADACRE
from shapely import box
from verifier import verify
from verifier.site import Site, read_settings


def site_of(folder, *shapes, values=None):
    farm = Farm(BASE, tuple(({"name": f"field_{i}"}, shape) for i, shape in enumerate(shapes)))
    return Site([farm.write(folder / "farm.geojson")], read_settings(BROADACRE, values or {}))


def test_a_rectangle_is_swept_along_its_long_side_from_the_nearest_corner(tmp_path):
    """Two passes of 100 m lie 6 m apart, and two right angles of 1.5 s each join them."""
    plan = habit_plan(site_of(tmp_path, box(40, -3, 140, 9)))
    transit_m, climbs_m = 40 + 6 + math.hypot(40, 6), 10 + 7 + 7 + 10
    assert plan["totals"]["distance_m"] == pytest.approx(200 + transit_m + climbs_m)
    assert plan["totals"]["makespan_s"] == pytest.approx(
        200 / 7 + transit_m / 10 + climbs_m / 3 + 3
    )
    assert [one["payload_kg"] for one in plan["sorties"]] == pytest.approx([0.12 * 25])


@pytest.mark.parametrize(("breadth_m", "widths_m"), [(14.1, [7, 7]), (15, [5, 5, 5]), (2, [4])])
def test_rows_are_even_and_none_is_added_for_a_sliver(breadth_m, widths_m, tmp_path):
    (sortie,) = habit_plan(site_of(tmp_path, box(40, 0, 140, breadth_m)))["sorties"]
    assert [p["swath_m"] for p in sortie["waypoints"] if p["swath_m"]] == pytest.approx(widths_m)


def test_the_nearest_field_comes_next(tmp_path):
    """From the far end of the first field, the last one listed is nearer than the second."""
    site = site_of(tmp_path, box(40, 0, 240, 6), box(-160, 0, -60, 6), box(260, 0, 360, 6))
    (sortie,) = habit_plan(site)["sorties"]
    starts_m = [site.projection(p["lon"], p["lat"])[0] for p in sortie["waypoints"] if p["swath_m"]]
    assert starts_m == pytest.approx([40, 260, -60], abs=1e-3)


def test_each_tank_is_sprayed_out_and_the_first_free_drone_carries_on(tmp_path):
    values = {"drone.tank_kg": 10, "fleet.size": 2}
    sorties = habit_plan(site_of(tmp_path, box(40, 0, 140, 98), values=values))["sorties"]
    assert [one["payload_kg"] for one in sorties] == pytest.approx([10, 10, 4.5], abs=1e-3)
    landing_s, drone = min((one["waypoints"][-1]["time_s"], one["drone"]) for one in sorties[:2])
    assert (sorties[2]["waypoints"][0]["time_s"], sorties[2]["drone"]) == (landing_s + 90, drone)


def test_a_battery_ends_a_sortie_at_its_reserve_and_the_verifier_agrees_on_the_costs(tmp_path):
    values = {"drone.battery_mah": 5000, "fleet.size": 1}
    site = site_of(tmp_path, box(40, 0, 240, 70), values=values)
    plan = habit_plan(site)
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    audit = verify(site, tmp_path / "plan.json")
    assert audit["faults"] == {}
    assert audit["missed"] < 1e-4
    assert math.ceil(audit["energy_mah"] / 4000) == audit["sorties"] > 2


def test_a_field_beyond_reach_is_refused(tmp_path):
    with pytest.raises(ValueError, match="beyond the reach"):
        habit_plan(site_of(tmp_path, box(9000, 0, 9100, 50)))


@pytest.mark.parametrize("name", ["plots_30", "plains_20"])
def test_a_generated_farm_is_repeatable_and_as_awkward_as_a_real_one(name):
    farm = generated_farm(*FARMS[name])
    assert farm == generated_farm(*FARMS[name]) != generated_farm(*FARMS[name], seed=1)
    fields = [shape for _, shape in farm.fields]
    ground = shapely.union_all(fields)
    assert ground.area == pytest.approx(sum(field.area for field in fields))
    assert any(field.interiors for field in fields)
    assert any(field.area < 0.9 * field.convex_hull.area for field in fields)
    places = [shapely.Point(0, 0), *(place for _, place in gates(farm).features)]
    assert ground.distance(shapely.MultiPoint(places)) > 0.9 * YARD_M
