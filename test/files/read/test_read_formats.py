"""Each format gives the true areas, and the things that it alone can say."""

import json
import math

import pytest
from boundary_samples import (
    AREAS,
    BASE,
    FARM,
    NORTH,
    POND,
    SOUTH,
    TEXTS,
    area,
    areas,
    feature,
    field,
    geojson,
    iso_line,
    isoxml,
    kml,
    kml_polygon,
    partfield,
    projected,
    read_areas,
    write_with_gdal,
    zipped,
)
from pyproj import CRS

from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.model.errors import InputError


def lat_lon(ring):
    return [(y, x) for x, y in ring]


def qgc(items=(), polygons=(), circles=()):
    fence = {"polygons": polygons, "circles": circles}
    return json.dumps({"fileType": "Plan", "mission": {"items": items}, "geoFence": fence})


def test_published_files_give_their_expected_areas(shared):
    folder = shared / "data/formats"
    expected = json.loads((folder / "expected.json").read_text())["files"]
    assert expected
    for name, facts in expected.items():
        found = areas(folder / name, crs="EPSG:3006" if "missing_prj" in name else None)
        assert list(found.values()) == pytest.approx(facts["areas_m2"], rel=0.002), name


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_text_reads_the_same_however_windows_saved_it(write, name, encoding):
    path = write(("\r\n" + TEXTS[name].replace("\n", "\r\n")).encode(encoding), name.upper())
    warnings = []
    assert read_areas(path, warnings) == AREAS
    assert len(warnings) == (encoding == "cp1252")


@pytest.mark.parametrize("name", TEXTS)
def test_content_decides_the_format_even_in_an_archive(write, name):
    assert areas(write(TEXTS[name], "download")) == AREAS
    members = {f"a/{name}": TEXTS[name], f"__MACOSX/a/._{name}": "x", "about.json": "{}"}
    assert areas(write(zipped(members), "download.zip")) == AREAS


@pytest.mark.parametrize(
    ("name", "page"), [("Łąka", "cp1250"), ("Поле", "cp1251"), ("北田", "gbk"), ("논밭", "cp949")]
)
def test_a_warning_shows_which_code_page_to_name(write, name, page):
    path, warnings = write(geojson(field(SOUTH, name=name)).encode(page)), []
    assert list(read_areas(path, warnings).values()) == [area(SOUTH)]
    assert f"{page} gives {name!r}" in warnings[0]
    assert list(areas(path, encoding=page)) == [name]


def test_shift_jis_is_known_by_its_kana(write):
    """The second byte of 表 is that of a backslash, which breaks JSON in any other code page."""
    assert list(areas(write(geojson(field(SOUTH, name="表のたんぼ")).encode("cp932")))) == [
        "表のたんぼ"
    ]
    with pytest.raises(InputError, match="--encoding"):
        areas(write(geojson(field(SOUTH, name="表田")).encode("cp932")))


@pytest.mark.parametrize("name", ["farm.geojson", "farm.dbf"])
def test_a_stray_byte_spoils_no_other_name(write, tmp_path, name):
    path = write(geojson()) if name == "farm.geojson" else write_with_gdal(tmp_path / "farm.shp")
    write((tmp_path / name).read_bytes().replace(b"Aue", b"Au\xc3"), name)
    warnings = []
    assert list(read_areas(path, warnings)) == ["Grüne Au\ufffd", "Prés salés"]
    assert "1 byte" in warnings[0]


def test_geojson_may_be_a_bare_geometry_or_a_feature_a_line(write):
    assert areas(write(json.dumps(field(SOUTH)["geometry"]))) == {"field_1": area(SOUTH)}
    lines = "\n".join(json.dumps(field(*rings, name=name)) for name, rings in FARM.items())
    assert areas(write(lines)) == AREAS


