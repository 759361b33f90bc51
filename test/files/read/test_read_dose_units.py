"""Prescriptions by volume, for a mix that is heavier than water."""

import pytest
from boundary_samples import feature, field, geojson
from map_samples import (
    CELLS,
    RATES,
    YARD,
    assert_is_the_map,
    read_map,
    shapes,
    task,
    task_data,
    tiff,
    zone,
)

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import Settings

HEAVY = Settings().updated({"spray.density_kg_per_l": 1.25})
US, IMPERIAL = 9.353956, 11.233633
"""Litres per hectare in a gallon per acre."""


@pytest.mark.parametrize(
    ("column", "unit", "scale"),
    [
        ("rate_kg_ha", None, 1),
        ("rate_l_ha", None, 1.25),
        ("rate", "L/rai", 1.25 * 6.25),
        ("Rate (gal/ac)", None, 1.25 * US),
        ("Rate (imperial gal/ac)", None, 1.25 * IMPERIAL),
        ("Rate (gal/ac)", "imp gal/ac", 1.25 * IMPERIAL),
    ],
)
def test_a_column_of_volumes_is_weighed(write, column, unit, scale):
    assert_is_the_map(read_map(write, shapes(column), settings=HEAVY, rate_unit=unit), scale)


@pytest.mark.parametrize(("ddi", "count", "scale"), [("0001", 10_000, 1.25), ("0006", 100, 1)])
def test_a_task_of_volumes_is_weighed(write, ddi, count, scale):
    zones = (zone(i, (ddi, count * rate), ring=ring) for i, (ring, rate) in enumerate(CELLS))
    job = read_map(write, task_data(task("".join(zones))), "TASKDATA.XML", settings=HEAVY)
    assert_is_the_map(job, scale)


def test_a_raster_of_volumes_is_weighed(write):
    raster = tiff([RATES], tags={"UNITS": "L/ha"})
    assert_is_the_map(read_map(write, raster, "map.tif", settings=HEAVY), 1.25)


def test_the_project_s_own_property_may_name_another_unit(write):
    patches = geojson(*(field(ring, rate_kg_per_ha=f"{rate} gal/ac") for ring, rate in CELLS))
    assert_is_the_map(read_map(write, patches, settings=HEAVY), 1.25 * US)


@pytest.mark.parametrize(
    ("column", "unit"), [("rate_kg_ha", "L/ha"), ("Rate (US gal/ac)", "imp gal/ac")]
)
def test_a_unit_that_contradicts_the_file_is_refused(write, column, unit):
    with pytest.raises(InputError, match="but --rate-unit says"):
        read_map(write, shapes(column), settings=HEAVY, rate_unit=unit)


@pytest.mark.parametrize(
    ("east", "unit", "is_said"), [(-6, None, True), (-6, "US gal/ac", False), (0, None, False)]
)
def test_in_england_a_plain_gallon_is_not_taken_in_silence(write, east, unit, is_said):
    ring = [(lon + east, lat) for lon, lat in CELLS[0][0]]
    lon, lat = YARD["geometry"]["coordinates"]
    farm = geojson(field(ring, name="Plot"), feature("Point", (lon + east, lat), role="base"))
    job = read_map(write, geojson(field(ring, rate_gpa=2)), farm=farm, rate_unit=unit)
    assert job.prescription.rates_kg_per_ha == pytest.approx([2 * US])
    assert any("taken as US measure" in line for line in job.warnings) == is_said
