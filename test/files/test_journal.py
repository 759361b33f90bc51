"""The journal gives back what was saved, whatever happens to the file."""

import dataclasses
import json
import resource
import shutil
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
import shapely

from sprayswarm_planner.files.journal import Journal
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field, Job, Origin, Pass, Zone
from sprayswarm_planner.model.plan import Unserved
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint
from sprayswarm_planner.operations.history import History, Restatement
from sprayswarm_planner.operations.record import Flight, Handicap, Record
from sprayswarm_planner.operations.replanning.remaining import outline_key
from sprayswarm_planner.operations.stages import Stage

FORMAT_1 = Path(__file__).parent / "data" / "journal_format_1.journal"
FIELD = Field("Østre mark/2", shapely.box(20, -3.5, 120, 10.5), 30.0)
HIVES = Zone("hives", shapely.box(60, 20, 64, 24), no_spray=True, downwind_buffer_m=12.5)
CELLS = Prescription([shapely.box(x, -4, x + 10, 11) for x in range(20, 120, 10)], range(10))


def sortie(y_m, end_m=120.0):
    spray = Waypoint(20.0, y_m, 3.0, 8.0, 7.0, 30.0, FIELD.name)
    ends = Waypoint(0.0, 0.0, 0.0, 0.0), Waypoint(0.0, 0.0, 0.0, 50.0)
    return Sortie("a", 2.1, (ends[0], spray, Waypoint(end_m, y_m, 3.0, 28.0), ends[1]))


def record():
    """One sortie is flying and has been cut short, and another is planned."""
    whole, cut, later = sortie(0.0), sortie(0.0, 90.0), sortie(7.0)
    flying = Flight(1, cut, whole, whole, Stage.FLYING, 2, 0.8, 0.9, "boot", 60.5, 40.25, 100.0)
    passes = tuple(Pass((20.0, y_m), (120.0, y_m), 7.0) for y_m in (0.0, 7.0))
    zones = (Zone("person", shapely.box(95, -2, 99, 2)),)
    return Record(
        mission_id="4f2a",
        job=Job((FIELD,), zones, origin=Origin(55.5, 10.25)),
        settings=Settings().updated({"drone.tank_kg": 12}),
        start_s=1.7e9,
        time_s=16.5,
        revision=2,
        last_number=2,
        owed=True,
        fleet=("a",),
        flights={1: flying, 2: Flight(2, later, later, later, revision=1)},
        layouts={outline_key(FIELD): passes},
        handicaps={"a": Handicap(pace=0.8)},
        unserved=(Unserved(FIELD.name, "too narrow", 12.5),),
    )


def contents(value):
    """Records and flights compare by identity, so compare what they hold."""
    if isinstance(value, Record | Flight):
        names = (field.name for field in dataclasses.fields(value) if field.repr)
        return {name: contents(getattr(value, name)) for name in names}
    return {k: contents(v) for k, v in value.items()} if isinstance(value, dict) else value


def loaded(path):
    with closing(Journal(path)) as journal:
        return journal.load(), journal.damage


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mission.journal"


@pytest.fixture
def journal(path):
    with closing(Journal(path)) as journal:
        yield journal


def test_every_change_comes_back(journal, path):
    saved = record()
    journal.save(saved)
    del saved.flights[2]
    flight = saved.flights[1]
    flight.held, flight.sprayed_m, saved.aborted = flight.sortie, 70.0, True
    journal.save(saved)
    assert contents(journal.load()) == contents(saved)
    assert len(path.read_text().splitlines()) == 3


def test_a_journal_of_format_1_opens_in_every_later_release(path):
    """Never write the stored file anew. It pins the hash of an outline too."""
    shutil.copyfile(FORMAT_1, path)
    found, damage = loaded(path)
    assert damage == ""
    assert (found.settings.drone.tank_kg, found.settings.drone.acceleration_mps2) == (12, 0)
    assert contents(found) == contents(record()) | {
        "settings": found.settings,
        "waived": (FIELD.name,),
    }


@pytest.mark.parametrize(
    ("job", "values", "version"),
    [
        ({}, {}, 1),
        ({"prescription": CELLS}, {}, 3),
        ({"zones": (HIVES,)}, {}, 3),
        ({}, {"spray.unmapped": "none"}, 3),
    ],
)
def test_the_format_rises_only_for_what_an_older_reader_would_fly_wrongly(
    journal, path, job, values, version
):
    """That reader also refuses a setting that it does not know."""
    saved = record()
    journal.save(saved)
    saved.job, saved.asked = dataclasses.replace(saved.job, **job), saved.settings.updated(values)
    saved.redrawn[FIELD.name], saved.outdated_fields[FIELD.name] = 1, 2
    journal.save(saved)
    assert path.read_text().startswith(f'{{"sprayswarm_journal": {version}}}')
    assert ("spray.unmapped" in path.read_text()) == bool(values)
    assert contents(journal.load()) == contents(saved)


def test_a_prescription_is_written_once_while_zones_come_and_go(journal, path):
    saved = record()
    saved.job = dataclasses.replace(saved.job, prescription=CELLS)
    for zones in ((), (HIVES,), ()):
        saved.job = dataclasses.replace(saved.job, zones=zones)
        journal.save(saved)
    assert (path.read_text().count('"job"'), path.read_text().count("rates_kg_per_ha")) == (3, 1)
    saved.job = dataclasses.replace(saved.job, zones=(HIVES,), prescription=Prescription())
    journal.save(saved)
    assert contents(journal.load()) == contents(saved)


def test_a_missing_or_empty_journal_holds_no_mission(path):
    assert loaded(path) == (None, "")
    path.touch()
    assert loaded(path) == (None, "")


