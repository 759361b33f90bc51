"""An export gives its boundaries, and what was left is named."""

import pytest
from boundary_samples import AREAS, NORTH, area, areas, field, geojson, kml, read_areas, zipped

from sprayswarm_planner.model.errors import InputError


def cells(count, **properties):
    """Small squares on the northern field."""
    corners = [(5.1002 + 1e-4 * (i % 15), 52.1007 + 2e-5 * (i // 15)) for i in range(count)]
    square = [(0, 0), (1e-4, 0), (1e-4, 2e-5), (0, 2e-5)]
    return [field([(x + a, y + b) for a, b in square], **properties) for x, y in corners]


@pytest.mark.parametrize(
    ("name", "content", "why"),
    [
        ("North_AsApplied.geojson", "not even read", "by its name"),
        ("Coverage/north.csv", "not even read", "by its name"),
        ("urea_Rx.geojson", "not even read", "--prescription"),
        ("drive.gpx", "not even read", "log of a drive"),
        ("farm.fen", "not even read", "a fence"),
        ("0001.geojson", geojson(*cells(30)), "on the fields of another layer"),
        ("0002.geojson", geojson(*cells(60, Speed=2, Heading=9)), "by its columns"),
        ("farm.kml", kml(), "has too"),
        ("plan.dxf", "0\nSECTION", "Not read"),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_no_boundary_is_left_and_named(write, name, content, why):
    path, warnings = write(zipped({"farm.geojson": geojson(), name: content}), "a.zip"), []
    assert read_areas(path, warnings) == AREAS
    (line,) = warnings
    assert name in line
    assert why in line


def test_parcels_within_a_block_are_no_grid(write):
    members = {"block.json": geojson(field(NORTH)), "parcels.json": geojson(*cells(5))}
    assert len(areas(write(zipped(members), "a.zip"))) == 6


def test_a_log_is_read_if_it_is_asked_for_or_is_all_there_is(write):
    members = {"harvest.json": geojson(field(NORTH, name="N"))}
    warnings = []
    assert read_areas(write(zipped(members), "a.zip"), warnings) == {"N": area(NORTH)}
    assert "no other boundaries" in warnings[0]
    path = write(zipped(members | {"farm.json": geojson()}), "b.zip")
    assert areas(path, layer="Harvest") == {"N": area(NORTH)}


def test_a_subfolder_that_is_not_entered_is_named(write, tmp_path):
    write(geojson())
    write(geojson(), "Obstacles/a.geojson")
    warnings = []
    assert read_areas(tmp_path, warnings) == AREAS
    assert warnings == [f"Not read in {tmp_path}: 'Obstacles'."]


def test_an_archive_without_boundaries_says_what_it_has(write):
    with pytest.raises(InputError, match=r"no boundary file, only 'map\.pdf'"):
        areas(write(zipped({"map.pdf": "%PDF-"}), "a.zip"))
