"""What is not crop is never sprayed in silence, and what is crop stays a field."""

import json

import pytest
from boundary_samples import (
    BASE,
    NORTH,
    POND,
    SOUTH,
    area,
    areas,
    closed,
    feature,
    field,
    geojson,
    iso_line,
    isoxml,
    kml_folders,
    kml_polygon,
    read_areas,
    write_with_gdal,
    zipped,
)

from sprayswarm_planner.files.read import read_contents, read_job
from sprayswarm_planner.model.errors import InputError


def taken(path, **options):
    """The fields' names, and whether each zone may be flown over."""
    job = read_job(path, base=BASE, **options)
    return [f.name for f in job.fields], [zone.no_spray for zone in job.zones], job.warnings


def test_published_files_give_their_expected_values(shared):
    pytest.importorskip("pyarrow")
    folder = shared / "data/more_formats"
    expected = json.loads((folder / "expected.json").read_text())["files"]
    assert expected
    for name, facts in expected.items():
        warnings = []
        try:
            found = read_contents(folder / name, warnings, crs=(facts["args"] or [None])[-1])
        except InputError as error:
            warnings = [str(error)]
            assert "or_refuses_naming" in facts, warnings
        else:
            assert len(found.areas_m2) == facts["fields"], name
            assert sum(found.areas_m2.values()) == pytest.approx(facts["area_m2"], rel=0.002), name
            assert len(found.zones) == facts.get("zones", len(found.zones)), name
        assert facts.get("must_mention", "").lower() in " ".join(warnings).lower(), name


@pytest.mark.parametrize(
    ("properties", "no_spray", "why"),
    [
        ({"name": "Hindernis 2"}, False, "its name"),
        ({"name": "Mill pond"}, True, "its name"),
        ({"name": "Barn"}, False, "its name"),
        ({"name": "A", "TYPE": "Obstacle"}, False, "its TYPE 'Obstacle'"),
        ({"Nutzung": "Wasser"}, True, "its Nutzung 'Wasser'"),
        ({"Bemerkung": "Graben"}, True, "its Bemerkung 'Graben'"),
        ({"category": "Landschapselement", "gewas": "Heg"}, False, "its gewas 'Heg'"),
        ({"no_fly": True}, False, "its property 'no_fly'"),
        ({"spray": "No"}, True, "its property 'spray'"),
    ],
)
def test_a_name_or_a_property_makes_a_zone_and_a_line_says_so(write, properties, no_spray, why):
    path = write(geojson(field(NORTH, name="N"), field(POND, **properties)))
    fields, zones, (line,) = taken(path)
    assert (fields, zones) == (["N"], [no_spray])
    assert "feature 2" in line
    assert line.endswith(f"by {why}.")


@pytest.mark.parametrize(
    ("name", "no_spray"),
    [
        ("noflyzone", False),
        ("Keepoutarea 2", False),
        ("NOSPRAYZONE", True),
        ("Do not spray - field edge and ditch", True),
        ("No spray: free range hens", True),
        ("No spray, no fly", False),
    ],
)
def test_a_name_that_begins_with_an_order_makes_a_zone_whatever_follows(write, name, no_spray):
    path = write(geojson(field(NORTH, name="N"), field(SOUTH, name=name)))
    assert taken(path)[:2] == (["N"], [no_spray])


def test_a_closed_line_is_a_field_however_winding_if_it_never_meets_itself(write):
    teeth = [
        (x + dx, y)
        for x in range(0, 200, 20)
        for dx, y in ((0, 200), (10, 200), (10, 10), (20, 10))
    ]
    ring = [(0, 0), *teeth, (200, 0), (0, 0)]
    path = write(
        geojson({"type": "Feature", "geometry": {"type": "LineString", "coordinates": ring}})
    )
    assert list(read_contents(path, [], crs="local").areas_m2.values()) == [pytest.approx(21_000)]


@pytest.mark.parametrize(
    "properties",
    [
        {"name": "Pond Meadow"},
        {"name": "Ditch", "role": "field"},
        {"irrigation": "pond", "village": "Graben"},
        {"no_fly": False, "spray": "yes"},
        {"soil": "Lake"},
    ],
)
def test_a_field_stays_one(write, properties):
    assert taken(write(geojson(field(POND, **properties))))[1:] == ([], ())


@pytest.mark.parametrize(
    "properties",
    [{"name": "Barn"}, {"note": "Do not spray near the hives"}, {"crop": "Hedge plants"}],
)
def test_a_doubt_is_said_and_the_field_is_kept(write, properties):
    fields, zones, (line,) = taken(write(geojson(field(NORTH, **properties))))
    assert (len(fields), zones) == (1, [])
    assert "suggests a zone" in line


@pytest.mark.parametrize(
    "description",
    ["<b>Do not spray</b>", "<table><tr><td>Type</td>\n<td>Foss&eacute;</td></tr></table>"],
)
def test_a_description_makes_a_zone(write, description):
    marked = f"<description><![CDATA[{description}]]></description>{kml_polygon(POND)}"
    path = write(kml_folders([f"<name>N</name>{kml_polygon(NORTH)}", marked]), "a.kml")
    assert taken(path)[:2] == (["N"], [True])


