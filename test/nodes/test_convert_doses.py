"""No-spray zones and prescriptions on the wire."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from pyproj import Geod

pytest.importorskip("rclpy")

from rclpy.serialization import deserialize_message, serialize_message
from swarm_checks import corners, field_array, ring

from sprayswarm_planner import msg
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field, Job, Zone
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import BaseSettings
from sprayswarm_planner.nodes.convert import shapes
from sprayswarm_planner.nodes.convert.places import Site, place_of
from sprayswarm_planner.nodes.convert.prescriptions import prescription_from_message

LOCAL = Site(place_of(BaseSettings()))
ON_EARTH = Site(place_of(BaseSettings(latitude=55.0, longitude=10.0)))
GRID = {"west": 40, "south": -50, "cell_width": 60, "cell_height": 50, "columns": 2}
GRID |= {"rates_kg_per_ha": [10, 20, 0, 30]}
SQUARE = {"x": [0, 9, 9, 0], "y": [0, 0, 9, 9], "corners": [4], "rates_kg_per_ha": [5]}


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


def fields_with(members, frame_id="map"):
    message = field_array({"plot": (0, 0, 9, 9)}, frame_id)
    for key, value in members.items():
        setattr(
            message.prescription,
            key,
            value if key in ("columns", "corners", "rings") else np.array(value, float).tolist(),
        )
    return sent(message)


def read(members, frame_id="map", site=LOCAL, warnings=None):
    message = fields_with(members, frame_id)
    return prescription_from_message(message, site, [] if warnings is None else warnings)


def digest(message):
    return shapes.info_of(message, 0, was_kept=False).digest


@pytest.mark.parametrize("site", [LOCAL, ON_EARTH])
def test_a_prescription_survives_the_wire(site):
    holed = shapely.box(0, 0, 90, 60) - shapely.box(30, 20, 40, 30)
    apart = shapely.box(100, 0, 120, 50) | shapely.box(80, 0, 85, 5)
    job = Job((Field("plot", holed),), origin=site.origin)
    assert not prescription_from_message(sent(shapes.fields_to_message(job)), site, [])
    job = replace(job, prescription=Prescription([holed, apart], [12.5, 0]))
    got = prescription_from_message(sent(shapes.fields_to_message(job)), site, [])
    places = np.array([(1, 1), (35, 25), (82, 2), (119.99, 49.99), (120.01, 50)])
    np.testing.assert_equal(got.rates_at(places), [12.5, math.nan, 0, 0, math.nan])


def test_the_pages_examples_mean_what_it_says():
    page = (Path(__file__).parents[2] / "docs/ros.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```yaml\n(.*?)```", page.split("## Prescriptions")[1], re.DOTALL)
    grid, polygons = (read(yaml.safe_load(block)) for block in blocks)
    places = np.array([(x, y) for y in (-40, 40) for x in (50, 110, 210)])
    np.testing.assert_equal(grid.rates_at(places), [10, 20, 0, 10, math.nan, 30])
    np.testing.assert_equal(polygons.rates_at(places), [12, 12, 30, 12, 12, math.nan])


def test_a_grid_in_degrees_lands_where_the_geodesic_says():
    grid = GRID | {"west": 10, "south": 55, "cell_width": 0.002, "cell_height": 0.001}
    bearing, _, metres = Geod(ellps="WGS84").inv(10, 55, 10.003, 55.0015)
    middle = read(grid, "wgs84", ON_EARTH).shapes[3].centroid
    east, north = math.sin(math.radians(bearing)), math.cos(math.radians(bearing))
    assert (middle.x, middle.y) == pytest.approx((metres * east, metres * north), abs=0.01)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        (GRID | SQUARE, "both polygons and a grid"),
        ({"rates_kg_per_ha": [5]}, "neither polygons nor a grid"),
        (GRID | {"columns": 3}, "4 rates for a grid of 3 columns"),
        (GRID | {"columns": 0}, "4 rates for a grid of 0 columns"),
        (GRID | {"rates_kg_per_ha": []}, "0 rates"),
        (GRID | {"cell_height": -50}, "southern row first"),
        (GRID | {"west": math.nan}, "NaN"),
        (GRID | {"west": 5e5, "south": 6e6}, "km from the base"),
        (GRID | {"cell_width": 1e-4, "cell_height": 1e-4}, "degrees where metres belong"),
        (GRID | {"rates_kg_per_ha": [math.nan, 1, -3, 1]}, "Patch 3 .* the rate -3"),
        (GRID | {"rates_kg_per_ha": [1, math.inf]}, "Patch 2 .* check the unit"),
        (GRID | {"rates_kg_per_ha": [math.nan] * 2}, "no rate that is a number"),
        (GRID | {"rates_kg_per_ha": [1] * 250_002}, "over 250,000 patches"),
        (SQUARE | {"y": [0, 0, 9]}, "3 values of y, but x has 4"),
        (SQUARE | {"corners": []}, "corners adds up to 0"),
        (SQUARE | {"rings": [2]}, "rings adds up to 2"),
        (SQUARE | {"rates_kg_per_ha": [5, 6]}, "2 rates, but its polygons number 1"),
        (SQUARE | {"corners": [2, 2], "rings": [2]}, "fewer than 3 corners"),
        (SQUARE | {"rings": [1, 0], "rates_kg_per_ha": [5, 6]}, "no ring"),
        (SQUARE | {"x": [0, 9, math.inf, 0]}, "infinite"),
        (SQUARE | {"y": [0, 0, 0, 0]}, "has an area"),
        (SQUARE | {"x": [0, 9, 0], "y": [0, 9, 0], "corners": [3]}, "has an area"),
    ],
)
def test_a_bad_prescription_is_refused_with_the_cause(members, words):
    with pytest.raises(InputError, match=words):
        read(members)


def test_a_polygon_that_crosses_itself_is_mended_with_a_warning():
    warnings = []
    (patch,) = read(SQUARE | {"x": [0, 9, 0, 9]}, warnings=warnings).shapes
    assert (patch.area, len(warnings)) == (81 / 2, 1)


def test_a_no_spray_zone_survives_the_wire_with_its_own_buffer_or_none():
    shape = shapely.box(0, 0, 9, 9)
    zones = (Zone("barn", shape), *(Zone(str(m), shape, True, m) for m in (None, 0.0, 20.0)))
    got = shapes.zones_from_message(sent(shapes.zones_to_message(Job((), zones))), LOCAL, [])
    assert [replace(zone, shape=shape) for zone in got] == list(zones)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"downwind_buffer_m": 5.0}, "it is a keep-out zone"),
        ({"no_spray": True, "downwind_buffer_m": -1.0}, "Give 0 to 2000 m"),
        ({"no_spray": True, "downwind_buffer_m": math.nan}, "Give 0 to 2000 m"),
    ],
)
def test_a_bad_buffer_is_refused(members, words):
    message = msg.ZoneArray(zones=[msg.Zone(boundary=ring([(50, 0)]), **members)])
    with pytest.raises(InputError, match=words):
        shapes.zones_from_message(message, LOCAL, [])


def test_messages_that_differ_only_in_the_new_members_are_no_copies():
    maps = [{}, GRID, GRID | {"west": 41}, GRID | {"rates_kg_per_ha": [10, 20, 0, 31]}, SQUARE]
    kinds = [{}, {"no_spray": True}, {"no_spray": True, "has_downwind_buffer": True}]
    lists = [msg.ZoneArray(zones=[msg.Zone(**members)]) for members in kinds]
    assert len({digest(one) for one in (*map(fields_with, maps), *lists)}) == 8
    assert digest(fields_with(GRID)) == digest(fields_with(GRID))


def test_a_message_without_them_keeps_the_digest_that_journals_hold():
    zones = msg.ZoneArray(zones=[msg.Zone(name="barn", boundary=ring(corners(0, 0, 9, 9)))])
    assert (digest(fields_with({})), digest(zones)) == ("3530e878edde59ec", "606f0bace2c1a43f")
