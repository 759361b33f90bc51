"""No zone is forgotten: not in a restart, and not for a message that is stale."""

from dataclasses import replace

import pytest
import shapely
from small_farm import EAST, JOB, NORTH, check_recovers, restart, said, spraying, started, swarm_of

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Zone
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.briefing import MessageInfo

MAST = Zone("mast", shapely.box(100, 60, 104, 64))
WALKER = Zone("walker", shapely.box(140, -10, 155, 10))
HIVE = Zone("hive", shapely.box(-90, 0, -86, 4))
WITH_MAST = replace(JOB, zones=(MAST,))
SECOND_NS = 10**9


def names(swarm):
    return {zone.name for zone in swarm.controller.job.zones}


def offer(swarm, zones, sent_s, **mark):
    mark = MessageInfo(sent_ns=sent_s * SECOND_NS, digest=str([z.name for z in zones]), **mark)
    if swarm.controller.heeds_zones(mark):
        swarm.controller.set_zones(zones, mark)


@pytest.mark.parametrize("heard_first", ["the old list", "a drone"])
def test_the_first_list_does_not_erase_a_later_zone_after_a_restart(journal, heard_first):
    swarm, plan = started(job=WITH_MAST, journal=journal)
    swarm.run(1)
    swarm.send(zones=[MAST, WALKER])
    since_s = swarm.time_s
    swarm.run(20)
    swarm.kill_planner()
    swarm.start_planner()
    swarm.run(1 if heard_first == "a drone" else 0)
    swarm.send_latched()
    assert "ignored" in said(swarm.controller)["stale_input"]
    check_recovers(swarm, plan, job=swarm.job, zones_since={"walker": since_s})


def test_it_brings_back_neither_a_lifted_zone_nor_a_removed_field(journal):
    swarm, _ = started(job=WITH_MAST, journal=journal)
    swarm.send(zones=[], fields=[NORTH])
    restart(swarm, 1)
    swarm.send_latched()
    assert (names(swarm), swarm.controller.job.fields) == (set(), (NORTH,))


def test_zones_outlive_a_restart_with_no_mission_and_the_answer_names_them(journal):
    swarm = swarm_of(job=WITH_MAST, journal=journal)
    swarm.controller.add_zone(WALKER)
    restart(swarm, 1)
    swarm.send_latched()
    answer = swarm.request()
    assert set(answer.plan.job.zones) == {MAST, WALKER}
    assert any("'walker'" in remark for remark in answer.remarks)


def test_only_its_own_removal_lifts_a_zone_that_was_added_alone_and_that_is_logged():
    swarm, _ = started(job=WITH_MAST)
    spraying(swarm)
    swarm.controller.add_zone(WALKER)
    swarm.controller.take_log()
    swarm.send(zones=[])
    assert names(swarm) == {"walker"}
    swarm.controller.remove_zone("walker")
    assert names(swarm) == set()
    assert [event.message.split(": ")[1] for event in swarm.controller.take_log()] == [
        "'mast'.",
        "'walker'.",
    ]


def test_a_zone_cannot_be_replaced_by_accident_or_removed_by_a_wrong_name():
    controller = swarm_of(job=WITH_MAST).controller
    with pytest.raises(InputError, match="Remove it"):
        controller.add_zone(replace(WALKER, name="mast"))
    with pytest.raises(InputError, match="There are: 'mast'"):
        controller.remove_zone("mats")
    assert controller.job.zones == (MAST,)


def test_a_named_source_that_restarts_replaces_only_its_own_list():
    swarm = swarm_of()
    offer(swarm, [MAST], 10, source="boundary")
    offer(swarm, [MAST, WALKER], 20)
    offer(swarm, [HIVE], 30, source="boundary", was_kept=True)
    assert names(swarm) == {"mast", "walker", "hive"}
    offer(swarm, [WALKER], 40)
    assert names(swarm) == {"walker"}


@pytest.mark.parametrize("order", [1, -1])
def test_latched_lists_give_the_same_zones_in_whichever_order_they_are_found(order):
    swarm = swarm_of()
    lists = [([HIVE], 10, ""), ([WALKER], 20, ""), ([MAST], 30, "boundary")]
    for zones, sent_s, source in lists[::order]:
        offer(swarm, zones, sent_s, source=source, was_kept=True)
    assert names(swarm) == {"walker", "mast"}


def test_a_list_with_an_older_stamp_lifts_nothing_and_its_repeats_add_nothing():
    swarm = swarm_of()
    offer(swarm, [MAST], 10, stamp_s=900.0)
    offer(swarm, [WALKER], 20, stamp_s=950.0)
    offer(swarm, [MAST], 30, stamp_s=900.0)
    assert names(swarm) == {"walker"}
    offer(swarm, [HIVE], 40, stamp_s=940.0)
    assert names(swarm) == {"walker", "hive"}


def test_a_fresh_list_from_a_sender_whose_clock_is_behind_counts():
    swarm = swarm_of()
    offer(swarm, [MAST], 5000)
    offer(swarm, [WALKER], 1000)
    assert names(swarm) == {"walker"}


def test_a_source_that_restarts_in_a_mission_does_not_bring_back_its_fields():
    swarm = swarm_of()
    first = MessageInfo("boundary", 10 * SECOND_NS, digest="both")
    swarm.controller.set_fields([EAST, NORTH], first)
    swarm.controller.set_fields([NORTH], MessageInfo("", 20 * SECOND_NS, digest="one"))
    again = replace(first, sent_ns=30 * SECOND_NS)
    assert swarm.controller.heeds_fields(again)
    swarm.request()
    assert not swarm.controller.heeds_fields(again)
    assert swarm.controller.heeds_fields(replace(again, digest="another file"))


@pytest.mark.parametrize("text", ["{", '{"sprayswarm_zones": 3}', '{"sprayswarm_zones": 1}'])
def test_nothing_is_flown_while_the_stored_zones_cannot_be_read(journal, path, text):
    zones = path.with_name("mission.journal.zones")
    zones.write_text(text)
    swarm = swarm_of(job=WITH_MAST, journal=journal)
    with pytest.raises(RefusedError, match="Cannot read the zones") as caught:
        swarm.request()
    assert (caught.value.code, zones.read_text()) == (Code.JOURNAL, text)
    zones.unlink()
    assert swarm.request().plan.job.zones == (MAST,)


def test_the_zones_of_a_journal_with_no_file_of_zones_beside_it_stand(journal, path):
    swarm, _ = started(job=WITH_MAST, journal=journal)
    swarm.send(zones=[MAST, WALKER])
    restart(swarm, 1, path.with_name("mission.journal.zones").unlink)
    swarm.send_latched()
    assert names(swarm) == {"mast", "walker"}
