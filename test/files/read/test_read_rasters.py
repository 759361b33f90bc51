"""Prescriptions that are rasters, and the outlines of any grid's cells."""

import sys

import numpy as np
import pytest
import shapely
from boundary_samples import feature, field, geojson, projected, zipped
from map_samples import (
    FARM,
    HEIGHT,
    RATES,
    SOUTH,
    WEST,
    WHOLE,
    WIDTH,
    YARD,
    assert_is_the_map,
    cell,
    rates_in,
    read_map,
    tiff,
    total_kg,
)
from scipy import ndimage

from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.files.read.rates.outlines import trace
from sprayswarm_planner.model.errors import InputError

Affine = pytest.importorskip("rasterio").Affine
WORLD = f"{WIDTH}\n0\n0\n{-HEIGHT}\n{WEST + WIDTH / 2}\n{SOUTH + 1.5 * HEIGHT}\n"


def read(write, content, **options):
    return read_map(write, content, "map.tif", **{"rate_unit": "L/ha", **options})


def in_metres(cells, side_m=1.0, **profile):
    """A raster whose middle is the field's."""
    (x, y), (rows, columns) = np.mean(projected(WHOLE, 25831), axis=0), np.shape(cells)
    corner = Affine(side_m, 0, x - side_m * columns / 2, 0, -side_m, y + side_m * rows / 2)
    return tiff([cells], "uint8", crs="EPSG:25831", transform=corner, compress="lzw", **profile)


@pytest.mark.parametrize("seed", range(20))
def test_outlines_are_the_valid_unions_of_equal_neighbours(seed):
    """Noise is full of holes, islands, and regions that touch themselves at a corner."""
    rng = np.random.default_rng(seed)
    values = rng.choice([1.0, 2.0, np.nan], rng.integers(1, 18, 2), p=[0.6, 0.3, 0.1])
    corners, offsets, rates = trace(values, "grid")
    polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, corners, offsets)
    assert shapely.is_valid(polygons).all()
    for value in (1, 2):
        rows, columns = np.nonzero(values == value)
        due = shapely.union_all(shapely.box(columns, rows, columns + 1, rows + 1))
        assert (shapely.union_all(polygons[rates == value]) ^ due).area == 0
        assert np.count_nonzero(rates == value) == ndimage.label(values == value)[1]
    bent = shapely.transform(polygons, lambda xy: xy + xy[:, ::-1] ** 2 / 500)
    assert shapely.union_all(bent).area == pytest.approx(shapely.area(bent).sum(), rel=1e-12)


def test_a_geotiff_and_a_plain_tiff_with_a_world_file(write):
    assert_is_the_map(read(write, tiff()))
    write(WORLD.replace("\n", "\r\n"), "map.TFW")
    assert_is_the_map(read(write, tiff(placed=False)))


def test_scale_offset_and_the_band_s_own_unit(write):
    members = {"scales": [0.5], "offsets": [-10], "units": ["g/m2"]}
    raster = tiff([(RATES + 10) * 2], "uint8", members=members)
    assert_is_the_map(read(write, raster, rate_unit=None), 10)


@pytest.mark.parametrize("nodata", [-9999, np.nan])
def test_nodata_is_unmapped_and_not_dry(write, nodata):
    rates = rates_in(read(write, tiff([np.where(RATES == 20, nodata, RATES)], nodata=nodata)))
    assert rates[:, :2].tolist() == RATES[:, :2].tolist()
    assert np.isnan(rates[:, 2]).all()


def test_nan_beside_the_field_need_not_be_declared(write):
    assert_is_the_map(read(write, tiff([np.c_[RATES, [np.nan, np.nan]]])))


@pytest.mark.parametrize("wanted", ["2", "band 2", "potash"])
def test_rate_from_picks_a_band(write, wanted):
    raster = tiff([RATES, 2 * RATES], members={"descriptions": ["Urea", "Potash"]})
    assert_is_the_map(read(write, raster, rate_from=wanted), 2)


def test_only_the_part_round_the_fields_is_read(write):
    """The whole has more cells than the limit."""
    job = read(write, in_metres(np.full((4000, 4000), 40, "uint8"), tiled=True))
    assert total_kg(job) == pytest.approx(job.fields[0].shape.area * 0.004)
    assert job.prescription.shapes[0].area < 250 * 200


