"""Boundaries that were walked, and the fences of Mission Planner."""

import math
from itertools import pairwise

import numpy as np
import pytest
from boundary_samples import BASE, NORTH, POND, area, areas, closed, read_areas, zipped

from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.model.errors import InputError

WALK = np.vstack([np.linspace(a, b, 40, endpoint=False) for a, b in pairwise(closed(NORTH))])


def gpx(*segments):
    texts = ("".join(f'<trkpt lat="{y}" lon="{x}"/>' for x, y in part) for part in segments)
    track = "".join(f"<trkseg>{text}</trkseg>" for text in texts)
    return f"<gpx><trk><name>N</name>{track}</trk></gpx>"


def wandering(count):
    return WALK[0] + np.random.default_rng(0).normal(0, 1e-5, (count, 2))


@pytest.mark.parametrize(
    "segments",
    [
        [WALK[:-3]],
        [WALK[:50], WALK[52:]],
        [np.vstack([WALK, WALK[:20] + 1e-6])],
        [np.vstack([wandering(30), WALK])],
        [np.vstack([WALK, WALK + 1e-6])],
    ],
    ids=["stops short", "pauses", "goes on past the start", "stands at first", "goes round twice"],
)
def test_a_walk_is_a_field(write, segments):
    warnings = []
    found = read_areas(write(gpx(*segments), "a.gpx"), warnings)
    assert found == {"N": pytest.approx(area(NORTH).expected, rel=0.003)}
    assert "taken as a field's outline" in warnings[0]


def test_a_loop_within_a_loop_is_a_hole_even_in_an_archive(write):
    path = write(zipped({"a.gpx": gpx(closed(POND), closed(NORTH))}), "a.zip")
    assert areas(path) == {"N": area(NORTH, POND)}


def test_a_path_that_is_no_outline_is_refused_with_the_reason(write):
    with pytest.raises(InputError, match=r"track 1.*gap of 13\d m"):
        areas(write(gpx(WALK[:121]), "a.gpx"))
    rows = [(5.1 + 0.002 * (i // 2 % 2 != i % 2), 52.1 + 1e-4 * (i // 2)) for i in range(20)]
    with pytest.raises(InputError, match="to and fro"):
        areas(write(gpx([*rows, (5.0999, 52.1009), (5.0999, 52.1)]), "a.gpx"))


def fen(ring):
    return "#saved by APM Planner 1.3.80\n" + "".join(f"{y} {x}\n" for x, y in ring)


@pytest.mark.parametrize("name", ["a.fen", "download"])
def test_a_fence_begins_with_its_return_point(write, name):
    assert areas(write(fen([POND[0], *closed(NORTH)]), name)) == {"field_1": area(NORTH)}
    assert areas(write(fen(closed(NORTH)), name)) == {"field_1": area(NORTH)}
    with pytest.raises(InputError, match="cut short"):
        areas(write(fen([POND[0], *NORTH]), name))


def mission(*items):
    rows = (
        f"{n}\t0\t3\t{command}\t{size}\t0\t0\t0\t{y}\t{x}\t0\t1\n"
        for n, (command, size, (x, y)) in enumerate([(16, 0, BASE[::-1]), *items])
    )
    return "QGC WPL 110\n" + "".join(rows)


FENCE = [(5001, 4, point) for point in NORTH] + [(5002, 4, point) for point in POND]


def test_a_fence_of_mission_items_has_a_field_and_zones(write):
    job = read_job(write(mission(*FENCE, (5004, 10, NORTH[0])), "a.waypoints"), base=BASE)
    assert [field.shape.area for field in job.fields] == [area(NORTH)]
    disc = pytest.approx(100 * math.pi, rel=0.001)
    assert [zone.shape.area for zone in job.keep_out_zones] == [area(POND), disc]


def test_only_the_exclusions_of_a_fence_are_kept_out_of(write):
    fence = write(mission(*FENCE), "a.waypoints")
    job = read_job(write(gpx(closed(NORTH)), "a.gpx"), base=BASE, keep_out=fence)
    assert [zone.shape.area for zone in job.zones] == [area(POND)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (mission(*FENCE[:-1]), "line 7 begins a polygon of 4 corners"),
        (mission(*FENCE[1:]), "line 3 begins a polygon of 4 corners"),
        (mission(*FENCE)[:-12], "line 10 reads"),
        (mission(*FENCE, (5004, 0, NORTH[0])), "line 11 has no usable radius"),
        (mission((16, 0, NORTH[0])), "a mission with no fence"),
    ],
    ids=["cut", "a corner lost", "cut in a line", "no radius", "no fence"],
)
def test_a_broken_fence_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        areas(write(text, "a.waypoints"))
