"""A file past its limit is refused unread, and the planner writes none that it would refuse."""

import os
import threading
import tracemalloc
from contextlib import closing, contextmanager

import pytest
import shapely

from sprayswarm_planner.files import journal as journal_module
from sprayswarm_planner.files.journal import Journal
from sprayswarm_planner.files.journal_archive import keep
from sprayswarm_planner.files.read.terrain.rasters import _check_sources
from sprayswarm_planner.files.text import MB, read_bytes
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field, Job, Zone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.operations.briefing import Briefing
from sprayswarm_planner.operations.record import Record

HEADER = b'{"sprayswarm_journal": 1}\n'
POND = Zone("pond", shapely.box(95, -2, 99, 2))


def record(mission_id="4f2a"):
    return Record(mission_id, Job((Field("plot", shapely.box(20, 0, 120, 14)),)), Settings(), 0.0)


def sparse(path, size_bytes, start=b""):
    """Make a file of any size that takes no room on disk."""
    path.write_bytes(start)
    os.truncate(path, size_bytes)
    return path


@contextmanager
def little_memory():
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < 8 * MB
    finally:
        tracemalloc.stop()


@pytest.fixture
def journal(tmp_path):
    with closing(Journal(tmp_path / "mission.journal")) as journal:
        yield journal


def test_a_file_past_its_limit_is_not_read(tmp_path):
    with little_memory(), pytest.raises(InputError, match="limit of 32 MB"):
        read_bytes(sparse(tmp_path / "large", 32 * MB + 1), 32 * MB)


def test_a_file_at_its_limit_is_read(tmp_path):
    assert read_bytes(sparse(tmp_path / "full", MB), MB) == bytes(MB)


@contextmanager
def pipe_of(path, data):
    os.mkfifo(path)
    writer = threading.Thread(target=path.write_bytes, args=[data], daemon=True)
    writer.start()
    yield path
    writer.join()


def test_a_pipe_is_read_up_to_the_limit(tmp_path):
    with pipe_of(tmp_path / "full", bytes(MB)) as pipe:
        assert read_bytes(pipe, MB) == bytes(MB)
    with pipe_of(tmp_path / "over", bytes(MB + 1)) as pipe, pytest.raises(InputError, match="1 MB"):
        read_bytes(pipe, MB)


def test_a_vrt_past_the_limit_is_not_read(tmp_path):
    with little_memory(), pytest.raises(InputError, match="limit of 128 MB"):
        _check_sources(sparse(tmp_path / "ground.vrt", 128 * MB + 1, b"<VRTDataset>"), 1)


def test_a_journal_past_the_limit_is_not_read(journal):
    sparse(journal.path, 4096 * MB + 1, HEADER)
    with little_memory(), pytest.raises(InputError, match=r"mission.journal .* 4,096 MB. Move it"):
        journal.load()
    assert journal.path.stat().st_size == 4096 * MB + 1


def test_another_kind_of_file_is_told_by_its_start(journal):
    sparse(journal.path, 32 * MB)
    with little_memory(), pytest.raises(InputError, match="is no journal"):
        journal.load()


def test_zones_past_the_limit_are_not_read(journal, tmp_path):
    sparse(tmp_path / "mission.journal.zones", 1024 * MB + 1)
    with little_memory(), pytest.raises(InputError, match=r"\.zones .* 1,024 MB.* Move it"):
        journal.load_briefing()


def test_a_previous_journal_past_the_limit_is_neither_read_nor_replaced(journal, tmp_path):
    journal.save(record())
    previous = sparse(tmp_path / "mission.journal.previous", 4096 * MB + 1, HEADER)
    with little_memory(), pytest.raises(InputError, match=r"\.previous .* 4,096 MB. Move it"):
        journal.save(record("next"))
    assert previous.stat().st_size == 4096 * MB + 1
    previous.unlink()
    journal.save(record("next"))
    assert journal.load().mission_id == "next"


def test_a_large_file_that_has_a_kept_journals_name_is_not_read(journal, tmp_path):
    journal.save(record())
    (folder := tmp_path / "kept").mkdir()
    sparse(folder / "undated_4f2a.journal", 32 * MB)
    with little_memory():
        keep(journal.path, folder)
    assert (folder / "undated_4f2a_2.journal").read_bytes() == journal.path.read_bytes()


def test_a_journal_is_rewritten_before_its_changes_take_it_past_the_limit(journal, monkeypatch):
    saved = record()
    journal.save(saved)
    limit_bytes = journal.path.stat().st_size + 100
    monkeypatch.setattr(journal_module, "MAX_JOURNAL_BYTES", limit_bytes)
    for saved.time_s in map(float, range(1, 20)):
        journal.save(saved)
        assert journal.path.stat().st_size <= limit_bytes
    assert journal.load().time_s == 19


def test_a_mission_that_could_not_be_read_back_is_not_written(journal, monkeypatch):
    saved = record()
    journal.save(saved)
    monkeypatch.setattr(journal_module, "MAX_JOURNAL_BYTES", journal.path.stat().st_size)
    saved.fleet = ("a", "b")
    with pytest.raises(InputError, match="Plan it in parts"):
        journal.save(saved)
    assert journal.load().fleet == ()


def test_zones_that_could_not_be_read_back_are_not_written(journal, monkeypatch, tmp_path):
    journal.save_briefing(Briefing(added=(POND,)))
    size_bytes = (tmp_path / "mission.journal.zones").stat().st_size
    monkeypatch.setattr(journal_module, "MAX_ZONES_BYTES", size_bytes)
    with pytest.raises(InputError, match="Lift"):
        journal.save_briefing(Briefing(lists={"survey": (POND,)}, added=(POND,)))
    assert journal.load_briefing() == Briefing(added=(POND,))
