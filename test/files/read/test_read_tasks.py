"""Prescriptions in ISOXML."""

import numpy as np
import pytest
from boundary_samples import field, geojson, isoxml, partfield, zipped
from map_samples import (
    CELLS,
    FARM,
    RATES,
    WHOLE,
    YARD,
    ZONES,
    assert_is_the_map,
    cell,
    grid,
    rates_in,
    read_map,
    task,
    task_data,
    zone,
)

from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.model.errors import InputError

BASE = (52.0995, 5.0995)
CODED = "".join(zone(code, ("0001", 10_000 * rate)) for code, (_, rate) in enumerate(CELLS))
CODES = bytes(range(6))
PRODUCTS = '<PDT A="PDT1" B="Urea"/><PDT A="PDT2" B="Potash"/>'
TWO = grid(2, 'J="1"') + zone(1, ("0006", 0, 'C="PDT1"'), ("000B", 0), ("0006", 0, 'C="PDT2"'))
TWO_CELLS = np.dstack([100 * RATES, RATES * 0, 300 * RATES]).astype("<i4").tobytes()


def read(write, text, cells=None, **options):
    if cells is not None:
        write(cells, "TASKDATA/grd00001.BIN")
    return read_map(write, text, "TASKDATA/TASKDATA.XML", **options)


def test_treatment_zones_are_patches(write):
    """100 mg/m2 is 1 kg/ha."""
    job = read(write, task_data(task(ZONES)), rate_unit="kg/ha")
    assert_is_the_map(job)
    assert job.warnings == ()


def test_a_grid_of_type_1_holds_the_codes_of_zones(write):
    """A count of DDI 1 is 0.01 mm3/m2, and 100 mm3/m2 is 1 L/ha. Equal neighbours are merged."""
    job = read(write, task_data(task(grid(1) + CODED)), CODES)
    assert_is_the_map(job)
    assert sorted(job.prescription.rates_kg_per_ha) == [0, 10, 20, 35.5]


@pytest.mark.parametrize(("product", "scale"), [("urea", 1), ("Potash", 3)])
def test_a_grid_of_type_2_holds_a_value_for_each_product(write, product, scale):
    job = read(write, task_data(PRODUCTS, task(TWO)), TWO_CELLS, rate_from=product)
    assert_is_the_map(job, scale)
    assert "DDI '000B' is no dose" in job.warnings[0]


def test_millilitres_a_square_metre(write):
    """A count of DDI 588 is 0.1 mL/m2, which is 1 L/ha."""
    assert (rates_in(read(write, task_data(task(zone(1, ("024C", 12)))))) == 12).all()


def test_a_task_may_be_in_another_file_a_folder_or_an_archive(write, tmp_path):
    members = {
        "TASKDATA/TASKDATA.XML": task_data('<XFR A="TSK00001" B="1"/>'),
        "TASKDATA/TSK00001.XML": f"<XFC>{task(grid(1) + CODED)}</XFC>",
        "TASKDATA/GRD00001.bin": CODES,
    }
    assert_is_the_map(read_map(write, zipped(members), "stick.zip"))
    for name, content in members.items():
        write(content, f"stick/{name}")
    assert_is_the_map(read_map(write, tmp_path / "stick"))
    assert "holds a task with a grid" in read_job(tmp_path / "stick", base=BASE).warnings[0]


def test_one_file_may_be_both_the_farm_and_the_map(write):
    path = write(task_data(task(ZONES)), "TASKDATA/TASKDATA.XML")
    job = read_job(path.parent, prescription=path, base=BASE)
    assert_is_the_map(job)
    assert job.warnings == ()
    alone = read_job(path, base=BASE)
    assert not alone.prescription
    assert "treatment zones, which is not used" in alone.warnings[0]
    assert "--prescription" in alone.warnings[0]


def test_the_default_zone_fills_the_field_and_the_other_two_spray_nothing(write):
    special = zone(7, ("0006", 500)) + zone(8, ("0006", 900)) + zone(9, ("0006", 300))
    spot = zone(1, ("0006", 4000), ring=cell(0, 1))
    job = read(write, task_data(task(special + spot, 'H="7" I="8" J="9"')))
    assert rates_in(job).tolist() == [[5, 40, 5], [5, 5, 5]]
    assert "3 kg/ha out of the field" in job.warnings[0]


