"""Doses in other units. The values are worked from the legal definitions of the units."""

import dataclasses
from itertools import permutations

import pytest

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import DENSITY, DOSE, Settings, SpraySettings
from sprayswarm_planner.model.units import Units, has_unit, parse_rate


@pytest.mark.parametrize(
    ("text", "kg_per_ha"),
    [
        ("30 kg/ha", 30),
        ("10 lb/ac", 11.2085),
        ("2 公斤/亩", 30),
        *((text, 24) for text in ("20 L/ha", "20l/ha", "20 litres per hectare", "2e1 L ha⁻¹")),
        *((text, 24) for text in ("\uff12\uff10\xa0L / ha", "20 л/га", "2 L/10a", "20000 mL/ha")),
        *((text, 27) for text in ("1.5 L/mu", "1,5 L/mu", "1.5升/亩")),
        *((text, 22.5) for text in ("3 L/rai", "3 ลิตร/ไร่")),
        *((text, 22.4495) for text in ("2 gal/ac", "2 GPA", "2 US gal/acre", "2 U.S. gal./A")),
        *((text, 22.4495) for text in ("8 qt/ac", "16 pints/acre", "256 fl oz/ac")),
        *((text, 26.9607) for text in ("2 imp gal/ac", "2 gal/ac (UK)", "2 gal (imp.)/ac")),
        *((text, 26.9607) for text in ("2 Imperial gallons per acre", "320 imp fl oz/ac")),
    ],
)
def test_a_volume_is_weighed_by_the_density_and_a_mass_is_not(text, kg_per_ha):
    assert parse_rate(text, "It").kg_per_ha(1.2) == pytest.approx(kg_per_ha, rel=1e-5)


@pytest.mark.parametrize(
    ("dose", "cause"),
    [
        ("20 L", "unknown unit 'L'"),
        ("20 oz/ac", "unknown unit"),
        ("2 US imp gal/ac", "unknown unit"),
        ("2 UK L/ha", "unknown unit"),
        ("20 L/ha or so", "unknown unit"),
        ("1,500 mL/ha", "thousands or decimals"),
        ("15-20 L/ha", "as in 20 L/ha"),
        ("L/ha", "as in 20 L/ha"),
        ("-2 L/ha", "from 0.01 to 10000"),
        ("20 t/ha", "which is 2e\\+04 kg/ha"),
        ("1e999 L/ha", "from 0.01 to 10000"),
    ],
)
def test_a_dose_that_is_in_doubt_is_refused(dose, cause):
    with pytest.raises(InputError, match=f"{DOSE}.*{cause}"):
        Settings().updated({DOSE: dose})


def test_an_exponent_is_no_unit():
    assert [has_unit(v) for v in ("2e1", "20", 20, "20 L/ha")] == [False, False, False, True]
    assert Settings().updated({DOSE: "2e1"}).spray.rate_kg_per_ha == 20


@pytest.mark.parametrize(
    "steps", list(permutations([{DOSE: "20 L/ha"}, {DENSITY: 1.2}, {"spray.height_m": 2}]))
)
def test_dose_and_density_may_come_in_any_order(steps):
    settings = Settings()
    for step in steps:
        settings = settings.updated(step)
    assert settings == Settings().updated({DOSE: 24, DENSITY: 1.2, "spray.height_m": 2})


def test_a_dose_by_mass_does_not_follow_the_density():
    litres = Settings().updated({DOSE: "20 L/ha"})
    replaced = dataclasses.replace(litres.spray, rate_kg_per_ha=21.0)
    masses = [litres.updated({DOSE: dose}) for dose in (20, "20 kg/ha")]
    masses.append(dataclasses.replace(litres, spray=replaced))
    assert [one.updated({DENSITY: 1.2}).spray.rate_kg_per_ha for one in masses] == [20, 20, 21]


def test_settings_never_hold_a_dose_that_is_not_converted():
    with pytest.raises(InputError, match=r"Settings\.updated"):
        Settings(spray=SpraySettings(rate_kg_per_ha="20 L/ha"))


def test_only_a_gallon_that_does_not_say_whose_it_is_gets_a_remark():
    doses = ("2 gal/ac", "2 US gal/ac", "2 imp gal/ac", "20 L/ha")
    remarks = [Settings().updated({DOSE: dose}).assumptions for dose in doses]
    assert list(map(len, remarks)) == [1, 0, 0, 0]
    assert "'imp gal/ac' for imperial" in remarks[0][0]


@pytest.mark.parametrize("rate", [1.5, 2, "1.5", "0 L/ha", "2 mL/L", "0.5 %"])
def test_a_product_s_rate_is_a_positive_amount_per_area(rate):
    with pytest.raises(InputError, match=r"product\.rate .*Give"):
        Settings().updated({"product.rate": rate})


def test_a_slip_in_the_dose_s_name_is_not_sent_to_the_product():
    with pytest.raises(InputError, match=f"Did you mean {DOSE}"):
        Settings().updated({"spray.rate": "20 L/ha"})


@pytest.mark.parametrize(
    ("name", "area", "liquid", "dose"),
    [
        (None, "1 ha", "25 kg", "25 kg/ha"),
        ("metric", "1 ha", "20 L", "20 L/ha"),
        ("US", "2.471 ac", "5.283 gal", "2.138 gal/ac"),
        ("mu", "15 mu", "20 L", "1.333 L/mu"),
        ("rai", "6.25 rai", "20 L", "3.2 L/rai"),
    ],
)
def test_a_hectare_at_25_kg_of_a_heavy_mix(name, area, liquid, dose):
    units = Units.named(name, 1.25)
    figures = ((units.area, 10_000), (units.liquid, 25), (units.dose, 25))
    assert [f"{one.of(value):.4g} {one.label}" for one, value in figures] == [area, liquid, dose]


def test_a_message_gains_converted_figures_but_its_names_do_not():
    text = "The drone's at 1,000 m in 'Strip 10 m', at 10 to 30 kg/ha, 3 kg/min and 2 m/s2."
    assert Units.named(None).glossed(text) == text
    assert Units.named("us").glossed(text) == (
        "The drone's at 1,000 m [3,280 ft] in 'Strip 10 m', at 10 to 30 kg/ha "
        "[1.07 to 3.21 gal/ac], 3 kg/min and 2 m/s2."
    )
