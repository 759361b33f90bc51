"""The work sheet in other units, and with a product. A sortie of the moving plan takes 3 kg."""

import csv

import pytest
from export_samples import moving_plan, prescribed_plan, sample_plan

from sprayswarm_planner.files.export.folder import export
from sprayswarm_planner.model.errors import InputError

HEAVY = {"spray.density_kg_per_l": 1.25}


def tables(plan, folder, units=None):
    """The sorties' rows, then those of the other sheets."""
    written = export(plan, "csv", folder, units=units).written
    return [list(csv.DictReader(p.read_text(encoding="utf-8-sig").splitlines())) for p in written]


@pytest.mark.parametrize(
    ("units", "load", "fields", "mix"),
    [
        (None, ("load_kg", "3.00"), "north (0.120 ha)", ("mix_kg", "6.00")),
        ("metric", ("load_l", "2.40"), "north (0.120 ha)", ("mix_l", "4.80")),
        ("us", ("load_gal", "0.63"), "north (0.297 ac)", ("mix_gal", "1.27")),
        ("mu", ("load_l", "2.40"), "north (1.800 mu)", ("mix_l", "4.80")),
        ("rai", ("load_l", "2.40"), "north (0.750 rai)", ("mix_l", "4.80")),
    ],
)
def test_each_column_names_its_unit(tmp_path, units, load, fields, mix):
    sorties, stops, _ = tables(moving_plan(settings=HEAVY), tmp_path, units)
    assert {load, ("fields", fields)} <= sorties[0].items()
    assert list(stops[1].items())[-1] == mix


def test_distances_and_doses_are_converted_too(tmp_path):
    ((metric,),), ((us,),) = (tables(prescribed_plan(), tmp_path, units) for units in (None, "us"))
    assert float(us["distance_ft"]) == pytest.approx(float(metric["distance_m"]) * 3.2808, abs=2)
    assert (us["least_gal_per_ac"], us["most_gal_per_ac"]) == ("1.07", "3.21")


@pytest.mark.parametrize(
    ("rate", "units", "product", "water"),
    [
        ("1.5 L/ha", None, ("product_l", "0.180"), ("water_l", "2.22")),
        ("100 mL/ha", "mu", ("product_ml", "12.0"), ("water_l", "2.39")),
        ("200 g/ha", None, ("product_g", "24.0"), ("water_l", "2.98")),
        ("5 kg/ha", None, ("product_kg", "0.600"), ("water_l", "2.40")),
        ("20 L/ha", None, ("product_l", "2.40"), ("water_l", "0.00")),
        ("10 fl oz/ac", "us", ("product_fl_oz", "2.97"), ("water_gal", "0.61")),
        ("2 oz/ac", "us", ("product_oz", "0.593"), ("water_gal", "0.79")),
    ],
)
def test_a_load_has_the_product_for_its_ground(tmp_path, rate, units, product, water):
    """It sprays 0.12 ha, or 0.2965 ac, with 2.4 L."""
    plan = moving_plan(settings={**HEAVY, "product.rate": rate, "product.name": "=Mix"})
    sorties, stops, _ = tables(plan, tmp_path, units)
    for row in (sorties[0], stops[0]):
        assert list(row.items())[-3:] == [("product", "'=Mix"), product, water]
    assert export(plan, "csv", tmp_path).warnings == export(moving_plan(), "csv", tmp_path).warnings


@pytest.mark.parametrize(
    ("make", "applied"), [(sample_plan, "2 to 2.4 L/ha"), (prescribed_plan, "0.8 to 2.4 L/ha")]
)
def test_other_doses_share_one_strength_and_the_crew_is_told(tmp_path, make, applied):
    plan = make(settings={"product.rate": "2 L/ha"})
    (rows,) = tables(plan, tmp_path)
    for row in rows:
        assert float(row["product_l"]) == pytest.approx(0.08 * float(row["load_kg"]), abs=1e-3)
    assert rows[-1]["most_kg_per_ha"] == "30.00"
    assert f"applies {applied}" in export(plan, "csv", tmp_path).warnings[-1]


def test_more_product_than_liquid_gives_no_sheet(tmp_path):
    with pytest.raises(InputError, match=r"product\.rate \(30 L/ha\) is more than the whole dose"):
        export(sample_plan(settings={"product.rate": "30 L/ha"}), "csv", tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_map_stays_metric_and_says_so(tmp_path):
    plain, us = (export(sample_plan(), "kml", tmp_path / str(u), units=u) for u in (None, "us"))
    assert plain.written[0].read_bytes() == us.written[0].read_bytes()
    assert "--units is for the work sheet" in us.warnings[-1]
