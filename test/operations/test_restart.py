"""A planner that is killed takes up its mission from the journal."""

import errno
import os
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
import shapely
from small_farm import (
    AREA_M2,
    JOB,
    add_zone,
    ahead_of,
    check_recovers,
    flown_by,
    land,
    restart,
    said,
    spraying,
    started,
    swarm_of,
    wet_ground,
    wetted_m2,
)

from sprayswarm_planner.files.frame import reprojected
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.progress import Phase
from sprayswarm_planner.simulation.faults import Fault, Kind
from sprayswarm_planner.simulation.judge import judge


@pytest.mark.parametrize(("at_s", "down_s"), [(1, 2), (30, 120), (85, 20)])
def test_the_mission_is_taken_up_whenever_the_planner_is_killed(journal, at_s, down_s):
    swarm, plan = started(journal=journal)
    swarm.run(at_s)
    before = swarm.controller.progress()
    restart(swarm, down_s)
    after = swarm.controller.progress()
    assert after.mission_id == before.mission_id
    assert after.sprayed_m2 >= before.sprayed_m2
    check_recovers(swarm, plan)


def test_no_drone_takes_off_while_the_planner_is_down(journal):
    swarm, plan = started(journal=journal)
    spraying(swarm)
    swarm.kill_planner()
    killed_s = swarm.time_s
    swarm.run(200)
    assert len(swarm.log) < len(plan.sorties)
    assert max(entry.sortie.start_s for entry in swarm.log) < killed_s + 7


@pytest.mark.parametrize("after_s", [0.5, 2.0])
def test_a_replan_that_a_kill_cut_short_is_made_again(journal, after_s):
    swarm, plan = started(journal=journal, step_s=0.5)
    spraying(swarm)
    swarm.drones["a"].inject(Fault(Kind.FAILURE))
    swarm.run(after_s)
    restart(swarm, 5)
    check_recovers(swarm, plan)


def test_a_kill_during_the_replan_for_a_drone_that_failed_on_its_pad_strands_no_sortie(journal):
    """No ground came free, so only the failed drone's own sorties show that a replan is due."""
    swarm, plan = started(journal=journal)
    land(swarm, "a")
    swarm.drones["a"].inject(Fault(Kind.FAILURE))
    swarm.run(1)
    restart(swarm, 2)
    swarm.run(5)
    check_recovers(swarm, plan)


def test_zones_and_reroutes_outlive_a_restart(journal):
    swarm, plan = started(journal=journal)
    spraying(swarm)
    changes = add_zone(swarm, ahead_of(swarm, "a", 15).buffer(2))
    swarm.step()
    restart(swarm, 2)
    assert swarm.controller.job.zones == changes["job"].zones
    check_recovers(swarm, plan, **changes)


def test_a_zone_that_came_while_the_planner_was_down_is_kept_to(journal):
    swarm, plan = started(journal=journal)
    spraying(swarm)
    swarm.kill_planner()
    swarm.start_planner()
    check = add_zone(swarm, shapely.box(100, -28, 110, 28))
    swarm.run(1)
    check_recovers(swarm, plan, **{**check, "job": swarm.controller.job})


def test_an_aborted_mission_stays_aborted(journal):
    swarm, _ = started(journal=journal)
    spraying(swarm)
    swarm.controller.abort()
    restart(swarm, 1)
    assert swarm.finish() is Phase.ABORTED


def test_a_drone_that_went_silent_before_the_restart_keeps_its_ground(journal):
    swarm, plan = started(journal=journal)
    spraying(swarm)
    swarm.drones["a"].inject(Fault(Kind.SILENCE))
    restart(swarm, 5)
    swarm.run(5)
    assert swarm.finish() is Phase.WAITING
    assert "unconfirmed_ground" in said(swarm.controller)
    assert judge(plan, swarm.log).faults == []


def test_after_everything_was_switched_off_the_operator_resumes(journal):
    swarm, plan = started(journal=journal)
    spraying(swarm)
    swarm.controller.abort()
    swarm.finish()
    swarm.missions.clear()
    restart(swarm, 1, lambda: [swarm.start_drone(name) for name in "abc"])
    assert "dormant_mission" in said(swarm.controller)
    swarm.controller.set_fields(plan.job.fields)
    assert any("Resume that mission" in text for text in swarm.request(preview=True).warnings)
    swarm.controller.resume()
    swarm.request()
    check_recovers(swarm, plan)


def test_a_torn_last_line_costs_no_ground(journal, path):
    swarm, plan = started(journal=journal)
    swarm.run(60)
    restart(swarm, 100, lambda: os.truncate(path, path.stat().st_size - 9))
    assert "journal_torn" in said(swarm.controller)
    check_recovers(swarm, plan)


def test_a_journal_that_has_lost_whole_sorties_stops_the_mission(journal, path):
    swarm, plan = started(journal=journal)
    spraying(swarm)
    size = path.stat().st_size
    swarm.drones["a"].inject(Fault(Kind.FAILURE))
    swarm.run_until(lambda: len(flown_by(swarm, "b")) > 1)
    swarm.run(2)
    restart(swarm, 1, partial(os.truncate, path, size - 3))
    swarm.run(8)
    begun = len(swarm.log)
    assert "may dose that ground again" in said(swarm.controller)["journal_incomplete"]
    swarm.run(150)
    assert (len(swarm.log), swarm.controller.phase) == (begun, Phase.ABORTED)
    assert judge(plan, swarm.log).doubled_points < 0.01
    swarm.request()
    swarm.run_until(lambda: len(swarm.log) > begun, most_s=30)


def test_a_newer_journal_is_left_alone_and_nothing_is_flown_until_it_is_moved(journal, path):
    path.write_text('{"sprayswarm_journal": 6}\nfuture\n')
    swarm = swarm_of(journal=journal)
    with pytest.raises(RefusedError, match="newer") as caught:
        swarm.request()
    assert caught.value.code is Code.JOURNAL
    assert "journal_unreadable" in said(swarm.controller)
    assert path.read_text().endswith("future\n")
    path.unlink()
    assert swarm.request().dispatched


def test_on_a_full_disk_drones_land_and_wait_until_there_is_room(journal, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    swarm, plan = started(journal=journal)
    swarm.run(40)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        begun = len(swarm.log)
        swarm.run(200)
        assert "No space left" in said(swarm.controller)["journal_unwritable"]
        assert len(swarm.log) == begun < len(plan.sorties)
    check_recovers(swarm, plan)
    assert "journal_unwritable" not in said(swarm.controller)


def test_an_aborted_mission_of_the_first_release_goes_on_from_another_base(journal, path):
    """That release wrote the file, after 2,215 m2 and a new zone. Never write it anew."""
    shutil.copyfile(Path(__file__).parent / "data/aborted_format_1.journal", path)
    job = replace(JOB, origin=Origin(55.5, 10.25))
    swarm = swarm_of(job=job, journal=journal, projection=reprojected)
    swarm.controller.resume()
    assert swarm.controller.progress().sprayed_m2 == pytest.approx(2215, abs=1)
    swarm.move_truck((90.0, 70.0), Origin(55.5006, 10.2514))
    swarm.request()
    assert swarm.finish() is Phase.COMPLETE
    assert (wet_ground(swarm) & shapely.box(0, 80, 10, 90)).area == 0
    unserved_m2 = sum(part.area_m2 for part in swarm.controller.progress().unserved)
    flown_m2 = wetted_m2(entry.sortie for entry in swarm.log)
    assert flown_m2 + unserved_m2 == pytest.approx(AREA_M2 - 2215, rel=0.02)
