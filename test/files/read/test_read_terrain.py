"""Elevation models in many forms, compared with the formula that they were made from."""

import tracemalloc
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from hills import ORIGIN, UTM, hill_job, sampled, write_farm, write_raster

from sprayswarm_planner import InputError, Settings, Zone, read_job, read_plan
from sprayswarm_planner.cli.main import main
from sprayswarm_planner.files.read.terrain import model as terrain_model
from sprayswarm_planner.model.job import Origin

rasterio = pytest.importorskip("rasterio")
Affine = rasterio.Affine
# Only the newest releases of affine have the operator that it asks for.
pytestmark = pytest.mark.filterwarnings("ignore:Use `@` matmul")

PLACES = np.random.default_rng(0).uniform((-200, -150), (200, 350), (300, 2))
FEET = "+proj=utm +zone=33 +datum=WGS84 +units=us-ft"


def tilted(x, y):
    return 400 + 0.2 * x - 0.1 * y


@pytest.fixture
def farm(tmp_path):
    return write_farm(tmp_path / "farm.geojson", hill_job("plain", cell_m=100))


@pytest.fixture(scope="module")
def grid():
    return sampled(tilted, cell=5)


def check(job, within_m=0.02):
    assert job.terrain.altitudes_at(PLACES) == pytest.approx(tilted(*PLACES.T), abs=within_m)


def said(job):
    return " ".join(job.warnings)


@pytest.mark.parametrize(
    ("crs", "cell", "reach"),
    [(UTM, 5, 500), ("EPSG:32632", 5, 500), ("EPSG:4326", 1e-4, 0.008), ("EPSG:3857", 9, 900),
     ("EPSG:3035", 30, 600), ("EPSG:3794", 2, 500)],
)  # fmt: skip
def test_any_coordinate_system_is_read(farm, tmp_path, crs, cell, reach):
    path = write_raster(tmp_path / "m.tif", *sampled(tilted, crs, cell, reach), crs)
    check(read_job(farm, terrain=path))


@pytest.mark.parametrize(
    ("driver", "suffix"),
    [("AAIGrid", "asc"), ("HFA", "img"), ("EHdr", "bil"), ("GPKG", "gpkg"), ("XYZ", "xyz"),
     ("COG", "tif"), ("VRT", "vrt")],
)  # fmt: skip
def test_any_format_is_read(farm, tmp_path, grid, driver, suffix):
    from rasterio.shutil import copy

    path = tmp_path / f"módel 1.{suffix}"
    copy(write_raster(tmp_path / "m.tif", *grid), path, driver=driver)
    check(read_job(farm, terrain=path, terrain_crs=UTM if driver == "XYZ" else None))


@pytest.mark.parametrize(("driver", "suffix"), [("AAIGrid", "asc"), ("XYZ", "xyz")])
@pytest.mark.parametrize("word", ["n/a", "-", "４０１"])
@pytest.mark.parametrize("is_zipped", [False, True])
def test_a_word_in_a_text_grid_is_not_taken_for_zero(
    farm, tmp_path, grid, driver, suffix, word, is_zipped
):
    """On ground this low, a cell of 0 would look like any other."""
    from rasterio.shutil import copy

    path = tmp_path / f"model.{suffix}"
    copy(write_raster(tmp_path / "m.tif", grid[0] / 200, grid[1]), path, driver=driver)
    lines = path.read_text().splitlines()
    lines[99] = f"{lines[99].rsplit(maxsplit=1)[0]} {word}"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    if is_zipped:
        with zipfile.ZipFile(tmp_path / "model.zip", "w") as archive:
            archive.write(path, path.name)
        path = tmp_path / "model.zip"
    with pytest.raises(InputError, match=f"line 100, has '{word}' for a cell|is damaged"):
        read_job(farm, terrain=path, terrain_crs=UTM)


