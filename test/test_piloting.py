"""Plans that a pilot would fly: along the field, round what may be a shed, and with no blips."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from flown_plans import (
    SETTINGS,
    legs,
    liquid_kg,
    low_track,
    passes,
    planned,
    runs,
    track,
    wet_ground,
    wrong_share,
)
from shapely import LineString, Point, Polygon, affinity, box

from sprayswarm_planner import Field, Zone, plan
from sprayswarm_planner.operations.paths import Profile


@pytest.fixture(params=[0, 37, 200])
def turned(request):
    return lambda shape: affinity.rotate(shape, request.param, origin=(0, 0))


def wave(width_m, rise_m, length_m=150):
    x = np.linspace(0, length_m, 60)
    line = LineString(np.c_[50 + x, rise_m * np.sin(2 * np.pi * x / length_m)])
    return line.buffer(width_m / 2, cap_style="flat")


def walked(shape, seed=0):
    fixes = shapely.get_coordinates(shape.segmentize(2))[:-1]
    return Polygon(fixes + np.random.default_rng(seed).uniform(-0.3, 0.3, fixes.shape))


def corners(result):
    return sum(not a.on_ramp for a, _ in legs(result) if a.swath_m)


@pytest.mark.parametrize(
    ("shape", "count"),
    [
        (wave(3.7, 0.6), 1),
        (wave(3.9, 11), 1),
        (wave(11, 15), 3),
        (box(50, 0, 160, 8) | box(152, 0, 160, 90), 4),
        (box(50, 0, 160, 8) | box(152, 0, 160, 90) | box(50, 82, 160, 90), 6),
        (box(50, 0, 160, 8) | box(100, 0, 108, 90), 5),
    ],
    ids=["a strip", "a terrace", "a wide curve", "an L", "a U", "a T"],
)
def test_passes_follow_the_field(shape, count, turned):
    result = planned(turned(shape))
    assert len(passes(result)) <= count
    assert wrong_share(result, turned(shape)) < 0.03


def test_a_fields_own_angle_holds_in_every_arm():
    result = planned(Field("rows", box(50, 0, 120, 8) | box(112, 0, 120, 60), sweep_angle_deg=90))
    assert all(a.y_m == pytest.approx(b.y_m, abs=0.01) for a, b in legs(result) if a.swath_m)


def cells():
    return [box(x, y, x + 9.9, y + 12) for x in range(50, 110, 10) for y in (0, 12)]


def test_touching_cells_are_swept_as_one_and_keep_their_names(turned):
    result = planned(*map(turned, cells()))
    assert (len(passes(result)), corners(result)) == (6, 6)
    for index in range(len(cells())):
        assert liquid_kg(result, f"f{index}") == pytest.approx(1.2, rel=0.06)
    tallied = Profile(result.sorties[0].trajectory).tally(math.inf)
    assert sum(m2 for name, m2, _ in tallied if name == "f5") == pytest.approx(120, rel=0.06)


def test_the_rest_of_touching_cells_is_still_flown_in_whole_passes():
    first = planned(*cells())
    stretches = list(Profile(first.sorties[0].trajectory).stretches())
    begun = [
        replace(f, passes=tuple(s.line for s in stretches if s.field == f.name))
        for f in first.job.fields
    ]
    assert sum(len(field.passes) for field in begun) == 36
    again = plan(replace(first.job, fields=tuple(begun)), SETTINGS)
    assert corners(again) == 6
    assert liquid_kg(again, "f5") == pytest.approx(liquid_kg(first, "f5"), rel=0.03)


def test_cells_out_of_reach_are_listed_by_their_own_names():
    row = [box(x, 0, x + 1000, 4) for x in range(2000, 6000, 1000)]
    result = planned(*row, values={"spray.rate_kg_per_ha": 10})
    lost = {part.field: part.area_m2 for part in result.unserved}
    assert "f0" not in lost
    assert lost["f3"] == pytest.approx(4000, rel=0.01)


@pytest.mark.parametrize("is_first", [False, True])
def test_of_two_fields_that_overlap_the_smaller_gives_the_dose(is_first):
    fields = [Field("outer", box(50, 0, 110, 40)), Field("inner", box(70, 12, 90, 28), 250)]
    result = planned(*(fields[::-1] if is_first else fields))
    assert liquid_kg(result, "inner") == pytest.approx(320 * 0.025, rel=0.02)
    assert liquid_kg(result, "outer") == pytest.approx(2080 * 0.01, rel=0.02)


@pytest.mark.parametrize("notch", [box(80, 27, 100, 32), box(85, 10, 91, 32)], ids=["shed", "bay"])
@pytest.mark.parametrize("edge_pass", [False, True])
def test_a_notch_is_never_crossed_low(notch, edge_pass, turned):
    result = planned(turned(box(50, 0, 130, 32) - notch), values={"spray.edge_pass": edge_pass})
    assert not low_track(result).intersects(turned(notch.buffer(-0.8)))


@pytest.mark.parametrize("is_zone", [False, True], ids=["hole", "zone"])
def test_no_drone_climbs_for_a_pole(is_zone):
    field, poles = box(50, 0, 150, 20), [Point(x, 10).buffer(0.4) for x in (80, 120)]
    zones = tuple(Zone(f"pole {i}", pole) for i, pole in enumerate(poles) if is_zone)
    result = planned(field if is_zone else field - shapely.union_all(poles), zones=zones)
    assert len([high for high, _ in runs(result, lambda w: w.height_m > 3) if high]) == 2


@pytest.mark.parametrize("values", [{"spray.edge_pass": True}, {"spray.edge_margin_m": 1}])
def test_a_walked_boundary_makes_no_corners(values, turned):
    field = turned(walked(box(50, 0, 150, 24)))
    result = planned(field, values=values)
    assert corners(result) <= 10
    inner = field.buffer(-values.get("spray.edge_margin_m", 0))
    assert wrong_share(result, inner) < 0.05


def test_a_spike_is_not_flown_and_is_mentioned():
    spike = Polygon([(100, 24), (104, 55), (101, 24)])
    result = planned(box(50, 0, 150, 24) | spike, values={"spray.edge_pass": True})
    assert low_track(result).bounds[3] < 24.5
    assert corners(result) <= 10
    assert "spike in the outline: 16 m² of 'f0'" in " ".join(result.warnings)


@pytest.mark.parametrize("gap_m", [0, 0.1, 0.6])
def test_the_pump_never_stops_for_a_hands_breadth(gap_m):
    """The doses differ, so the plots are not joined; the search flies from one into the next."""
    west, east = Field("w", box(50, 0, 100, 4)), Field("e", box(100 + gap_m, 0, 150, 4), 60)
    result = planned(west, east)
    dry = [track(run).length for wet, run in runs(result, lambda w: w.swath_m > 0) if not wet]
    assert min(dry) > 1
    assert all(math.dist(a[:4], b[:4]) > 0.01 for a, b in legs(result))


def test_no_sortie_flies_for_a_cupful():
    result = planned(box(50, 0, 1052, 4))
    light, heavy = sorted(sortie.payload_kg for sortie in result.sorties)
    assert light > 2
    assert light + heavy == pytest.approx(40.08, abs=0.01)


def test_a_row_narrower_than_any_pass_is_flown_along_once():
    result = planned(box(50, 0, 200, 1.8))
    assert [line.length for line in passes(result)] == pytest.approx([150])


def test_a_row_that_would_mostly_spill_is_listed():
    result = planned(box(50, 20, 90, 40), box(50, 0, 200, 0.8))
    assert [(part.field, round(part.area_m2)) for part in result.unserved] == [("f1", 120)]


@pytest.mark.parametrize("radius_m", [0.5, 0.8, 1.3, 2, 3])
def test_each_spot_is_sprayed_or_its_ground_is_listed(radius_m):
    spots = [Point(x, y).buffer(radius_m) for x in range(50, 110, 12) for y in range(0, 48, 12)]
    result = planned(shapely.union_all([*spots, box(50, -30, 90, -18)]))
    wet = wet_ground(result)
    left = [spot for spot in spots if (spot & wet).area < 0.8 * spot.area]
    listed_m2 = sum(part.area_m2 for part in result.unserved)
    assert listed_m2 >= 0.97 * sum((spot - wet).area for spot in left)
    assert not left or radius_m < 1
    assert result.coverage.spilled_m2 < 0.2 * result.coverage.area_m2


def test_ground_lost_to_a_clearance_is_stated_field_by_field():
    holed, clear = box(50, 0, 110, 40) - box(70, 15, 80, 25), box(50, 50, 110, 70)
    barn = Zone("barn", box(110, -10, 130, 45))
    (text,) = [w for w in planned(holed, clear, zones=(barn,)).warnings if "clearance" in w]
    area_m2 = float(text.split(": ")[1].split(" m²")[0])
    assert area_m2 == pytest.approx(4 * 10 * 2 + math.pi * 2**2 + 40 * 2, rel=0.08)
    assert "'f0'" in text
    assert "'f1'" not in text
