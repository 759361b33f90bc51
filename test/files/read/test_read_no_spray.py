import fiona
import pytest
from boundary_samples import (
    BASE,
    NORTH,
    POND,
    SOUTH,
    closed,
    feature,
    field,
    geojson,
    iso_line,
    isoxml,
    kml,
    kml_polygon,
    partfield,
    wkt,
)

from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.model.errors import InputError


def kinds(job):
    return [(zone.no_spray, zone.downwind_buffer_m) for zone in job.zones]


@pytest.mark.parametrize(
    "text",
    [
        geojson(field(NORTH), field(POND, role="No-Spray Zone", downwind_buffer_m=12)),
        geojson(field(NORTH), field(POND, name="no spray: hives", downwind_buffer_m="12 m")),
        kml(
            kml_polygon(NORTH),
            f"<description>role: no_spray\ndownwind_buffer_m: 12</description>{kml_polygon(POND)}",
        ),
        f"role;downwind_buffer_m;wkt\n;;{wkt(closed(NORTH))}\nnospray;12;{wkt(closed(POND))}\n",
    ],
    ids=["role", "name", "kml", "csv"],
)
def test_a_no_spray_zone_and_its_buffer_are_read(write, text):
    job = read_job(write(text, "farm.txt"), base=BASE)
    assert (len(job.fields), kinds(job)) == (1, [(True, 12)])


def test_a_file_of_no_spray_zones_never_weakens_a_keep_out_zone(write, tmp_path):
    columns = {"role": "str", "name": "str", "downwind_b": "float", "radius_m": "float"}
    rows = [{"downwind_b": 8.0, "radius_m": 10.0}, {"role": "keep_out"}, {"name": "No fly mast"}]
    path, schema = tmp_path / "hives.shp", {"geometry": "Point", "properties": columns}
    with fiona.open(path, "w", schema=schema, crs="EPSG:4326") as layer:
        for row in rows:
            point = feature("Point", POND[0], **{**dict.fromkeys(columns), **row})
            layer.write(fiona.Feature.from_dict(point))
    job = read_job(write(geojson(field(NORTH))), base=BASE, no_spray=path)
    assert kinds(job) == [(True, 8), (False, None), (False, None)]
    assert job.zones[0].shape.area == pytest.approx(314.16, rel=0.005)
    assert "own role is keep_out" in job.warnings[0]


def test_isoxml_s_roads_and_buffer_zones_stay_dry(write):
    marks = "".join(f'<PLN A="{kind}">{iso_line(1, POND)}</PLN>' for kind in (5, 11, 3))
    job = read_job(write(isoxml(partfield("A", [NORTH], marks))), base=BASE)
    assert [zone.name for zone in job.no_spray_zones] == ["road in A", "buffer zone in A"]
    assert [zone.name for zone in job.keep_out_zones] == ["water in A"]


def test_a_buffer_on_anything_else_is_not_passed_over(write):
    job = read_job(write(geojson(field(NORTH, name="A", downwind_buffer_m=5))), base=BASE)
    assert "Only a no-spray zone has a downwind_buffer_m, not 'A'" in job.warnings[0]
    for role, buffer_m, message in (("keep_out", 5, "keep-out zone"), ("no_spray", -1, "Give 0")):
        text = geojson(field(NORTH), field(SOUTH, role=role, downwind_buffer_m=buffer_m))
        with pytest.raises(InputError, match=message):
            read_job(write(text), base=BASE)
