"""The benchmarks' verifier passes a sound plan, and names the rule of each planted fault."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import verifier
from generated import PASTURES, generated_farm
from handmade_day import BASE, BROADACRE, Day, place, sortie
from shapely import Point, box
from verifier.site import Site, read_settings


def setting(name, value):
    return lambda day: day.values.update({name: value})


def feature(shape, **properties):
    return lambda day: day.features.append((properties, shape))


def home_field(shape):
    return lambda day: day.features.__setitem__(0, ({"name": "home"}, shape))


def stated(index, **changes):
    return lambda day: day.sorties[index].update(changes)


def waypoint(index, **changes):
    return lambda day: day.sorties[0]["waypoints"][index].update(changes)


def second_sortie(*arguments):
    return lambda day: day.sorties[1].update(sortie("drone_2", *arguments))


def charge(battery, start_s, end_s):
    return lambda day: day.charges.append({"battery": battery, "start_s": start_s, "end_s": end_s})


def with_no_time_to_turn(day):
    """The drone turns for home as it climbs, where it had climbed on the spot."""
    del day.sorties[0]["waypoints"][5]
    day.values["drone.turn_s"] = 60


def with_a_dash_home(day):
    points = day.sorties[0]["waypoints"]
    points[6]["time_s"] = points[5]["time_s"] + 20


FAULTS = {
    "a row left out": ("coverage", lambda day: day.sorties.pop(3)),
    "a field left out": ("coverage", feature(box(300, 0, 320, 20), name="forgotten")),
    "rows beside the field": ("coverage", home_field(box(50, 0, 150, 14))),
    "a wide pass": ("swath", setting("drone.swath_m", 6.5)),
    "a narrow pass": ("swath", waypoint(3, swath_m=3.5)),
    "a double dose": ("dose", waypoint(3, rate_kg_per_ha=50)),
    "an ignored map": ("dose", feature(box(0, 0, 200, 30), role="prescription", rate_kg_per_ha=40)),
    "a small tank": ("tank", setting("drone.tank_kg", 1.7)),
    "a short load": ("tank", stated(0, payload_kg=1.5)),
    "a small battery": ("battery", setting("drone.battery_mah", 4500)),
    "a fast pass": ("timing", setting("drone.spray_speed_mps", 2.4)),
    "a fast transit": ("timing", setting("drone.transit_speed_mps", 2.4)),
    "a fast climb": ("timing", setting("drone.climb_mps", 2.4)),
    "a weak pump": ("timing", setting("drone.max_flow_kg_per_min", 2.5)),
    "a free turn": ("timing", with_no_time_to_turn),
    "a sudden dash": ("motion", with_a_dash_home),
    "a high pass": ("height", waypoint(4, height_m=3.5)),
    "a low ceiling": ("height", setting("transit.max_height_m", 9)),
    "a dip": ("height", waypoint(5, height_m=2)),
    "a landing off the pad": ("base", waypoint(7, **place(2, 0))),
    "a far pad": ("base", setting("base.radius_m", 11)),
    "close pads": ("base", second_sortie((0, -9), 10.5, 200)),
    "a short rest": ("fleet", setting("fleet.turnaround_s", 400)),
    "a drone too many": ("fleet", setting("fleet.size", 1)),
    "a low transit": ("low_flight", waypoint(2, height_m=6)),
    "a tree": ("obstacle", home_field(box(50, 0, 150, 28) - box(99, 6.5, 100, 7.5))),
    "a mast on the way": ("keep_out", feature(Point(25, 2), role="keep_out")),
    "a hive": ("no_spray", feature(Point(100, 14), role="no_spray", radius_m=2)),
    "drones side by side": ("separation", second_sortie((0, -12), 10.5, 0)),
    "a drone that may be late": ("separation", setting("safety.time_margin_s", 250)),
    "a short range": ("range", setting("safety.max_range_m", 140)),
    "a slow truck": ("stops", setting("truck.speed_mps", 4)),
    "no parking": ("stops", lambda day: day.features.pop()),
    "a truck that leaves early": ("stops", lambda day: day.stops[0].update(leave_s=750)),
    "two refills at once": ("crew", stated(2, service_s=380)),
    "a refill in the air": ("crew", stated(2, service_s=100)),
    "a charge in the air": ("batteries", charge(2, 310, 750)),
    "two on a charger": ("batteries", charge(3, 200, 250)),
    "a flat battery": ("batteries", setting("drone.battery_mah", 6000)),
    "a battery too many": ("batteries", setting("batteries.count", 1)),
    "a false total": ("totals", lambda day: day.totals.update(distance_m=1000)),
    "an unreal alternative": ("decision", lambda day: day.alternatives.append(day.alternatives[0])),
    "a false acceptability": (
        "decision",
        lambda day: day.alternatives[0].update(acceptability=0.5),
    ),
}


def test_a_sound_day_has_no_fault_and_the_figures_worked_by_hand(tmp_path):
    day = Day()
    audit = day.audit(tmp_path)
    assert audit["faults"] == {}
    expected = {**day.totals, "area_ha": 0.35, "liquid_kg": 8.75, "spray_m": 500}
    assert {name: audit[name] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert max(audit[share] for share in ("missed", "spilled", "doubled", "off_dose")) < 1e-4


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_found_under_its_rule(name, tmp_path):
    (rule, spoil), day = FAULTS[name], Day()
    spoil(day)
    assert rule in day.audit(tmp_path)["faults"]


def test_a_pass_that_is_two_metres_off_doubles_one_strip_and_misses_another(tmp_path):
    day = Day()
    second_sortie((0, -12), 12.5, 200)(day)
    audit = day.audit(tmp_path)
    assert (audit["missed"], audit["doubled"]) == pytest.approx((200 / 3500,) * 2, abs=1e-4)


def test_ground_that_is_listed_as_unserved_is_not_missed(tmp_path):
    day = Day()
    feature(box(300, 0, 320, 20), name="left")(day)
    day.unserved.append({"field": "left", "area_m2": 400, "reason": "out of reach"})
    assert day.audit(tmp_path)["faults"] == {}


@pytest.mark.parametrize(
    ("bump_m", "faults"), [(0.8, set()), (1.5, {"terrain"}), (-1.5, {"terrain"})]
)
def test_a_bump_between_two_waypoints_may_be_a_metre_high_or_deep(bump_m, faults, tmp_path):
    rasterio, day = pytest.importorskip("rasterio"), Day()
    for point in (point for one in day.sorties for point in one["waypoints"]):
        point["altitude_m"] = 400 + point["height_m"]
    cells = np.full((100, 30), 400, np.float32)
    cells[:, 14:16] += bump_m
    day.terrain = tmp_path / "model.tif"
    grid = {
        "crs": f"+proj=aeqd +lon_0={BASE[0]} +lat_0={BASE[1]} +datum=WGS84",
        "transform": rasterio.Affine(10, 0, -50, 0, -10, 900),
    }
    with rasterio.open(day.terrain, "w", "GTiff", 30, 100, 1, dtype="float32", **grid) as model:
        model.write(cells, 1)
    assert set(day.audit(tmp_path)["faults"]) == faults


def test_the_planner_keeps_every_rule_on_a_generated_farm(tmp_path):
    farm = generated_farm(PASTURES._replace(field_ha=1, holed_share=1), 3)
    path = farm.write(tmp_path / "farm.geojson")
    command = [sys.executable, "-m", "sprayswarm_planner", "plan", path, "--config", BROADACRE]
    subprocess.run([*command, "--time-limit", "0.2", "--out", tmp_path], check=True, timeout=300)
    site = Site([path], read_settings(BROADACRE, {"drone.acceleration_mps2": 2.5}))
    assert site.holes
    assert verifier.verify(site, tmp_path / "plan.json")["faults"] == {}


def test_the_verifier_imports_nothing_of_the_planner():
    for path in Path(verifier.__file__).parent.glob("*.py"):
        assert "sprayswarm" not in path.read_text(encoding="utf-8")
