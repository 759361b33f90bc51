"""Journals whose figures can be worked by hand: a pass is 0.1 ha, and takes 2 kg."""

import shutil
from datetime import datetime
from pathlib import Path

import pytest
from sprayed_farm import MORNING_S, lane, said, written

from sprayswarm_planner.applied import read_record
from sprayswarm_planner.files.journal_lines import line_of
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.operations.history import History, Restatement
from sprayswarm_planner.operations.stages import Stage

DATA = Path(__file__).parent / "data"
"""Never write these anew: the first release wrote both, of one mission in which a drone failed."""
PLANNED = {"stage": Stage.PLANNED, "sprayed_m": 0.0, "claimed_m": 0.0}


def times(entry):
    return entry.start.isoformat(), entry.end.isoformat()


def test_doubled_ground_counts_once_as_area_and_twice_as_liquid(path):
    flights = lane(1, 5, 0), lane(2, 11, 100, drone="b", rate=30), lane(3, 38, 200)
    stated = {"product.rate": "1.5 L/ha", "spray.rate_kg_per_ha": 20}
    (entry,) = read_record(written(path, *flights, stated=stated), timezone="Europe/Berlin").entries
    areas_m2 = entry.area_m2, entry.doubled_m2, entry.outside_m2, entry.field_m2
    assert areas_m2 == pytest.approx((2600, 400, 300, 4000))
    assert (entry.liquid_kg, entry.dose_kg_per_ha) == pytest.approx((7, 7 / 0.26))
    assert (entry.product_amount, entry.product_per_ha) == pytest.approx((0.525, 0.525 / 0.26))
    assert times(entry) == ("2026-05-04T06:30:10+02:00", "2026-05-04T06:33:50+02:00")
    assert (entry.drones, entry.rates_kg_per_ha, entry.wind) == (("a", "b"), (20, 30), None)


def test_only_what_was_reported_or_confirmed_is_in_the_area(path):
    cut = lane(1, 5, 0, sprayed_m=50.0, claimed_m=80.0, confirmed_m=20.0)
    (entry,) = read_record(written(path, cut, lane(2, 15, 60, **PLANNED)), timezone="UTC").entries
    areas_m2 = entry.area_m2, entry.confirmed_m2, entry.unconfirmed_m2
    assert areas_m2 == pytest.approx((500, 200, 300))
    assert (entry.liquid_kg, entry.unconfirmed_kg) == pytest.approx((1, 0.6))
    assert (entry.end.second, entry.unconfirmed_until.second) == (20, 26)


@pytest.mark.parametrize(
    ("zone", "days"), [("Europe/Berlin", [4, 5]), ("UTC", [4]), ("Asia/Bangkok", [5]), ("-3", [4])]
)
def test_a_field_gets_a_row_for_each_local_day(path, zone, days):
    start_s = datetime.fromisoformat("2026-05-04T23:59:00+02:00").timestamp()
    record = read_record(
        written(path, lane(1, 5, 0), lane(2, 15, 60), start_s=start_s), timezone=zone
    )
    assert [entry.date.day for entry in record.entries] == days
    assert record.area_m2 == pytest.approx(2000)


def test_the_hour_that_is_repeated_in_autumn_keeps_its_order(path):
    start_s = datetime.fromisoformat("2026-10-25T02:50:00+02:00").timestamp()
    written(path, lane(1, 5, 0), lane(2, 15, 1200), start_s=start_s)
    (entry,) = read_record(path, timezone="Europe/Berlin").entries
    assert times(entry) == ("2026-10-25T02:50:10+02:00", "2026-10-25T02:10:30+01:00")


def test_a_clock_that_was_set_back_is_named(path):
    written(path, lane(1, 5, 0, zero_s=MORNING_S + 3600), lane(2, 15, 60))
    assert "set back by 1 h 0 min" in " ".join(said(read_record(path)).split())


def test_a_zone_that_is_far_from_the_fields_is_doubted_unless_it_was_asked_for(path, local_zone):
    local_zone("XXX+8")
    written(path, lane(1, 5, 0))
    assert times(read_record(path).entries[0])[0] == "2026-05-03T20:30:10-08:00"
    assert "--timezone" in said(read_record(path))
    assert "--timezone" not in said(read_record(path, timezone="-08:00"))