def test_a_journal_cut_at_any_byte_gives_the_last_whole_save(journal, path):
    saved, sizes = record(), {}
    for sprayed_m in (41.0, 42.0, 43.0):
        saved.flights[1].sprayed_m = sprayed_m
        journal.save(saved)
        sizes[path.stat().st_size] = sprayed_m
    journal.close()
    data = path.read_bytes()
    for size in [*range(1, 30), *range(min(sizes) - 3, len(data))]:
        path.write_bytes(data[:size])
        found, damage = loaded(path)
        whole = [sprayed_m for end, sprayed_m in sizes.items() if size >= end - 1]
        assert (found and found.flights[1].sprayed_m) == (whole[-1] if whole else None), size
        assert ("torn" in damage) == (not {size, size + 1} & sizes.keys()), size


def test_a_flipped_digit_is_noticed_and_the_file_is_kept(journal, path):
    saved = record()
    journal.save(saved)
    saved.flights[1].sprayed_m = 55.0
    journal.save(saved)
    damaged = path.read_bytes().replace(b"55.0", b"95.0")
    path.write_bytes(damaged)
    journal.close()
    with closing(Journal(path)) as again:
        found = again.load()
        assert (found.flights[1].sprayed_m, "line 3" in again.damage) == (40.25, True)
        again.save(found)
    assert path.with_name("mission.journal.torn").read_bytes() == damaged
    assert loaded(path)[1] == ""


@pytest.mark.parametrize(
    ("text", "words"), [('{"sprayswarm_journal": 6}\n', "Upgrade"), ("my notes\n", "no journal")]
)
def test_a_newer_journal_or_another_file_is_refused(path, text, words):
    path.write_text(text)
    with pytest.raises(InputError, match=words):
        loaded(path)
    assert path.read_text() == text


def test_two_planners_cannot_share_a_journal(journal, path):
    journal.save(record())
    with pytest.raises(InputError, match="Another planner"):
        loaded(path)
    journal.close()
    assert loaded(path)[0].mission_id == "4f2a"


@contextmanager
def room_for(size):
    """The kernel cuts writes short at this size of file, as a full disk does."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_full_disk_loses_nothing_that_was_saved(journal, path):
    saved = record()
    journal.save(saved)
    before = path.read_bytes()
    saved.flights[1].sprayed_m = 70.0
    for size in (len(before) + 10, 100):  # The first appends, and the second writes anew.
        with pytest.raises(InputError, match="Cannot write"), room_for(size):
            journal.save(saved)
        assert path.read_bytes() == before
    journal.save(saved)
    assert contents(journal.load()) == contents(saved)
    assert {file.name for file in path.parent.iterdir()} == {path.name, f"{path.name}.lock"}


def test_a_new_mission_sets_the_last_one_aside(journal, path):
    journal.save(record())
    journal.save(dataclasses.replace(record(), mission_id="next"))
    assert journal.load().mission_id == "next"
    assert loaded(path.with_name("mission.journal.previous"))[0].mission_id == "4f2a"


def kept(path):
    return {one.name: loaded(one)[0].mission_id for one in path.parent.glob("*.kept/*.journal")}


def test_no_later_mission_overwrites_an_earlier_one(journal, path):
    for index, name in enumerate(("one", "../two", "three", "four")):
        start_s = 1.7e9 + 86400 * index if index < 2 else 1000.0
        journal.save(dataclasses.replace(record(), mission_id=name, start_s=start_s))
    assert kept(path) == {
        "2023-11-14T221320Z_one.journal": "one",
        "2023-11-15T221320Z_---two.journal": "../two",
        "undated_three.journal": "three",
    }


def test_the_mission_that_an_earlier_release_set_aside_is_kept_too(journal, path):
    shutil.copyfile(FORMAT_1, path.with_name("mission.journal.previous"))
    later = dataclasses.replace(record(), time_s=99.0)
    for saved in (later, dataclasses.replace(later, mission_id="next")):
        journal.save(saved)
    folder = path.with_name("mission.journal.kept")
    assert (folder / "2023-11-14T221320Z_4f2a.journal").read_bytes() == FORMAT_1.read_bytes()
    assert loaded(folder / "2023-11-14T221320Z_4f2a_2.journal")[0].time_s == 99


def test_a_mission_that_cannot_be_kept_is_not_overwritten(journal, path):
    journal.save(record())
    path.with_name("mission.journal.kept").write_text("a file, where the folder should be")
    with pytest.raises(InputError, match=r"Cannot write .*kept"):
        journal.save(dataclasses.replace(record(), mission_id="next"))
    assert journal.load().mission_id == "4f2a"


def test_what_only_the_spray_record_needs_comes_back_and_troubles_no_older_reader(journal, path):
    saved = record()
    stated = {"product.name": "Mix Å", "record.crop": "barley", "spray.density_kg_per_l": 1.1}
    saved.settings = saved.asked = saved.settings.updated(stated)
    saved.flights[1].confirmed_m, saved.flights[1].zero_s = 10.0, 1.7e9 + 60
    journal.save(saved)
    changes = (Restatement(3.0, {"wind.speed_mps": 2.0}), Restatement(9.0, {"record.crop": ""}))
    saved.history = History(1.7e9, True, changes, (FIELD,), (("b", 7),))
    journal.save(saved)
    assert contents(journal.load()) == contents(saved)
    head, first, _ = path.read_text().splitlines()
    assert head == '{"sprayswarm_journal": 1}'
    assert stated.keys().isdisjoint(json.loads(first.partition(" ")[2])["settings"])


def test_the_file_does_not_grow_for_ever(journal, path):
    saved = record()
    for turn in range(30):
        saved.unserved = (Unserved("field", str(turn) * 100_000, 1.0),)
        journal.save(saved)
    assert path.stat().st_size < 2_000_000
    assert contents(journal.load()) == contents(saved)