def test_a_grid_that_is_turned_or_runs_from_the_south_is_read(farm, tmp_path, grid):
    cells, transform = grid
    upward = transform * Affine.translation(0, len(cells)) * Affine.scale(1, -1)
    check(read_job(farm, terrain=write_raster(tmp_path / "up.tif", cells[::-1], upward)))
    turned = transform * Affine(0, 1, 0, 1, 0, 0)
    check(read_job(farm, terrain=write_raster(tmp_path / "turned.tif", cells.T, turned)))


def test_longitudes_may_run_on_past_the_date_line(tmp_path):
    job = replace(hill_job("plain", cell_m=100), origin=Origin(-16.8, -179.99))
    cells = np.tile(np.arange(400, dtype=np.float32), (400, 1))
    path = write_raster(tmp_path / "m.tif", cells, Affine(1e-4, 0, 179.99, 0, -1e-4, -16.78), 4326)
    ground = read_job(write_farm(tmp_path / "f.geojson", job), terrain=path).terrain
    assert ground.altitudes_at([0, 0]) == pytest.approx([199.5], abs=0.01)


def quarters(folder, cells, transform):
    folder.mkdir(exist_ok=True)
    for top, left in np.ndindex(2, 2):
        part = cells[top * 100 :, left * 100 :][:100, :100]
        shift = Affine.translation(left * 100, top * 100)
        yield write_raster(folder / f"{top}{left}.tif", part, transform * shift)


@pytest.mark.parametrize("form", ["files", "folder", "archive"])
def test_tiles_are_one_model_with_no_seam(farm, tmp_path, grid, form):
    tiles = list(quarters(tmp_path / "tiles", *grid))
    (tmp_path / "tiles/licence.txt").write_text("Free to use.")
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        for path in (tmp_path / "tiles").iterdir():
            archive.write(path, f"dgm/{path.name}")
    given = {"files": tiles, "folder": tmp_path / "tiles", "archive": tmp_path / "tiles.zip"}
    whole = read_job(farm, terrain=write_raster(tmp_path / "m.tif", *grid)).terrain
    found = read_job(farm, terrain=given[form]).terrain
    assert np.array_equal(found.altitudes_m, whole.altitudes_m)
    assert found.placement == pytest.approx(whole.placement, abs=1e-6)


def test_a_coarse_tile_of_another_system_fills_what_a_fine_one_lacks(farm, tmp_path):
    fine = write_raster(tmp_path / "fine.tif", *sampled(tilted, cell=2, reach=100))
    coarse = write_raster(tmp_path / "wide.tif", *sampled(tilted, "EPSG:4326", 3e-4, 0.009), 4326)
    job = read_job(farm, terrain=[coarse, fine])
    check(job, 0.1)
    assert job.terrain.cell_m == pytest.approx((2, 2), abs=0.01)
    assert "wide.tif" in said(job)
    assert "--heights terrain" in said(job)


def test_tiles_in_two_datums_are_warned_of(farm, tmp_path, grid):
    fine = write_raster(tmp_path / "fine.tif", *sampled(tilted, cell=2, reach=100))
    raised = write_raster(tmp_path / "raised.tif", grid[0] + 46, grid[1])
    assert "datums" in said(read_job(farm, terrain=[fine, raised]))


@pytest.mark.parametrize(
    ("per_m", "stated", "given"),
    [(1 / 0.3048, {"unit": "ft"}, None), (1 / 0.3048, {"unit": "US survey foot"}, None),
     (1 / 0.3048, {"crs": f"{UTM}+8228"}, None), (1 / 0.3048, {}, "feet"),
     (100, {"unit": "cm"}, None), (100, {"scale": 0.01}, None), (1, {"unit": "metre"}, "m")],
)  # fmt: skip
def test_heights_in_other_units_become_metres(farm, tmp_path, grid, per_m, stated, given):
    path = write_raster(tmp_path / "m.tif", grid[0] * np.float32(per_m), grid[1], **stated)
    job = read_job(farm, terrain=path, terrain_unit=given)
    check(job)
    assert job.warnings == ()


