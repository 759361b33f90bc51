"""The formats of portals and offices: GML, Telepac, GeoParquet, geodatabases and workbooks."""

import json
import sys

import fiona
import pytest
import shapely
from boundary_samples import (
    AREAS,
    BASE,
    FARM,
    NORTH,
    POND,
    SOUTH,
    area,
    areas,
    closed,
    projected,
    read_areas,
    write_with_gdal,
    zipped,
)
from pyproj import CRS

from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.model.errors import InputError


def gml_member(kind, name, rings, srs="urn:ogc:def:crs:EPSG::3035"):
    """EPSG:3035 has its northing first."""
    sides = ["exterior"] + ["interior"] * len(rings)
    lists = [" ".join(f"{y} {x}" for x, y in projected(closed(ring), 3035)) for ring in rings]
    body = "".join(
        f"<gml:{side}><gml:LinearRing><gml:posList>{text}</gml:posList></gml:LinearRing></gml:{side}>"
        for side, text in zip(sides, lists, strict=False)
    )
    return (
        f"<wfs:member><a:{kind}><a:name>{name}</a:name><a:geom>"
        f'<gml:Polygon srsName="{srs}">{body}</gml:Polygon></a:geom></a:{kind}></wfs:member>\n'
    )


def gml(*members, more=""):
    members = members or [gml_member("Parcel", name, rings) for name, rings in FARM.items()]
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<wfs:FeatureCollection xmlns:a="urn:a" '
        'xmlns:wfs="http://www.opengis.net/wfs/2.0" xmlns:gml="http://www.opengis.net/gml/3.2" '
        f"{more}>\n{''.join(members)}</wfs:FeatureCollection>"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_gml_is_read_with_its_axes_in_their_own_order(write, encoding):
    assert areas(write(gml().encode(encoding), "download")) == AREAS
    job = read_job(write(zipped({"wfs.xml": gml().encode(encoding)}), "a.zip"), base=BASE)
    assert job.fields[0].shape.distance(shapely.Point(0, 0)) == pytest.approx(65, abs=1)


def test_gml_has_a_layer_for_each_type_and_says_what_it_lacks(write):
    kinds = {"Parcel": SOUTH, "LandscapeFeature": POND, "ParcelDataSet": NORTH}
    members = [gml_member(kind, "A", [ring]) for kind, ring in kinds.items()]
    job = read_job(write(gml(*members, more='numberMatched="9" numberReturned="3"')), base=BASE)
    assert [f.shape.area for f in (*job.fields, *job.zones)] == [area(SOUTH), area(POND)]
    for words in ("3 of the 9", "left out ParcelDataSet"):
        assert words in " ".join(job.warnings)


def test_damaged_gml_is_refused(write):
    entity = gml().replace("<wfs:Feat", '<!DOCTYPE a [<!ENTITY b "c">]><wfs:Feat', 1)
    odd = gml().replace("<gml:posList>", "<gml:posList>1 ", 1)
    word = gml().replace("<gml:posList>", "<gml:posList>n/a n/a ", 1)
    cases = {gml()[:-40]: "cut short", entity: "entities", odd: "damaged", word: "'n/a'"}
    for text, message in cases.items():
        with pytest.raises(InputError, match=message):
            areas(write(text, "a.gml"))


PARIS = [(x - 2.7, y - 3.3) for x, y in NORTH]


def telepac(commune="91001", crop="BTH"):
    points = " ".join(f"{x},{y}" for x, y in projected(closed(PARIS), 2154))
    ring = f"<gml:LinearRing><gml:coordinates>{points}</gml:coordinates></gml:LinearRing>"
    shape = f"<geometrie><gml:Polygon><gml:outerBoundaryIs>{ring}</gml:outerBoundaryIs></gml:Polygon></geometrie>"  # noqa: E501
    parcels = "".join(
        f'<parcelle><descriptif-parcelle numero-parcelle="{number}"><culture-principale>'
        f"<code-culture>{code}</code-culture></culture-principale></descriptif-parcelle>{shape}"
        "</parcelle>"
        for number, code in enumerate((crop, "BTA"), 1)
    )
    surfaces = "".join(
        f"<sna-declaree><typeSna>{kind}</typeSna>{shape}</sna-declaree>" for kind in ("A1", "V4")
    )
    return (
        '<producteurs xmlns="urn:x-telepac:a" xmlns:gml="http://www.opengis.net/gml"><producteur>'
        f'<rpg><ilot numero-ilot="4"><commune>{commune}</commune>{shape}<parcelles>{parcels}'
        f"</parcelles></ilot>{surfaces}</rpg></producteur></producteurs>"
    )


def test_telepac_gives_parcels_and_what_is_no_crop(write):
    path = write(zipped({"Dossier.xml": telepac()}), "a.zip")
    job = read_job(path, base=PARIS[0][::-1], where="culture=BTH")
    assert [(f.name, f.shape.area) for f in job.fields] == [("4-1", area(PARIS))]
    assert [zone.no_spray for zone in job.zones] == [True, True, False]
    with pytest.raises(InputError, match="--crs"):
        areas(write(telepac(commune="97411"), "a.xml"))


