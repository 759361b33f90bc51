"""CSV as spreadsheets and people write it."""

import math

import pytest
from boundary_samples import (
    AREAS,
    BASE,
    NORTH,
    POND,
    SOUTH,
    area,
    areas,
    closed,
    corner_csv,
    projected,
    read_areas,
    wkt,
    wkt_csv,
)

from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.model.errors import InputError

CORNERS = corner_csv()
HEADER, *ROWS = CORNERS.splitlines()


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        CORNERS.replace(",", ";").replace(".", ","),
        CORNERS.replace(",", "\t"),
        CORNERS.replace(",", " , "),
        CORNERS.replace("\n", "\n,,\n\n"),
        CORNERS.replace("\n", ",,\n"),
        CORNERS.replace(HEADER, "Field Name,Latitude (deg),LONGITUDE"),
        CORNERS.replace(HEADER, "Schlag,Y,X"),
        CORNERS.replace(",52.", ",N 52.").replace("0\n", "0°E\n"),
        "sep=;\n" + CORNERS.replace(",", ";"),
        "Our fields, by lat, lon\nSurveyed in May\n\n" + CORNERS,
        "Corners in lat and lon\nSurveyed in May\n" + CORNERS,
        CORNERS.replace(HEADER, HEADER + "\n-,deg,deg"),
        f"```csv\n{CORNERS}```\n",
        CORNERS + "Exported on Monday",
        CORNERS.replace("Aue,", "Aue\0\0\0,"),
        "\n".join([HEADER, *ROWS[:10], HEADER, *ROWS[10:], ""]),
        CORNERS.replace("\nGrüne Aue,", "\n,").replace("\n,", "\nGrüne Aue,", 1),
        wkt_csv().replace("name,wkt", "NAME,Outline"),
        wkt_csv().replace(',"', ";").replace('"', "").replace("name,", "name;"),
        "Fields of 2026\n"
        + wkt_csv().lower().replace("grüne aue", "Grüne Aue").replace("pr", "Pr"),
    ],
)
def test_a_table_reads_like_a_clean_one(write, text):
    assert areas(write(text, "farm.csv")) == AREAS


@pytest.mark.parametrize("delimiter", "\t;|")
def test_wkt_needs_no_quotes_in_the_first_column(write, delimiter):
    text = f"WKT{delimiter}name\n{wkt(closed(SOUTH))}{delimiter}S\n"
    assert areas(write(text, "a.csv")) == {"S": area(SOUTH)}


def test_rows_are_put_in_the_order_of_their_numbers(write):
    rows = [("N", i, *NORTH[i]) for i in (0, 2, 1, 3)]
    assert areas(write(table("name,order,lon,lat", rows), "a.csv")) == {"N": area(NORTH)}


def test_names_of_corners_are_not_names_of_fields(write):
    rows = [(f"P{i}", *point) for i, point in enumerate(NORTH)]
    warnings = []
    found = read_areas(write(table("name,lon,lat", rows), "a.csv"), warnings)
    assert found == {"field_1": area(NORTH)}
    assert "one outline" in warnings[0]


def test_outlines_that_share_a_name_stay_apart(write):
    rows = [("A", *point) for point in closed(NORTH) + closed(SOUTH)]
    found = areas(write(table("name,lon,lat", rows), "a.csv"))
    assert found == {"A": area(NORTH), "A (2)": area(SOUTH)}


def test_a_table_of_corners_may_hold_the_base_and_poles(write):
    rows = [("Yard", "base", "", *BASE[::-1]), *(("S", "", "", *point) for point in SOUTH)]
    rows += [("Pole", "keep_out", 2, *point) for point in POND[:1]]
    rows += [("", "keep_out", 2, *point) for point in POND[1:2]]
    job = read_job(write(table("name,role,radius_m,lon,lat", rows), "a.csv"))
    assert job.origin == BASE
    assert [f.shape.area for f in job.fields] == [area(SOUTH)]
    assert [zone.name for zone in job.zones] == ["Pole"]