def test_a_map_in_feet_must_say_what_its_heights_are_in(farm, tmp_path):
    cells, transform = sampled(tilted, FEET, 15, 1800)
    path = write_raster(tmp_path / "m.tif", cells / np.float32(0.3048), transform, FEET)
    with pytest.raises(InputError, match="--terrain-unit ft"):
        read_job(farm, terrain=path)
    check(read_job(farm, terrain=path, terrain_unit="ft"))


@pytest.mark.parametrize(
    ("mark", "declared"),
    [(-9999, True), (0, True), (123, True), (np.nan, False), (-9999, False), (-32768, False),
     (3.4e38, False), (np.inf, False), (0, False)],
)  # fmt: skip
def test_no_data_is_never_a_height(farm, tmp_path, grid, mark, declared):
    cells = grid[0].copy()
    cells[96:104, 110:120] = mark
    path = write_raster(tmp_path / "m.tif", cells, grid[1], nodata=mark if declared else None)
    job = read_job(farm, terrain=path)
    assert np.isnan(job.terrain.altitudes_m).sum() == 80
    assert 300 < np.nanmin(job.terrain.altitudes_m) < np.nanmax(job.terrain.altitudes_m) < 500
    assert ("no data" in said(job)) == (not declared and not np.isnan(mark))


def test_zeros_a_little_below_all_other_ground_are_doubted(farm, tmp_path, grid):
    cells = np.where(grid[0] > 400, np.float32(20), np.float32(0))
    assert "If they are gaps" in said(
        read_job(farm, terrain=write_raster(tmp_path / "m.tif", cells, grid[1]))
    )


def test_a_coast_may_lie_at_zero(farm, tmp_path, grid):
    path = write_raster(tmp_path / "m.tif", np.maximum(grid[0] - 400, 0), grid[1])
    assert not np.isnan(read_job(farm, terrain=path).terrain.altitudes_m).any()


def test_only_the_window_is_read_and_it_holds_the_way_round_a_zone(tmp_path, grid):
    size, (_, transform) = 20_000, grid
    corner = transform * Affine.translation(100, 100) * Affine.scale(0.2)
    profile = {"width": size, "height": size, "count": 1, "dtype": "float32", "crs": UTM}
    profile["transform"] = corner * Affine.translation(-size / 2, -size / 2)
    with rasterio.open(tmp_path / "m.tif", "w", tiled=True, sparse_ok=True, **profile) as raster:
        raster.write(np.full((1, 2000, 2000), 7, "float32"), window=((9000, 11000), (9000, 11000)))
    line = Zone("line", shapely.box(-600, 30, 300, 34))
    farm = write_farm(tmp_path / "f.geojson", hill_job("plain", cell_m=100, zones=(line,)))
    job, model = read_job(farm), terrain_model.TerrainModel(tmp_path / "m.tif")
    tracemalloc.start()
    ground = model.laid_under(job, Settings()).terrain
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert ground.extent.covers(line.shape.buffer(100))
    assert ground.altitudes_m.size < 1300 * 600
    assert peak < 60 * ground.altitudes_m.size


def test_a_model_with_too_many_cells_is_averaged_or_refused(farm, tmp_path, monkeypatch):
    path = write_raster(tmp_path / "m.tif", *sampled(tilted, cell=1))
    monkeypatch.setattr(terrain_model, "MAX_CELLS", 40_000)
    job = read_job(farm, terrain=path)
    check(job)
    assert "averaged to 3 m" in said(job)
    monkeypatch.setattr(terrain_model, "MAX_CELLS", 4_000)
    with pytest.raises(InputError, match="too many"):
        read_job(farm, terrain=path)