def test_what_is_set_beats_the_file_of_settings_which_beats_the_journal(path, tmp_path):
    stated = {"product.name": "Old", "record.crop": "rye", "record.operator": "Crew 1"}
    config = tmp_path / "farm.yaml"
    config.write_text(
        "product: {name: Filed, authorisation: 007}\nrecord: {crop: oats, operator: ''}\n"
        "wind: {speed_mps: 4}\nspray: {rate_kg_per_ha: 99}\nfleet: {size: 3}\n"
    )
    written(path, lane(1, 5, 0), stated=stated)
    record = read_record(path, {"product.name": "Set"}, config=config)
    (entry,) = record.entries
    product, on = entry.particulars.product, entry.particulars.record
    assert (product.name, product.authorisation, on.crop) == ("Set", "007", "oats")
    assert (on.operator, entry.wind, entry.liquid_kg) == ("Crew 1", None, pytest.approx(2))
    assert "is not used: wind.speed_mps, spray.rate_kg_per_ha." in said(record)
    assert "Not stated: product.rate." in said(record)


def test_a_later_product_s_number_is_not_taken_for_an_earlier_one(path):
    before = {"product.name": "First", "product.authorisation": ""}
    history = History(MORNING_S, restatements=(Restatement(55.0, before),))
    stated = {"product.name": "Second", "product.authorisation": "B-2"}
    written(path, lane(1, 5, 0), lane(2, 15, 60), stated=stated, history=history)
    products = [entry.particulars.product for entry in read_record(path).entries]
    assert [(one.name, one.authorisation) for one in products] == [("First", ""), ("Second", "B-2")]


def test_a_journal_may_be_cut_off_anywhere(path):
    whole = (DATA / "complete_format_1.journal").read_bytes()
    first, liquid_kg = whole.index(b"\n", 30), 0.0
    for size in (0, 9, 22, 26, first - 1):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"mission\.journal.* Give the"):
            read_record(path)
    for size in range(first, len(whole), 293):
        path.write_bytes(whole[:size])
        record = read_record(path)
        assert record.liquid_kg >= liquid_kg - 1e-9
        liquid_kg, is_whole = record.liquid_kg, b"\n" in whole[size - 1 : size + 1]
        assert ("is cut off" in said(record)) != is_whole
    assert liquid_kg > 8


def test_the_lines_after_a_corrupt_one_still_count(path):
    written(
        path, lane(1, 5, 0, sprayed_m=10.0), lane(2, 15, 60, **PLANNED), lane(3, 25, 999, **PLANNED)
    )
    with path.open("a") as file:
        file.write("00000000 {}\n" + line_of({"time_s": 90, "progress/1": [200, 100]}))
    record = read_record(path)
    assert (record.area_m2, record.unconfirmed_m2) == pytest.approx((1000, 1000))
    assert record.outcome == "damaged"
    assert "corrupt at line 3" in said(record)


def test_without_a_line_that_later_ones_need_all_that_was_planned_is_unconfirmed(path):
    written(path, lane(1, 5, 0), lane(2, 15, 999, **PLANNED))
    with path.open("a") as file:
        file.write("00000000 {}\n" + line_of({"flight/3": {"stage": "ended"}}))
    record = read_record(path)
    assert (record.area_m2, record.unconfirmed_m2) == pytest.approx((1000, 1000))
    assert "planned later are missing" in said(record)


def test_a_sortie_that_the_journal_has_lost_is_named(path):
    record = read_record(written(path, history=History(MORNING_S, lost_sorties=(("b", 7),))))
    assert record.outcome == "damaged"
    assert "b flew sortie 7, which the journal has lost" in said(record)


@pytest.mark.parametrize("name", ["complete_format_1.journal", "flown_format_1.json"])
def test_the_first_release_s_files_give_a_record_that_invents_no_date(name):
    record = read_record(DATA / name)
    figures = {e.field: (round(e.area_m2), round(e.liquid_kg, 2), e.date) for e in record.entries}
    assert figures == {"east": (80 * 28, 5.6, None), "north": (60 * 14, 3.36, None)}
    assert "no date for any" in said(record)
    dated = read_record(DATA / name, start="2026-05-04 06:30", timezone="Europe/Berlin")
    assert dated.entries[0].start.isoformat().startswith("2026-05-04T06:30:")


def test_a_plan_of_the_first_release_is_refused(tmp_path):
    for plan in (DATA.parents[1] / "files/data").glob("plan_*.json"):
        with pytest.raises(InputError, match="is a plan"):
            read_record(shutil.copy(plan, tmp_path / "flown.json"))
    with pytest.raises(InputError, match="may be a mere plan"):
        read_record(shutil.copy(DATA / "flown_format_1.json", tmp_path / "plan.json"))
