"""Zones and parking are held to a job's limits whether they come before or after the fields."""

import pytest
import shapely
from small_farm import EAST, ON_THE_GROUND, SETTINGS

from sprayswarm_planner.model import limits
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Parking, Zone
from sprayswarm_planner.operations.briefing import Briefing, MessageInfo
from sprayswarm_planner.operations.controller import Controller

pytestmark = ON_THE_GROUND

GATE = Parking("gate", shapely.Point(0, -40))


def hives(count, first=0):
    return tuple(
        Zone(f"hive {i}", shapely.box(300 + 3 * i, 0, 302 + 3 * i, 2), no_spray=True)
        for i in range(first, first + count)
    )


def controller_of(journal=None, changes=None):
    return Controller(SETTINGS.updated(changes or {}), clock=lambda: 1.0, journal=journal)


def test_too_many_zones_are_refused_and_do_not_bar_the_fields(journal):
    store = journal()
    controller = controller_of(store)
    controller.set_zones(hives(1))
    with pytest.raises(InputError, match="2,001 zones, and the limit is 2,000"):
        controller.set_zones(hives(2001))
    controller.set_fields([EAST])
    assert (controller.job.fields, controller.job.zones) == ((EAST,), hives(1))
    assert store.load_briefing().zones == hives(1)


def test_the_zones_of_all_sources_count_together():
    controller = controller_of()
    controller.set_zones(hives(2000), MessageInfo("survey"))
    with pytest.raises(InputError, match="2,001 zones"):
        controller.set_zones(hives(1, first=2000), MessageInfo("beekeeper"))
    with pytest.raises(InputError, match="2,001 zones"):
        controller.add_zone(*hives(1, first=2000))


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (shapely.Point(300, 0).buffer(9, quad_segs=25), "101 vertices"),
        (shapely.box(300, 0, 250_000, 9), "250 km from the base"),
        (shapely.Polygon([(300, 0), (309, 9), (309, 0), (300, 9)]), "no valid polygon"),
    ],
    ids=["vertices", "range", "crossed"],
)
def test_a_zone_that_no_job_could_have_is_refused(monkeypatch, shape, words):
    monkeypatch.setattr(limits, "MAX_VERTICES", 100)
    controller = controller_of()
    with pytest.raises(InputError, match=words):
        controller.set_zones([Zone("ditch", shape, no_spray=True)])
    assert not controller.job.zones


@pytest.mark.parametrize(
    ("shape", "changes", "words"),
    [
        (shapely.MultiPoint([(i, -40) for i in range(1001)]), {}, "1,001 parking places"),
        (shapely.LineString([(0, -40), (250_000, -40)]), {}, "beyond 200 km"),
        (GATE.shape, {"search.method": "paper"}, "search.method: paper"),
    ],
    ids=["parts", "range", "paper"],
)
def test_parking_that_no_job_could_have_is_refused(shape, changes, words):
    controller = controller_of(changes=changes)
    with pytest.raises(InputError, match=words):
        controller.set_parking([Parking("road", shape)])
    controller.set_fields([EAST])
    assert not controller.job.parking


def test_too_many_zones_that_a_release_stored_still_open_and_can_be_lifted(journal):
    store = journal()
    store.save_briefing(Briefing(added=hives(2002)))
    controller = controller_of(store)
    assert len(controller.job.zones) == 2002
    controller.set_parking([GATE])
    with pytest.raises(InputError, match="2,002 zones"):
        controller.set_fields([EAST])
    controller.remove_zone("hive 0")
    controller.remove_zone("hive 1")
    controller.set_fields([EAST])
    assert (len(controller.job.zones), controller.job.parking) == (2000, (GATE,))
