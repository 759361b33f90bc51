"""Damaged and oversized files get a message, and no file opens the network."""

import contextlib
import os
import random
import socket
import sqlite3
import subprocess
import sys

import pytest
from boundary_samples import (
    AREAS,
    SOUTH,
    TEXTS,
    areas,
    field,
    geojson,
    kml,
    write_with_gdal,
    zipped,
)

from sprayswarm_planner.files.text import MAX_FILE_BYTES
from sprayswarm_planner.model.errors import InputError

ENTITY = kml().replace("<kml", '<!DOCTYPE kml [<!ENTITY a "b">]><kml').replace("Aue", "&a;")
BAD = {
    "empty": (b"", "is empty"),
    "blank": (b"\xef\xbb\xbf \r\n", "is empty"),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "unknown kind"),
    "page": ("<html><body>Log in</body></html>", "web page"),
    "other JSON": ('{"a": 1}', "not GeoJSON"),
    "deep JSON": ("[" * 100_000, "64 levels"),
    "deep XML": ("<kml>" * 100_000 + "</kml>" * 100_000, "64 levels"),
    "deep WKT": ("GEOMETRYCOLLECTION (" * 100_000, "64 levels"),
    "many shapes": ("[" + "{}," * 250_000 + "{}]", "250,000 shapes"),
    "entity": (ENTITY, "entities"),
    "deep archive": (zipped({"a.zip": zipped({"a.zip": zipped({"a.zip": zipped({})})})}), "nested"),
    "no boundaries": (zipped({"notes.docx": "x"}), "no boundary file"),
    "many files": (zipped({str(n): "" for n in range(10_001)}), "10,000 files"),
    "KML with commas": (kml().replace("5.1,52.1,", "5,1,52,1,"), "decimal points"),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_file_is_refused_with_the_cause(write, case):
    content, message = BAD[case]
    with pytest.raises(InputError, match=message):
        areas(write(content, "download"))


def test_brackets_in_a_name_are_not_nesting(write):
    name = '\\"' + "[" * 100
    assert list(areas(write(geojson(field(SOUTH, name=name))))) == [name]


def test_a_missing_or_huge_file_is_refused(write, tmp_path):
    with pytest.raises(InputError, match="no file"):
        areas(tmp_path / "absent.kml")
    os.truncate(path := write(b""), MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 128 MB"):
        areas(path)


def test_an_archive_is_refused_by_its_unzipped_size(write):
    data = bytearray(zipped({"doc.kml": kml()}))
    size_at = data.rindex(b"PK\x01\x02") + 24
    data[size_at : size_at + 4] = (MAX_FILE_BYTES + 1).to_bytes(4, "little")
    with pytest.raises(InputError, match="unzips to more than"):
        areas(write(bytes(data), "a.kmz"))


@pytest.mark.parametrize("name", ["a.geojson", "a.kml", "a.kmz", "a.gpkg", "a.shp", "a.dbf"])
def test_a_file_cut_anywhere_is_refused(write, tmp_path, name):
    made = {"a.geojson": geojson(), "a.kml": kml(), "a.kmz": zipped({"doc.kml": kml()})}
    given = tmp_path / name.replace(".dbf", ".shp")
    write(made[name], name) if name in made else write_with_gdal(given)
    data = (tmp_path / name).read_bytes()
    for tenth in range(10):
        write(data[: len(data) * tenth // 10], name)
        with pytest.raises(InputError, match=r"cut short|empty"):
            areas(given)


@pytest.mark.parametrize("name", TEXTS)
def test_random_damage_gives_fields_or_a_message(write, name):
    rng, refused = random.Random(1), 0
    for _ in range(60):
        text, at = TEXTS[name], rng.randrange(len(TEXTS[name]))
        scrap = rng.choice(["", "null", '"', "[]", ",", "\n", "1e999", "-", "{}"])
        try:
            found = areas(write(text[:at] + scrap + text[at + rng.randrange(12) :], name))
        except InputError:
            refused += 1
        else:
            assert all(size > 0 for size in found.values())
    assert refused


def test_a_view_in_a_geopackage_is_not_run(tmp_path):
    path = write_with_gdal(tmp_path / "farm.gpkg")
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE VIEW again AS SELECT * FROM farm")
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('again', 'features')"
        )
    assert areas(path) == AREAS


READ_EACH = """
import sys
from sprayswarm_planner.files.read import read_contents
from sprayswarm_planner.model.errors import InputError
for path in sys.argv[1:]:
    try:
        print(len(read_contents(path, []).areas_m2))
    except InputError:
        print("refused")
"""


def test_no_file_opens_the_network(write, tmp_path):
    """Every address here is that of the test's own listener, which must hear nothing."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        link = f"<NetworkLink><Link><href>{url}/a.kml</href></Link></NetworkLink>"
        vrt = (
            f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{url}/a.shp'
            "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
        )
        british = {"Needs a grid": [[(x - 6, y) for x, y in SOUTH]]}
        outcomes = {
            write(kml().replace("<Folder>", link + "<Folder>"), "link.kml"): "2",
            write(kml().replace("<kml", f'<!DOCTYPE kml SYSTEM "{url}/a"><kml'), "dtd.kml"): "2",
            write_with_gdal(tmp_path / "grid.gpkg", "EPSG:27700", british): "1",
            write(geojson(crs={"type": "link", "properties": {"href": url}})): "refused",
            write(vrt, "vrt.shp"): "refused",
            write(vrt, "vrt.gpkg"): "refused",
            f"/vsicurl/{url}/a.shp": "refused",
        }
        environment = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
        environment |= {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": url}
        command = [sys.executable, "-c", READ_EACH, *outcomes]
        run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert run.stdout.split() == list(outcomes.values()), run.stderr
