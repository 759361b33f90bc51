"""A message past a limit is refused by counting, before any of its shapes is hashed or read."""

from array import array

import pytest

pytest.importorskip("rclpy")

from near_planner import node_of
from swarm_checks import SETTINGS

import sprayswarm_planner.msg as msg
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.nodes.convert import shapes, sizes
from sprayswarm_planner.nodes.convert.places import Site, point
from sprayswarm_planner.nodes.convert.stamps import MAP, header
from sprayswarm_planner.nodes.planning.planner_node import PlannerNode
from sprayswarm_planner.nodes.planning.refusals import FIELDS, PARKING, ZONES

SQUARE = msg.Ring(points=[point(x, y) for x, y in ((50, 0), (90, 0), (90, 40), (50, 40))])
MILLION = msg.Ring(points=SQUARE.points * 250_000)
PLOT = msg.Field(name="plot", boundary=SQUARE)
POND = msg.Zone(name="pond", boundary=SQUARE)
GATE = msg.Parking(name="gate", points=[point(0, -40)])


def fields(*parts, **members):
    return msg.FieldArray(fields=list(parts), **members)


OVERSIZED = {
    "unnamed fields": (FIELDS, lambda: fields(*[msg.Field(boundary=SQUARE)] * 10_001)),
    "doses": (
        FIELDS,
        lambda: fields(*(msg.Field(name="plot", rate_kg_per_ha=i / 1e3) for i in range(10_001))),
    ),
    "field vertices": (FIELDS, lambda: fields(msg.Field(boundary=SQUARE, holes=[MILLION]))),
    "patches": (
        FIELDS,
        lambda: fields(
            PLOT, prescription=msg.Prescription(rates_kg_per_ha=array("d", [1]) * 250_001)
        ),
    ),
    "zones": (ZONES, lambda: msg.ZoneArray(zones=[POND] * 2001)),
    "zone vertices": (ZONES, lambda: msg.ZoneArray(zones=[POND, msg.Zone(boundary=MILLION)])),
    "parking": (PARKING, lambda: msg.ParkingArray(places=[GATE] * 1001)),
    "parking vertices": (
        PARKING,
        lambda: msg.ParkingArray(places=[GATE, msg.Parking(points=MILLION.points)]),
    ),
}


@pytest.fixture
def inputs():
    with node_of(PlannerNode, {**SETTINGS, "journal": "none"}) as node:
        yield node._inputs


def forbid_reading(monkeypatch):
    def fail(*_, **__):
        pytest.fail("A shape was hashed or converted.")

    monkeypatch.setattr(Site, "rows_to_local", fail)
    monkeypatch.setattr(shapes, "_digest", fail)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("unnamed fields", "10,001 fields, and the limit is 10,000"),
        ("doses", "10,001 fields, and the limit is 10,000"),
        ("field vertices", "limit of 1,000,000 vertices"),
        ("patches", "over 250,000 patches"),
        ("zones", "2,001 zones, and the limit is 2,000"),
        ("zone vertices", "limit of 1,000,000 vertices"),
        ("parking", "1,001 points and lines to park at, and the limit is 1,000"),
        ("parking vertices", "limit of 1,000,000 vertices"),
    ],
)
def test_it_is_refused_unread_and_stays_refused(inputs, monkeypatch, case, words):
    topic, build = OVERSIZED[case]
    forbid_reading(monkeypatch)
    inputs._receive(topic, build(), 1, False)
    assert words in inputs.refusals.texts()[topic]
    inputs.retry()
    assert words in inputs.refusals.texts()[topic]


def test_a_zone_of_change_zone_is_counted_too(inputs, monkeypatch):
    forbid_reading(monkeypatch)
    with pytest.raises(InputError, match="limit of 1,000,000 vertices"):
        inputs.add_zone(msg.Zone(boundary=MILLION, holes=[SQUARE]), "pond", header(0.0, MAP))


def test_it_takes_its_turn_among_the_good_messages(inputs):
    """A refused list of zones bars every request, so a stale one must not count as refused."""
    good, oversized = msg.ZoneArray(zones=[POND]), OVERSIZED["zones"][1]()
    inputs._receive(ZONES, good, 20, False)
    inputs._receive(ZONES, oversized, 10, True)
    assert not inputs.refusals.texts()
    inputs._receive(ZONES, oversized, 30, False)
    assert ZONES in inputs.refusals.texts()
    assert [zone.name for zone in inputs._controller.job.zones] == ["pond"]
    inputs._receive(ZONES, good, 40, False)
    assert not inputs.refusals.texts()


def test_messages_at_the_limits_pass():
    assert not sizes.excess_in(fields(*[msg.Field(boundary=SQUARE)] * 10_000))
    assert not sizes.excess_in(fields(msg.Field(boundary=MILLION)))
    assert not sizes.excess_in(msg.ZoneArray(zones=[POND] * 2000))
    assert not sizes.excess_in(msg.ParkingArray(places=[GATE] * 1000))


def test_the_parts_of_one_field_count_once():
    assert not sizes.excess_in(fields(*[PLOT] * 10_001))


def test_a_point_that_repeats_the_one_before_is_no_vertex():
    """A receiver that stands still logs such points, and the planner drops them."""
    stood_still = msg.Ring(points=SQUARE.points[:1] * 1_000_000 + SQUARE.points)
    assert not sizes.excess_in(fields(msg.Field(boundary=stood_still)))