def test_heights_winding_repeats_and_open_rings_change_nothing(write):
    a, b, c = SOUTH
    warnings = []
    path = write(geojson(feature("Polygon", [[(*c, 7.5), b, b, (*a, 8, 0)]], Name=12.0)))
    assert read_areas(path, warnings) == {"12": area(SOUTH)}
    assert "open ring" in warnings[0]


def test_geojson_may_name_its_coordinate_system(write):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::28992"}}
    path = write(geojson(field(projected(SOUTH, 28992)), crs=crs))
    assert areas(path) == {"field_1": area(SOUTH)}


def test_dji_keeps_its_polygon_in_a_template(write):
    members = {"wpmz/template.kml": kml(kml_polygon(SOUTH)), "wpmz/waylines.wpml": kml()}
    assert areas(write(zipped(members), "dji.kmz")) == {"field_1": area(SOUTH)}


def test_kml_takes_properties_from_data_or_description(write):
    data = '<ExtendedData><Data name="rate_kg_per_ha"><value>12,5</value></Data></ExtendedData>'
    point = "<Point><coordinates> 5.101, 52.0985 </coordinates></Point>"
    described = "<description>role: keep_out&lt;br&gt;radius_m = 3</description>"
    text = kml(data + kml_polygon(SOUTH), described + point, f"<name>Base</name>{point}")
    job = read_job(write(text, "farm.kml"))
    assert job.fields[0].rate_kg_per_ha == 12.5
    assert job.zones[0].shape.area == pytest.approx(math.pi * 9, rel=0.01)
    assert job.origin == (52.0985, 5.101)


def test_isoxml_obstacles_are_zones_and_guidance_is_no_field(write):
    guidance = f'<GGP><PLN A="1">{iso_line(1, SOUTH)}</PLN></GGP>'
    hazards = f'<PLN A="3">{iso_line(1, POND)}</PLN><PNT A="5" B="Mast" C="52.1" D="5.1"/>'
    job = read_job(write(isoxml(partfield("N", [NORTH], guidance + hazards)), "T.XML"), base=BASE)
    assert [f.shape.area for f in job.fields] == [area(NORTH)]
    assert [zone.name for zone in job.zones] == ["water in N", "Mast"]
    assert job.zones[0].shape.area == area(POND)


def test_isoxml_3_may_hold_two_outlines_in_a_polygon(write):
    lines = iso_line(1, SOUTH) + iso_line(2, POND) + iso_line(1, NORTH)
    found = areas(write(isoxml(f'<PFD C="Both"><PLN A="1">{lines}</PLN></PFD>'), "T.XML"))
    assert found["Both"] - area(SOUTH).expected == area(NORTH, POND)


def test_isoxml_follows_its_external_files(write, tmp_path):
    main = write(isoxml('<XFR A="PFD00001" B="1"/>'), "TASKDATA/TASKDATA.XML")
    with pytest.raises(InputError, match=r"PFD00001\.XML"):
        areas(main)
    write(f"<XFC>{partfield('S', [SOUTH])}</XFC>", "TASKDATA/pfd00001.xml")
    assert areas(main) == areas(tmp_path) == {"S": area(SOUTH)}


@pytest.mark.parametrize("row", ["{} {}", "{}\t{} 12", "{},{}", "{}, {}"])
def test_a_poly_file_has_the_latitude_first(write, row):
    text = "#saved by Mission Planner\n\n" + "".join(row.format(*p) + "\n" for p in lat_lon(SOUTH))
    assert areas(write(text, "a.poly")) == {"field_1": area(SOUTH)}
    if "," not in row:
        assert areas(write(text.replace(".", ","), "a.poly")) == {"field_1": area(SOUTH)}


def test_a_survey_is_a_field_and_exclusions_are_zones(write):
    survey = {"complexItemType": "survey", "polygon": lat_lon(NORTH)}
    fences = [{"inclusion": False, "polygon": lat_lon(POND)}]
    circle = {"inclusion": False, "circle": {"center": BASE, "radius": 20}}
    job = read_job(write(qgc([survey], fences, [circle]), "a.plan"), base=BASE)
    assert [f.shape.area for f in job.fields] == [area(NORTH)]
    assert job.zones[0].shape.area == area(POND)
    assert job.zones[1].shape.bounds == pytest.approx((-20, -20, 20, 20), abs=0.01)