def test_a_table_may_mark_a_point_by_its_type_or_a_word_for_its_role(write):
    rows = [f"N,{y},{x},," for x, y in NORTH] + ["A,52.1,5.1,obstacle,", "B,52.1,5.1,,Graben"]
    path = write("\n".join(["name,lat,lon,type,role", *rows, ""]), "a.csv")
    assert taken(path)[:2] == (["N"], [False, True])


def test_a_folder_a_layer_and_a_member_make_zones(write, tmp_path):
    inner = {"Zones interdites": {"2025": [f"<name>A</name>{kml_polygon(SOUTH)}"]}}
    folders = write(kml_folders({"Champs": [f"<name>N</name>{kml_polygon(NORTH)}"], **inner}), "a")
    write_with_gdal(tmp_path / "a.gpkg", farm={"N": [NORTH]}, layer="Schläge")
    write_with_gdal(tmp_path / "a.gpkg", farm={"A": [SOUTH]}, layer="Hof_Hindernisse")
    members = {"f.json": geojson(field(NORTH, name="N")), "NoFly/x.json": geojson(field(SOUTH))}
    for path in (folders, tmp_path / "a.gpkg", write(zipped(members), "a.zip")):
        assert taken(path)[:2] == (["N"], [False])


def test_a_files_name_makes_zones_only_beside_another_file(write):
    obstacles = write(geojson(field(SOUTH, name="S")), "obstacles.geojson")
    assert taken([write(geojson(field(NORTH, name="N"))), obstacles])[:2] == (["N"], [False])
    fields, _, (line,) = taken(obstacles)
    assert fields == ["S"]
    assert "the file 'obstacles' suggests a zone" in line


def test_a_file_of_zones_alone_is_refused_with_the_reason(write):
    with pytest.raises(InputError, match=r"no fields.*no-spray zone, by its name"):
        areas(write(geojson(field(POND, name="Ditch 1"), field(SOUTH, name="Ditch 2"))))


def test_the_only_polygon_may_be_named_after_a_thing_but_not_an_order(write):
    mast = field(SOUTH, name="No fly")
    fields, zones, lines = taken(write(geojson(field(POND, name="Pond"), mast)))
    assert (fields, zones) == (["Pond"], [False])
    assert "its name suggests a zone" in lines[1]
    with pytest.raises(InputError, match="no fields"):
        areas(write(geojson(mast)))


def test_a_gate_may_be_called_after_a_barn_and_not_after_an_order(write):
    gates = [feature("Point", SOUTH[0], name="Barn"), feature("Point", SOUTH[1], name="No fly")]
    job = read_job(write(geojson()), base=BASE, parking=write(geojson(*gates), "gates.json"))
    assert [place.name for place in job.parking] == ["Barn"]


@pytest.mark.parametrize("inner", [2, 1], ids=["marked", "unmarked"])
def test_an_isoxml_boundary_within_another_is_a_hole(write, inner):
    rings = ((1, SOUTH), (inner, POND), (1, NORTH))
    polygons = "".join(f'<PLN A="1">{iso_line(*ring)}</PLN>' for ring in rings)
    found = areas(write(isoxml(f'<PFD C="Both">{polygons}</PFD>'), "T.XML"))
    assert found["Both"] - area(SOUTH).expected == area(NORTH, POND)


def test_an_isoxml_mark_is_a_zone_by_its_label_or_else_is_named(write):
    marks = [f'<PLN A="7" B="{name}">{iso_line(1, POND)}</PLN>' for name in ("Teich", "Wet")]
    text = isoxml(f'<PFD C="N"><PLN A="1">{iso_line(1, NORTH)}</PLN>{"".join(marks)}</PFD>')
    _, zones, (line,) = taken(write(text, "T.XML"))
    assert zones == [True]
    assert "'Wet'" in line


def test_agopengps_has_holes_and_logs_its_coverage(write):
    folders = {
        "Boundaries": [f"<name>N</name>{kml_polygon(NORTH)}", kml_polygon(POND)],
        "Sections": [f"<name>Sections_0</name>{kml_polygon(SOUTH)}"],
    }
    warnings = []
    assert read_areas(write(kml_folders(folders), "Field.kml"), warnings) == {
        "N": area(NORTH, POND)
    }
    assert "a hole in" in warnings[0]
    assert "'Sections'" in warnings[1]


def test_a_nameless_neighbour_in_a_folder_of_boundaries_is_a_field(write):
    folders = {"Boundaries": [f"<name>N</name>{kml_polygon(NORTH)}", kml_polygon(SOUTH)]}
    assert areas(write(kml_folders(folders), "a.kml")) == {"N": area(NORTH), "field_2": area(SOUTH)}


def test_a_path_round_a_pond_marks_it_all_and_one_round_a_field_does_not(write):
    paths = [
        feature("LineString", closed(POND), name="Do not spray"),
        feature("LineString", closed(NORTH), name="Ditch"),
    ]
    pond, ditch = read_job(write(geojson(field(NORTH), *paths)), base=BASE).zones
    assert pond.shape.area == pytest.approx(area(POND).expected, rel=0.15)
    assert ditch.shape.area < area(NORTH).expected / 10