def test_wkt_may_be_open_bare_or_name_its_system(write):
    assert areas(write(wkt(NORTH, POND), "a.wkt")) == {"field_1": area(NORTH, POND)}
    text = f'geom\n"SRID=28992;{wkt(projected(closed(SOUTH), 28992))}"'
    assert areas(write(text, "a.csv")) == {"field_1": area(SOUTH)}


def test_a_long_outline_fits_in_a_cell(write):
    (x0, y), (x1, _), apex = SOUTH
    edge = [(x0 + (x1 - x0) * i / 9000, y) for i in range(9001)]
    text = f'name,outline\nS,"{wkt(closed([*edge, apex]))}"\n'
    assert areas(write(text, "a.csv")) == {"S": area(SOUTH)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("52.1,5.1\n52.2,5.1\n52.2,5.2\n", "no header"),
        (CORNERS.replace(".", ","), "line 2, has more cells"),
        (CORNERS.replace("52.101200", "52.1O1200"), "line 5, has '52.1O1200' for lat"),
        (CORNERS.replace("52.101200", ""), "line 5, has '' for lat"),
        (CORNERS.replace("52.101200", "NaN"), "line 5"),
        (CORNERS[:-20][: CORNERS[:-20].rindex("\n") - 5], "cut short"),
        (CORNERS.replace(HEADER, "lat,lat,lon"), "Keep one"),
        (wkt_csv().replace("name,", "role,role,"), "two columns for role"),
        (CORNERS.replace("Grüne Aue,52.101200", "Grune Aue,52.101200"), "line 5: 'Grune Aue'"),
        ("x;y;rate_kg_per_ha\n5,1;52,1;1.200\n", "thousands or decimals"),
        (CORNERS + "Prés sa", "line 16"),
        (CORNERS * 2 + "Grüne" + "\0" * 512 + ",52.1,5.1\n", "damaged"),
        (wkt_csv()[:-30], "cut short"),
        (wkt_csv().replace('"', ""), "quotes"),
        (wkt_csv().replace("5.103", "nan"), "NaN"),
        (table("name,x,y,radius_m", [("A", 1, 2, 3), ("A", 2, 2, 4)]), "both '3' and '4'"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(write, text, message):
    with pytest.raises(InputError, match=message):
        areas(write(text, "farm.csv"))


def halves(first, second, last=None):
    """The corners of one round field, with another name on its second half."""
    turns = [math.tau * i / 12 for i in range(12)] + ([] if last is None else [last])
    rows = (
        f"{(first, second)[i > 5]},{math.cos(t) * 50},{math.sin(t) * 50}\n"
        for i, t in enumerate(turns)
    )
    return "name,x,y\n" + "".join(rows)


@pytest.mark.parametrize("typed", ["Nroth", "Nort", "Norht", "north", "Noorth", "Nirth"])
def test_a_misspelt_name_does_not_halve_a_field(write, typed):
    with pytest.raises(InputError, match=f"line 8: '{typed}' goes on where 'North' breaks off"):
        areas(write(halves("North", typed), "a.csv"), crs="local")


def test_halves_under_unlike_names_are_warned_of_or_refused_if_they_close(write):
    warnings = []
    assert len(read_areas(write(halves("Lot 1", "Lot 11"), "a.csv"), warnings, crs="local")) == 2
    assert "as if they were one outline" in warnings[0]
    with pytest.raises(InputError, match="as if they were one outline"):
        areas(write(halves("Lot 1", "Lot 11", last=0), "a.csv"), crs="local")


@pytest.mark.parametrize("names", [("Lot 1", "Lot 2"), ("Lot A", "Lot B"), ("East", "West")])
def test_neighbours_are_not_taken_for_halves(write, names):
    """Listed so that they would make one outline."""
    rings = [(10, 0), (0, 0), (0, 10), (10, 10)], [(12, 10), (22, 10), (22, 0), (12, 0)]
    rows = [f"{n},{x},{y}\n" for n, ring in zip(names, rings, strict=True) for x, y in ring]
    warnings = []
    found = read_areas(write("name,x,y\n" + "".join(rows), "a.csv"), warnings, crs="local")
    assert (list(found.values()), warnings) == ([100, 100], [])