def test_without_a_survey_the_fence_is_the_field(write):
    fences = [{"inclusion": ring is NORTH, "polygon": lat_lon(ring)} for ring in (NORTH, POND)]
    job = read_job(write(qgc(polygons=fences), "a.plan"), base=BASE)
    assert [f.shape.area for f in job.fields] == [area(NORTH, POND)]
    assert len(job.zones) == 1
    assert "inclusion fence" in job.warnings[0]


@pytest.mark.parametrize("name", ["farm.shp", "farm.gpkg"])
def test_gdal_formats_read_loose_or_zipped(write, tmp_path, name):
    path = write_with_gdal(tmp_path / name)
    members = {f"x/{file.name.upper()}": file.read_bytes() for file in tmp_path.iterdir()}
    assert areas(sorted(tmp_path.iterdir())) == AREAS
    assert areas(write(zipped(members), "a!b.zip")) == AREAS
    assert read_job(path, base=BASE).fields[0].rate_kg_per_ha == 30.5


def test_every_layer_of_a_geopackage_is_read_in_its_own_system(tmp_path):
    for (name, rings), crs in zip(FARM.items(), ("EPSG:28992", "EPSG:4326"), strict=True):
        write_with_gdal(tmp_path / "farm.gpkg", crs, {name: rings}, layer=name)
    assert areas(tmp_path / "farm.gpkg") == AREAS


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_does_without_its_index_and_code_page(tmp_path, encoding):
    path = write_with_gdal(tmp_path / "farm.shp", encoding=encoding)
    for suffix in (".shx", ".cpg"):
        path.with_suffix(suffix).unlink()
    assert areas(path) == AREAS


def test_a_shapefile_is_read_in_the_code_page_that_it_names(tmp_path):
    path = write_with_gdal(tmp_path / "farm.shp", farm={"Поле": [SOUTH]}, encoding="cp1251")
    assert list(areas(path)) == ["Поле"]
    path.with_suffix(".cpg").unlink()
    assert list(areas(path, encoding="cp1251")) == ["Поле"]


def test_a_shapefile_without_its_prj_needs_the_system_given(tmp_path):
    path = write_with_gdal(tmp_path / "farm.shp")
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="--crs"):
        areas(path)
    assert areas(path, crs="epsg:25831") == AREAS


def test_a_prj_may_be_quoted_or_a_code(tmp_path):
    path = write_with_gdal(tmp_path / "farm.shp")
    sound = path.with_suffix(".prj").read_text()
    for text in (f'"{sound}"\n', json.dumps(sound), "EPSG:25831"):
        path.with_suffix(".prj").write_text(text)
        assert areas(path) == AREAS


@pytest.mark.parametrize(
    ("true", "stated"), [(25831, 4326), (4326, 25831), (25831, 27700), (25831, None)]
)
def test_crs_overrides_a_prj_that_cannot_be_right(tmp_path, true, stated):
    path = write_with_gdal(tmp_path / "farm.shp", f"EPSG:{true}")
    prj = path.with_suffix(".prj")
    prj.write_text(CRS(stated).to_wkt("WKT1_ESRI") if stated else prj.read_text()[:90])
    with pytest.raises(InputError):
        read_job(path, base=BASE)
    warnings = []
    assert read_areas(path, warnings, crs=f"EPSG:{true}") == AREAS
    assert "--crs" in warnings[0]


def test_crs_leaves_a_sound_prj_alone(tmp_path):
    warnings = []
    assert read_areas(write_with_gdal(tmp_path / "farm.shp"), warnings, crs="EPSG:25832") == AREAS
    assert "was not applied" in warnings[0]