def test_a_grid_says_nothing_of_the_neighbour_that_it_reaches_over(write):
    """Its cells there are 0, which would keep the neighbour dry."""
    farm = geojson(field(WHOLE), field(cell(0, 3, 2, 1)), YARD)
    cells = np.c_[100 * RATES, [0, 0]].astype("<i4").tobytes()
    text = task_data(task(grid(2, 'J="1"', columns=4) + zone(1, ("0006", 0))))
    rates = rates_in(read(write, text, cells, farm=farm), columns=4)
    assert rates[:, :3].tolist() == RATES.tolist()
    assert np.isnan(rates[:, 3]).all()


def test_tasks_for_several_fields_are_joined_and_others_are_no_choice(write):
    def elsewhere(number, ring, *values):
        text = partfield("Other", [ring]) + task(zone(1, *values), number=number)
        return text.replace("PFD1", f"PFD{number}")

    text = task_data(
        task(ZONES),
        task(zone(1, ("0006", 100)), 'G="4"', "Last week", 2),
        elsewhere(3, cell(0, 3, 2, 1), ("0006", 700)),
        elsewhere(4, cell(30, 0), ("0001", 5)),
    )
    job = read(write, text, farm=geojson(field(WHOLE), field(cell(0, 3, 2, 1)), YARD))
    assert rates_in(job, columns=4).tolist() == np.c_[RATES, [7, 7]].tolist()
    assert "1 task(s) for other fields" in job.warnings[0]
    assert "completed or cancelled 'Last week'" in job.warnings[1]
    assert (rates_in(read(write, text, rate_from="last week")) == 1).all()


def test_rates_that_are_displayed_otherwise_than_stored_are_warned_of(write):
    view = '<VPN A="VPN1" B="0" C="1" D="0" E="kg/ha"/>'
    job = read(write, task_data(view, task(zone(1, ("0006", 30, 'E="VPN1"')))))
    assert (rates_in(job) == 0.3).all()
    assert "100 times what it stores" in job.warnings[0]


@pytest.mark.parametrize(
    ("text", "cells", "options", "message"),
    [
        (task_data(PRODUCTS, task(TWO)), TWO_CELLS, {}, "several products.*'Urea', 'Potash'"),
        (task_data(PRODUCTS, task(TWO)), TWO_CELLS, {"rate_from": "N"}, "no product.*'Urea'"),
        (task_data(task(ZONES), task(ZONES, name="B", number=2)), None, {}, "'Feed', 'B'"),
        (task_data(task(ZONES), task(ZONES, number=2)), None, {}, "one field.*'TSK1', 'TSK2'"),
        (task_data(task(zone(1, ("000B", 9)))), None, {}, "sets only DDI '000B'"),
        (task_data(), None, {}, "has no treatment zones"),
        (task_data(task(ZONES)), None, {"rate_unit": "gal/ac"}, "--rate-unit says gal/ac"),
        (task_data(task(zone(4, ("0006", -100)))), None, {}, "zone 4, has the rate -1"),
        (task_data(task(grid(1) + CODED)), None, {}, "GRD00001.bin, which is not beside it"),
        (task_data(task(grid(1) + CODED)), CODES[:5], {}, "5 bytes.*needs 6"),
        (task_data(task(grid(1) + CODED)), b"\0\0\0\0\0\x63", {}, "zone 99, which its task lacks"),
        (task_data(task(grid(3) + CODED)), CODES, {}, "its type, 1 or 2"),
        (task_data(task(grid(2) + CODED)), CODES * 4, {}, "names no treatment zone"),
        (task_data(task(grid(1, columns=10**12) + CODED)), CODES, {}, "needs 2,000,000,000,000"),
        (task_data(task(ZONES), outline=cell(30, 0)), None, {}, "misses the fields"),
        (isoxml(task(zone(1, ("0006", 100)))), None, {}, "neither a map nor"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 70 else "",
)
def test_a_bad_task_is_refused(write, text, cells, options, message):
    with pytest.raises(InputError, match=message):
        read(write, text, cells, farm=FARM, **options)