def bad_models(cells, transform):
    grey, far = (
        (cells % 255).astype("uint8"),
        Affine(5, 0, transform.c + 25_000, 0, -5, transform.f),
    )
    return {
        "does not cover": (cells, far, {}),
        "no data for the base": (cells * 0 - 1, transform, {"nodata": -1}),
        "no coordinate system": (cells, transform, {"crs": None}),
        "where on Earth": (cells, None, {}),
        "colour picture": (np.stack([grey] * 3), transform, {"photometric": "RGB"}),
        "looks like a picture": (grey, transform, {}),
        "2 bands": (np.stack([cells] * 2), transform, {}),
        "no unit of height": (cells, transform, {"unit": "kg/ha"}),
        "depths": (cells, transform, {"crs": f"{UTM}+5715"}),
    }


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("cause", bad_models(np.zeros((1, 1)), Affine.identity()))
def test_what_is_no_model_of_the_farm_is_refused_by_name(farm, tmp_path, grid, cause):
    cells, transform, options = bad_models(*grid)[cause]
    with pytest.raises(InputError, match=rf"bad\.tif.*{cause}"):
        read_job(farm, terrain=write_raster(tmp_path / "bad.tif", cells, transform, **options))


def test_a_file_that_cannot_be_read_is_refused_by_name(farm, tmp_path, grid):
    data = write_raster(tmp_path / "m.tif", *grid).read_bytes()
    (tmp_path / "empty").mkdir()
    for name, content in {"cut.tif": data[:60_000], "nothing.tif": b"", "bad.zip": b"PK"}.items():
        (tmp_path / name).write_bytes(content)
    for name in ("cut.tif", "nothing.tif", "bad.zip", "missing.tif", "empty", "farm.geojson"):
        with pytest.raises(InputError, match=name):
            read_job(farm, terrain=tmp_path / name)
    with pytest.raises(InputError, match="Give --terrain too"):
        read_job(farm, terrain_unit="ft")


@pytest.mark.parametrize("source", ["lost.tif", "/vsimem/elsewhere.tif"])
def test_a_vrt_may_name_only_tiles_on_disk(farm, tmp_path, grid, source):
    from rasterio.shutil import copy

    copy(write_raster(tmp_path / "m.tif", *grid), path := tmp_path / "m.vrt", driver="VRT")
    path.write_text(path.read_text().replace("m.tif", source))
    with pytest.raises(InputError, match="no tile on this computer"):
        read_job(farm, terrain=path)


def test_a_gap_between_the_tiles_of_a_vrt_is_no_data(farm, tmp_path, grid):
    from rasterio.shutil import copy

    cells = np.maximum(grid[0] - 380, 5)
    copy(write_raster(tmp_path / "m.tif", cells, grid[1]), path := tmp_path / "m.vrt", driver="VRT")
    text = path.read_text().replace('xSize="200" ySize="200"', 'xSize="130" ySize="200"')
    path.write_text(text)
    ground = read_job(farm, terrain=path).terrain
    assert np.isnan(ground.altitudes_at([(140, 0), (160, 0)])).tolist() == [False, True]


def test_a_farm_in_local_metres_takes_a_model_in_the_same(tmp_path, grid):
    (tmp_path / "f.wkt").write_text(shapely.box(20, 20, 60, 60).wkt)
    x, y = np.meshgrid(np.arange(-395, 400, 10), np.arange(395, -400, -10))
    path = write_raster(tmp_path / "m.tif", tilted(x, y), Affine(10, 0, -400, 0, -10, 400), None)
    job = read_job(tmp_path / "f.wkt", crs="local", terrain=path)
    assert job.terrain.altitudes_at([30, 50]) == pytest.approx([401])
    on_earth = write_raster(tmp_path / "utm.tif", *grid)
    with pytest.raises(InputError, match="tied to no place on Earth"):
        read_job(tmp_path / "f.wkt", crs="local", terrain=on_earth)
    assert read_job(tmp_path / "f.wkt", crs="local", base=ORIGIN, terrain=on_earth).terrain


def test_the_command_takes_a_model_with_its_system_and_unit(farm, tmp_path, grid):
    path = write_raster(tmp_path / "m.tif", grid[0] / np.float32(0.3048), grid[1], None)
    words = ["plan", farm, "--terrain", path, "--terrain-crs", UTM, "--terrain-unit", "ft"]
    words += ["--set", "search.generations=1", "--out", tmp_path]
    result = CliRunner().invoke(main, list(map(str, words)))
    assert result.exit_code == 0, result.output
    assert "'base' at 400 m" in " ".join(result.output.split())
    check(read_plan(tmp_path / "plan.json").job)
