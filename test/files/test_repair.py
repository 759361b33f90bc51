import math
import random

import pytest
from shapely.geometry import MultiPolygon, Point, box

from sprayswarm_planner.files.repair import (
    line,
    make_field,
    make_prescription,
    make_zone,
    polygon,
    sound_outlines,
    unique_names,
)
from sprayswarm_planner.model.errors import InputError

SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]
HOLE = [(2, 2), (4, 2), (4, 4), (2, 4)]


@pytest.mark.parametrize(
    ("shape", "area_m2"),
    [
        (polygon([[(0, 0), (10, 10), (10, 0), (0, 10)]], "bow tie"), 50),
        (polygon([[*SQUARE, (0, 20), (0, 10)]], "spike"), 100),
        (polygon([HOLE, SQUARE], "hole first"), 96),
        (polygon([SQUARE, HOLE, HOLE], "hole twice"), 96),
        (polygon([SQUARE, [(8, 2), (12, 2), (12, 4), (8, 4)]], "hole across the edge"), 96),
        (MultiPolygon([box(0, 0, 10, 10), box(5, 0, 15, 10)]), 150),
    ],
)
def test_a_faulty_field_is_repaired_with_a_warning(shape, area_m2):
    warnings = []
    field = make_field("f", shape, warnings)
    assert field.shape.is_valid
    assert field.shape.area == pytest.approx(area_m2)
    assert "'f'" in warnings[0]


def test_a_sound_field_is_left_alone():
    warnings, shape = [], polygon([SQUARE, HOLE], "f")
    assert make_field("f", shape, warnings).shape == shape
    assert warnings == []


def test_a_scribble_is_refused():
    rng = random.Random(0)
    scribble = [(rng.uniform(0, 99), rng.uniform(0, 99)) for _ in range(1000)]
    with pytest.raises(InputError, match="in order"):
        make_field("f", polygon([scribble], "f"), [])
    with pytest.raises(InputError, match="in order"):
        make_zone("z", line(scribble, "z"), [])
    with pytest.raises(InputError, match="in order"):
        make_field("f", polygon([SQUARE * 400], "f"), [])


@pytest.mark.parametrize("ring", [[], SQUARE[:1], SQUARE[:2], [(0, 0), (1, 1), (2, 2)]])
def test_a_field_needs_an_area(ring):
    with pytest.raises(InputError, match="no area"):
        make_field("f", polygon([ring], "f"), [])


@pytest.mark.parametrize(
    ("shape", "radius_m", "area_m2"),
    [
        (Point(0, 0), None, math.pi),
        (Point(0, 0), 0, math.pi),
        (line(SQUARE[:2], "z"), 2, 40 + 4 * math.pi),
        (line([(1, 1), (1, 1)], "z"), None, math.pi),
        (polygon([SQUARE, HOLE], "z"), None, 96),
        (polygon([SQUARE], "z"), 1, 140 + math.pi),
        (polygon([SQUARE[:2]], "z"), None, 20 + math.pi),
        (polygon([SQUARE[:1]], "z"), None, math.pi),
        (polygon([SQUARE + SQUARE], "z"), None, 100),
    ],
)
def test_a_zone_always_has_an_area(shape, radius_m, area_m2):
    zone = make_zone("z", shape, [], radius_m=radius_m)
    assert zone.shape.area == pytest.approx(area_m2, rel=0.002)


def test_names_become_printable_and_distinct():
    given = ["A", "A", "A (2)", "", "field_4", " e\u0301\x1b\n\ud800x "]
    names = unique_names(given, "field", [])
    assert names == ["A", "A (3)", "A (2)", "field_4 (2)", "field_4", "é x"]


@pytest.mark.parametrize(
    "shape",
    [
        polygon([[(0, 0), *SQUARE], HOLE], "a repeated point"),
        MultiPolygon([box(0, 0, 10, 10), box(20, 0, 30, 10)]),
        polygon([[(0, 0), (10, 10), (10, 0), (0, 10)]], "bow tie"),
        box(0, 0, 0.05, 0.05),
        box(0, 0, 60_000, 10),
        box(0, 0, 10, 1e-5),
        box(2e8, 0, 2e8 + 10, 10),
        box(0, 0, math.inf, 10),
        polygon([], "empty"),
        Point(0, 0),
    ],
)
def test_many_outlines_at_once_are_kept_only_where_one_by_one_would_keep_them(shape):
    warnings = []
    try:
        kept = make_field("f", shape, warnings).shape
    except InputError:
        kept = None
    other = box(0, 0, 5, 5)
    assert sound_outlines([other, shape, other]) == [other, None if warnings else kept, other]


def test_a_prescription_keeps_its_order_through_repair():
    bow_tie = polygon([[(0, 0), (10, 10), (10, 0), (0, 10)]], "")
    overlapping = MultiPolygon([box(0, 0, 2, 1), box(1, 0, 3, 1)])
    warnings = []
    made = make_prescription([bow_tie, Point(1, 1), overlapping], [1, 2, 3], warnings)
    assert [shape.area for shape in made.shapes] == [50, 3]
    assert made.rates_kg_per_ha.tolist() == [1, 3]
    assert [warning[:10] for warning in warnings] == ["Repaired 2", "Left out 1"]


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (box(5.1, 52.1, 5.11, 52.11), "degrees"),
        (box(0, 0, 1e300, 1), "infinite"),
        (Point(1, 1), "area"),
    ],
)
def test_a_prescription_that_covers_no_real_ground_is_refused(shape, message):
    with pytest.raises(InputError, match=message):
        make_prescription([shape], [10], [])
