"""`sprayswarm record` and its files, as other programs read them."""

import json
import re
import resource
from html.parser import HTMLParser
from pathlib import Path

import fiona
import pytest
from click.testing import CliRunner
from pyproj import Geod
from shapely.geometry import Point, shape
from sprayed_farm import lane, rows_of, written

from sprayswarm_planner.applied import read_record, write_record
from sprayswarm_planner.applied.maps import PROPERTIES
from sprayswarm_planner.applied.table import COLUMNS
from sprayswarm_planner.cli.main import main
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Origin

ROOT = Path(__file__).parents[2]
STATED = {
    "product.name": "Mix Å",
    "product.authorisation": "A-123",
    "product.rate": "500 g/ha",
    "record.crop": "barley",
    "record.operator": "Crew 1",
    "spray.rate_kg_per_ha": 20,
    "spray.density_kg_per_l": 1.25,
    "wind.speed_mps": 2,
    "wind.from_deg": 270,
}


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed((folder / "record.html").read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self.tags |= {tag, *(name for name, _ in attrs)}

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def run(path, out, *options):
    return CliRunner().invoke(main, ["record", str(path), "--out", str(out), *options])


def features(path):
    with fiona.open(path) as layer:
        return layer.crs, [(shape(one.geometry), dict(one.properties)) for one in layer]


def half_heard(path, **options):
    return written(path, lane(1, 5, 0), lane(2, 15, 60, drone="b", sprayed_m=25.0), **options)


def test_the_table(path, out):
    result = run(half_heard(path, stated=STATED), out, "--timezone", "Europe/Berlin")
    assert "strip: 2026-05-04 06:30 to 06:31 UTC+02:00, 0.125 ha, 2.50 kg" in result.output
    (row,) = rows_of(out)
    expected = {
        "field": "strip",
        "date": "2026-05-04",
        "start": "2026-05-04T06:30:10+02:00",
        "end": "2026-05-04T06:31:15+02:00",
        "status": "partly unconfirmed",
        "product": "Mix Å",
        "authorisation": "A-123",
        "product_per_ha": "0.5",
        "product_amount": "0.0625",
        "product_unit": "kg",
        "area_ha": "0.1250",
        "dose_kg_per_ha": "20",
        "dose_l_per_ha": "16",
        "liquid_l": "2",
        "unconfirmed_ha": "0.0750",
        "unconfirmed_kg": "1.5",
        "drones": "a, b",
        "wind_most_mps": "2",
        "wind_from_deg": "270",
        "simulated": "",
    }
    assert {name: row[name] for name in expected} == expected
    place = Point(float(row["longitude"]), float(row["latitude"]))
    assert any(one.dwithin(place, 1e-6) for one, _ in features(out / "as_applied.shp")[1])


@pytest.mark.parametrize("longitude", [10.25, 179.999], ids=["Denmark", "antimeridian"])
@pytest.mark.parametrize("name", ["as_applied.geojson", "as_applied.shp"])
def test_gdal_opens_the_maps(path, out, name, longitude):
    assert run(half_heard(path, stated=STATED, origin=Origin(55.5, longitude)), out).exit_code == 0
    crs, found = features(out / name)
    assert crs.to_epsg() == 4326
    geod = Geod(ellps="WGS84")
    assert [
        (abs(geod.geometry_area_perimeter(one)[0]), cells["status"]) for one, cells in found
    ] == [
        (pytest.approx(m2, abs=0.5), status)
        for m2, status in ((1000, "reported"), (250, "reported"), (750, "unconfirmed"))
    ]
    assert all(one.is_valid and list(cells) == list(PROPERTIES) for one, cells in found)
    cells = found[0][1]
    assert (cells["product"], cells["dose_l_ha"], cells["product_ha"]) == ("Mix Å", 16, 0.5)


def test_the_page_speaks_the_operator_s_units_and_the_table_stays_metric(path, out):
    run(half_heard(path, stated=STATED), out)
    table = rows_of(out)
    run(path, out, "--units", "us")
    text = Page(out).text
    for figure in ("0.309 ac", "0.528 gal", "1.71 gal/ac", "7.14 oz/ac", "4.47 mph from 270°"):
        assert figure in text
    assert "Unconfirmed: 0.185 ac more" in text
    assert rows_of(out) == table


@pytest.mark.parametrize(
    "name", ["=1+1", "@SUM(A1);-2", "007", "</td><script>x</script><b onclick=\"'>", "田" * 90]
)
def test_names_stay_text(path, out, name):
    stated = dict.fromkeys(("product.name", "product.authorisation", "record.operator"), name)
    result = run(
        written(path, lane(1, 5, 0, field=name, drone=name), name=name, stated=stated), out
    )
    (row,) = rows_of(out)
    for column in ("field", "drones", "product", "authorisation", "operator"):
        assert not re.search(r"^\d|(^|;)[=+@-]", row[column])
        assert row[column].replace("'", "") == name.replace("'", "")
    page = Page(out)
    assert page.tags.isdisjoint({"script", "onclick"})
    assert page.text.count(name) == 5
    (feature,) = json.loads((out / "as_applied.geojson").read_bytes())["features"]
    assert feature["properties"]["field"] == name
    ((_, cells),) = features(out / "as_applied.shp")[1]
    assert cells["field"] == cells["authoris"] == name[: 254 // 3]
    assert ("is cut short" in result.output) == (len(name) > 84)


def test_a_name_that_is_not_even_unicode_stops_nothing(path, out):
    name = "a\0b\ud800\n\x1b[2J"
    result = run(written(path, lane(1, 5, 0, field=name), name=name), out)
    assert result.exit_code == 0, result.output
    assert "\x1b" not in result.output
    assert features(out / "as_applied.shp")[1][0][1]["field"] == "a b   [2J"


def test_a_mission_in_local_metres_leaves_no_earlier_map_behind(path, out, tmp_path):
    run(half_heard(tmp_path / "other.journal"), out)
    result = run(half_heard(path, origin=None), out)
    assert "tied to no place on Earth" in result.output
    assert {".geojson", ".prj"}.isdisjoint(file.suffix for file in out.iterdir())
    assert features(out / "as_applied.shp")[1][0][0].bounds == (20, 0, 120, 10)
    assert rows_of(out)[0]["latitude"] == ""


def test_a_mission_that_sprayed_nothing_has_an_empty_record(path, out):
    assert "Nothing was sprayed" in run(written(path), out).output
    assert rows_of(out) == features(out / "as_applied.shp")[1] == []
    assert "Nothing was sprayed" in Page(out).text


def test_fields_of_another_crop_get_a_record_of_their_own(path, out):
    written(path, lane(1, 5, 0), lane(2, 105, 60, field="gone"))
    result = run(path, out, "--field", "gone", "--set", "record.crop=oats")
    assert [(r["field"], r["crop"], r["field_ha"]) for r in rows_of(out)] == [("gone", "oats", "")]
    assert "no longer has the outline of 'gone'" in result.output


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--set spray.rate_kg_per_ha=10", "cannot be set for it. Set only product.*"),
        ("--set product.nmae=x", "Did you mean product.name"),
        ("--set product.rate=2", "product.rate"),
        ("--timezone Mars/Olympus", "such as Europe/Berlin"),
        ("--timezone ../zone", "such as Europe/Berlin"),
        ("--start 4.5.2026", "such as 2026-05-04T06:30"),
        ("--start 2026-05-04", "no time of day"),
        ("--start 1970-01-01T00:00", "from 2020 on"),
        ("--field west", "Give --field one of: 'strip'"),
    ],
)
def test_a_wrong_option_is_refused_with_its_cure(path, out, options, words):
    result = run(half_heard(path), out, *options.split())
    assert (result.exit_code, words in result.output, out.exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "There is no file"),
        (b"", "is empty"),
        (b"PK\x03\x04\xff", "line 1, begins neither"),
        (b'{"sprayswarm_zones": 1}', "line 1, begins neither"),
        (b'{"type": "FeatureCollection"}', "line 1, begins neither"),
        (b'{"sprayswarm_journal": 99}\n', "Upgrade"),
        (b'{"sprayswarm_journal": 1}\n', "line 2"),
        (b'{"sprayswarm_journal": 1}\na3a6bf43 {}\n', "mission is missing"),
        (b'{\n  "format": 1,\n  "flo', "line 3"),
    ],
)
def test_a_wrong_file_is_refused_by_name(path, out, content, words):
    if content is not None:
        path.write_bytes(content)
    result = run(path, out)
    assert (result.exit_code, out.exists()) == (2, False)
    assert words in result.output
    assert str(path) in result.output


def test_the_journal_is_not_overwritten_by_its_record(out):
    journal = half_heard(out / "as_applied.dbf")
    assert "would be overwritten" in run(journal, out).output
    assert read_record(journal).area_m2 == pytest.approx(1250)


def test_a_full_disk_leaves_the_last_record_whole(path, out):
    record = read_record(half_heard(path))
    write_record(record, out)
    files = {file: file.read_bytes() for file in out.iterdir()}
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (3000, before[1]))
    try:
        with pytest.raises(InputError, match="Cannot write the record"):
            write_record(record, out, units="us")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert {file: file.read_bytes() for file in out.iterdir()} == files


def test_the_manual_names_every_column_and_its_example_runs(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs/record.md").read_text(encoding="utf-8")
    assert {*COLUMNS, *PROPERTIES} <= set(re.findall(r"`(\w+)`", page))
    monkeypatch.chdir(tmp_path)
    half_heard(tmp_path / "mission.journal")
    exec(page.split("```python")[1].split("```")[0], {})
    assert capsys.readouterr().out.startswith("strip 2026-05-04 1250")
    assert rows_of(tmp_path / "out/record")[0]["crop"] == "winter wheat"