def test_a_raster_may_cross_the_date_line(write):
    ring = [(179.9995, -17), (-179.9995, -17), (-179.9995, -16.9995), (179.9995, -16.9995)]
    farm = geojson(field(ring), feature("Point", (-179.999, -17), role="base"))
    raster = tiff([[[10, 30]]], transform=Affine(0.001, 0, 179.999, 0, -0.001, -16.9992))
    job = read(write, raster, farm=farm)
    assert total_kg(job) == pytest.approx(job.fields[0].shape.area * 0.002, rel=1e-3)


def test_a_dji_card_holds_both_the_field_and_its_map(write, tmp_path):
    members = {"DJI/Rx/a.tif": tiff(placed=False), "DJI/Rx/a.tfw": WORLD}
    members["DJI/Shapefile/a.geojson"] = FARM
    for name, content in members.items():
        write(content, f"card/{name}")
    for path in (tmp_path / "card", tmp_path / "card/DJI", write(zipped(members), "card.zip")):
        job = read_job(path, prescription=path, rate_unit="L/ha")
        assert_is_the_map(job)
        assert job.warnings == ()
        assert "a.tif holds a raster, which is not used" in read_job(path).warnings[0]
    with pytest.raises(InputError, match=r"is a raster.*--prescription"):
        read_job(tmp_path / "card/DJI/Rx/a.tif")


def test_a_file_cannot_lead_gdal_to_another(write):
    real = write(tiff(), "real.tif")
    vrt = (
        '<VRTDataset rasterXSize="3" rasterYSize="2"><VRTRasterBand dataType="Float32" band="1">'
        f"<SimpleSource><SourceFilename>{real}</SourceFilename></SimpleSource>"
        "</VRTRasterBand></VRTDataset>"
    )
    for content in (vrt, "II*\0" + vrt):
        with pytest.raises(InputError, match="damaged"):
            read(write, content)


def test_a_missing_extra_is_named(write, monkeypatch):
    raster = tiff()
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match=r"sprayswarm_planner\[raster\]"):
        read(write, raster)


def checkered(side):
    return np.indices((side, side)).sum(axis=0) % 2


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: tiff([RATES, RATES]), {}, "several bands. Give --rate-from one of '1', '2'"),
        (tiff, {"rate_from": "3"}, "no band '3'"),
        (tiff, {"rate_unit": None}, "names no unit"),
        (lambda: tiff(tags={"UNITS": "lb/ac"}), {}, "is in lb/ac, but --rate-unit says L/ha"),
        (lambda: tiff(members={"units": ["metre"]}), {}, "unknown unit 'metre'"),
        (lambda: tiff([RATES] * 3, "uint8", photometric="RGB"), {}, "colour picture"),
        (lambda: tiff([RATES - 5]), {}, "row 1, column 1, has the rate -5.*nodata"),
        (lambda: tiff([RATES * 1e30]), {}, "limit is 10,000"),
        (lambda: tiff([np.where(RATES == 20, np.nan, RATES)]), {}, "not a number.*nodata"),
        (lambda: tiff([RATES * 0], nodata=0), {}, "misses the fields: it has no data"),
        (lambda: tiff(placed=False), {}, "does not say where it lies.*map.tfw"),
        (tiff, {"farm": geojson(field(cell(12, 0)), YARD)}, "misses the fields.* 334 m"),
        (lambda: tiff()[:-9], {}, "cut short or damaged"),
        (lambda: in_metres(checkered(600), 0.1), {}, "limit of 250,000 patches"),
        (lambda: in_metres(np.ones((3200, 3200), "uint8"), 0.01), {}, "limit is 10,000,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_raster_is_refused(write, make, options, message):
    with pytest.raises(InputError, match=message):
        read(write, make(), **options)


def test_a_side_file_that_would_change_the_rates_is_not_passed_over(write):
    write(
        "<PAMDataset><PAMRasterBand><Scale>2</Scale></PAMRasterBand></PAMDataset>",
        "map.tif.aux.xml",
    )
    with pytest.raises(InputError, match="gives the raster's Scale"):
        read(write, tiff())