def geoparquet(path, shapes, encoding="WKB", names=FARM, **column):
    arrow = pytest.importorskip("pyarrow")
    from pyarrow import parquet

    geo = {"primary_column": "g", "columns": {"g": {"encoding": encoding, **column}}}
    table = arrow.table({"name": list(names), "g": shapes}, metadata={"geo": json.dumps(geo)})
    parquet.write_table(table, path)
    return path


def test_geoparquet_is_read_in_either_encoding(tmp_path):
    metres = [[projected(closed(ring), 3035) for ring in rings] for rings in FARM.values()]
    binary = [shapely.Polygon(rings[0], rings[1:]).wkb for rings in metres]
    assert areas(geoparquet(tmp_path / "a", binary, crs=CRS(3035).to_json_dict())) == AREAS
    assert areas(geoparquet(tmp_path / "b", binary, crs=None), crs="EPSG:3035") == AREAS
    lists = [[[{"x": x, "y": y} for x, y in closed(r)] for r in rings] for rings in FARM.values()]
    assert areas(geoparquet(tmp_path / "c", lists, "polygon")) == AREAS


def test_bad_geoparquet_is_refused(tmp_path, write, monkeypatch):
    path = geoparquet(tmp_path / "a.parquet", [b"junk", None])
    for broken in (path, write(path.read_bytes()[:-9], "b.parquet")):
        with pytest.raises(InputError, match="damaged"):
            areas(broken)
    names = ["x" * 2**18] * 600
    with pytest.raises(InputError, match="limit of 128 MB"):
        areas(geoparquet(tmp_path / "c.parquet", [None] * 600, names=names))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"\[parquet\]"):
        areas(path)


def test_a_geodatabase_is_read_as_a_folder_in_a_folder_or_zipped(tmp_path, write):
    if "w" not in fiona.supported_drivers["OpenFileGDB"]:
        pytest.skip("this GDAL cannot write the sample")
    (tmp_path / "in").mkdir()
    path = write_with_gdal(
        tmp_path / "in/farm.gdb", "EPSG:4326", driver="OpenFileGDB", layer="plots"
    )
    files = {file.name: file.read_bytes() for file in path.iterdir()}
    nested = {f"x/farm.gdb/{name}": data for name, data in files.items()}
    for given in (path, path.parent, write(zipped(files), "a.zip"), write(zipped(nested), "b.zip")):
        warnings = []
        assert (read_areas(given, warnings), warnings) == (AREAS, [])
    last = max(path.glob("*.gdbtable"))
    last.write_bytes(last.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged"):
        areas(path)


def xlsx(**sheets):
    def row(number, values):
        cells = "".join(
            f'<c r="{letter}{number}" t="inlineStr"><is><t>{value}</t></is></c>'
            if isinstance(value, str)
            else f'<c r="{letter}{number}"><v>{value}</v></c>'
            for letter, value in zip("ABCDEF", values, strict=False)
            if value is not None
        )
        return f'<row r="{number}">{cells}</row>' * bool(cells)

    numbered = list(enumerate(sheets, 1))
    listed = "".join(f'<sheet name="{t}" sheetId="{n}" r:id="r{n}"/>' for n, t in numbered)
    relation = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
    links = "".join(
        f'<Relationship Id="r{n}" Type="{relation}" Target="worksheets/s{n}.xml"/>'
        for n, _ in numbered
    )
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    members = {
        "[Content_Types].xml": f'<Types><Override ContentType="{kind}"/></Types>',
        "xl/workbook.xml": f'<workbook xmlns:r="urn:r"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
    }
    for number, title in numbered:
        rows = "".join(row(*pair) for pair in enumerate(sheets[title], 1))
        members[f"xl/worksheets/s{number}.xml"] = (
            f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
        )
    return zipped(members)


def corner_rows(farm):
    rows = [(n, y, x) for n, rings in farm.items() for ring in rings for x, y in closed(ring)]
    return [("Corners, 2025",), (), ("Field", "Latitude", "Longitude"), *rows]


def test_each_sheet_of_a_workbook_is_a_table(write):
    sheets = {"Notes": [("Call first",)], "Obstacles": corner_rows({"A": [POND]}), "Empty": []}
    job = read_job(write(xlsx(Plots=corner_rows(FARM), **sheets), "a.xlsx"), base=BASE)
    assert {field.name: field.shape.area for field in job.fields} == AREAS
    assert [zone.shape.area for zone in job.keep_out_zones] == [area(POND)]
    assert "a.xlsx:Notes" in job.warnings[0]


def test_a_bad_cell_of_a_workbook_is_named_by_its_row(write):
    rows = corner_rows(FARM)
    rows[5] = (rows[5][0], "north", 5.1)
    with pytest.raises(InputError, match=r"a\.xlsx:Plots, line 6, has 'north'"):
        areas(write(xlsx(Plots=rows), "a.xlsx"))
    with pytest.raises(InputError, match=r"Save it as \.xlsx"):
        areas(write(b"\xd0\xcf\x11\xe0\xa1\xb1", "a.xls"))


def test_a_workbook_that_breaks_off_is_refused(write):
    rows = [*corner_rows(FARM), ("<",)]
    with pytest.raises(InputError, match="damaged"):
        areas(write(xlsx(Plots=rows), "a.xlsx"))
