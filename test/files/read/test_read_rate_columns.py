"""Prescriptions that are shapes with a column of rates."""

import json
from pathlib import Path

import fiona
import numpy as np
import pytest
from boundary_samples import (
    closed,
    feature,
    field,
    geojson,
    kml,
    kml_polygon,
    projected,
    read_areas,
    wkt,
    zipped,
)
from map_samples import (
    CELLS,
    FARM,
    WHOLE,
    YARD,
    assert_is_the_map,
    cell,
    rates_in,
    read_map,
    shapes,
    total_kg,
)

from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.model.errors import InputError

REAL = Path(__file__).parents[4] / "shared/data/prescriptions"
PATCHES = [field(ring, role="prescription", rate_kg_per_ha=rate) for ring, rate in CELLS]
DATA = '<ExtendedData><Data name="Rate L/ha"><value>{}</value></Data></ExtendedData>'
TEXTS = {
    "map.geojson": shapes(),
    "map.kml": kml(*(DATA.format(rate) + kml_polygon(ring) for ring, rate in CELLS)),
    "shapes.csv": "Dose (kg/ha);wkt\n"
    + "".join(f"{str(rate).replace('.', ',')};{wkt(closed(ring))}\n" for ring, rate in CELLS),
    "corners.csv": "name,lon,lat,rate,unit\n"
    + "".join(f"z{i},{x},{y},{r},l/ha\n" for i, (ring, r) in enumerate(CELLS) for x, y in ring),
    "map.zip": zipped({"Rx/map.geojson": shapes(), "border.geojson": FARM}),
    "suffixed.geojson": geojson(*(field(ring, rate=f"{rate} L/ha") for ring, rate in CELLS)),
}


def with_gdal(path, layer=None, scale=1):
    schema = {"geometry": "Polygon", "properties": {"Tgt_Rate": "float", "zone_area": "float"}}
    with fiona.open(path, "w", schema=schema, crs="EPSG:25831", layer=layer) as table:
        for ring, rate in CELLS:
            patch = field(projected(ring, 25831), Tgt_Rate=scale * rate, zone_area=0.1)
            table.write(fiona.Feature.from_dict(patch))
    return path


@pytest.mark.parametrize("name", TEXTS)
def test_each_format_gives_the_same_doses(write, name):
    job = read_map(write, TEXTS[name], name)
    assert_is_the_map(job)
    assert (len(job.fields), job.zones, job.warnings) == (1, (), ())


@pytest.mark.parametrize("name", ["map.shp", "map.gpkg"])
def test_a_projected_table_is_read_in_the_unit_that_is_given(write, tmp_path, name):
    """A US gallon is 3.78541 L, and an acre 0.404686 ha."""
    assert_is_the_map(read_map(write, with_gdal(tmp_path / name), rate_unit="gal/ac"), 9.35396)


def test_crs_may_be_meant_for_the_map_alone(write, tmp_path):
    path = with_gdal(tmp_path / "map.shp")
    path.with_suffix(".prj").unlink()
    assert_is_the_map(read_map(write, path, rate_unit="kg/ha", crs="EPSG:25831"))


@pytest.mark.parametrize(
    ("column", "scale"),
    [
        *[("rate_l_ha", 1), ("RateKgHa", 1), ("RATELHA", 1), ("rate_kg_pe", 1)],
        *[("Urea [g/ha]", 0.001), ("mL ha-1", 0.001), ("dose g/m²", 10), ("L/mu", 15)],
        *[("lbs_per_acre", 1.12085), ("GPA", 9.35396), ("rate (fl oz/ac)", 0.0730778)],
    ],
)
def test_a_title_may_hold_the_unit(write, column, scale):
    assert_is_the_map(read_map(write, shapes(column, total_ha=3)), scale)


def test_a_farm_s_own_patches_make_no_field_and_lie_under_the_maps(write):
    farm = geojson(*PATCHES, field(WHOLE, name="Plot"), YARD)
    assert_is_the_map(read_job(write(farm)))
    assert list(read_areas(write(farm), [])) == ["Plot"]
    job = read_map(
        write, geojson(field(cell(0, 0), n=7)), farm=farm, rate_from="n", rate_unit="l/ha"
    )
    assert rates_in(job)[0].tolist() == [7, 10, 20]
    assert "The later one counts" in job.warnings[0]


def test_a_shape_without_a_rate_is_named_or_is_the_field(write):
    path = write(
        geojson(*(field(r, dose=d) for r, d in CELLS), field(WHOLE, name="border")), "m.json"
    )
    job = read_map(write, path, rate_unit="L/ha")
    assert_is_the_map(job)
    assert "feature 7 ('border'): no value for 'dose'" in job.warnings[0]
    both = read_job(path, prescription=path, rate_unit="L/ha", base=(52.0995, 5.0995))
    assert_is_the_map(both)
    assert ([one.name for one in both.fields], both.warnings) == (["border"], ())


def test_rate_from_picks_a_column_a_product_a_table_or_a_member(write, tmp_path):
    assert_is_the_map(read_map(write, shapes("Urea (kg/ha)", rate=1), rate_from="urea"))
    rows = [field(r, product=p, l_ha=n * d) for r, d in CELLS for p, n in (("N", 1), ("K", 2))]
    assert_is_the_map(read_map(write, geojson(*rows), rate_from="K"), 2)
    path = with_gdal(with_gdal(tmp_path / "map.gpkg", "may"), "june", scale=3)
    assert_is_the_map(read_map(write, path, rate_from="june", rate_unit="L/ha"), 3)
    with pytest.raises(InputError, match=r"several maps for the same ground.*may.*june"):
        read_map(write, path, rate_unit="L/ha")
    archive = zipped({"a.geojson": shapes("g_ha"), "b.geojson": shapes()})
    assert_is_the_map(read_map(write, archive, "maps.zip", rate_from="b"))


def test_far_patches_are_dropped_and_the_rest_is_repaired_and_rounded(write):
    a, b, c, d = cell(0, 0)
    rings = [a, c, b, d], cell(40, 0), cell(0, 1)
    job = read_map(write, geojson(*(field(ring, kg_ha=9) for ring in rings)))
    bow, whole = job.prescription.shapes
    assert bow.is_valid
    assert bow.area == pytest.approx(whole.area / 2, rel=1e-3)
    assert np.array(whole.exterior.coords).round(3).tolist() == list(
        map(list, whole.exterior.coords)
    )
    assert "Repaired 1 patch" in job.warnings[0]


def test_zones_in_a_map_are_neither_patches_nor_lost_in_silence(write):
    job = read_map(write, geojson(*PATCHES, field(cell(0, 0), role="no_spray")))
    assert_is_the_map(job)
    assert "marks 1 keep-out or no-spray zone" in job.warnings[0]


def test_a_rate_column_in_a_plain_farm_is_warned_of(write):
    job = read_job(write(shapes("Tgt_Rate", substrate=4)), base=(52.0995, 5.0995))
    assert not job.prescription
    assert "rates in 'Tgt_Rate' of" in job.warnings[0]
    assert "--prescription" in job.warnings[0]


def test_one_field_may_be_chosen_that_the_farm_s_patches_miss(write):
    path = write(geojson(*PATCHES, field(WHOLE), field(cell(9, 9), name="Far"), YARD))
    job = read_job(path, only=["Far"])
    assert not job.prescription
    assert "misses these fields" in job.warnings[0]


def one(value, column="rate_kg_per_ha", ring=WHOLE, **others):
    return geojson(field(ring, **{column: value}, **others))


POINTS = "lon,lat,kg_ha\n" + "".join(f"{x},{y},{i}\n" for i, (x, y) in enumerate(WHOLE))
PRODUCTS = geojson(*(field(WHOLE, product=name, kg_ha=5) for name in ("N", "K")))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (shapes("rate1", rate2=4), {}, "several rate columns.*'rate1', 'rate2'"),
        (PRODUCTS, {}, "several products.*'N', 'K'"),
        (shapes("urea", potash=4, note="x"), {}, "--rate-from one of 'urea', 'potash'\\."),
        (shapes(), {"rate_from": "N"}, "no column 'N'.*'rate_kg_per_ha'"),
        (shapes("rate"), {}, "names no unit. Give --rate-unit"),
        (shapes("rate"), {"rate_unit": "oz/ac"}, "unknown unit 'oz/ac'.*fl oz/ac"),
        (shapes("rate", unit="bu/ac"), {}, "unknown unit 'bu/ac'"),
        (shapes("rate (seeds/ha)"), {"rate_unit": "kg/ha"}, "unknown unit 'seeds/ha'"),
        (shapes(), {"rate_unit": "gal/ac"}, "is in kg/ha, but --rate-unit says gal/ac"),
        (shapes(unit="lb/ac"), {}, "both kg/ha and lb/ac"),
        (one(-1, name="wet"), {}, r"feature 1 \('wet'\) has the rate -1, which is negative"),
        (one(float("nan")), {}, "not a number"),
        (one(490_000), {}, "490000 kg/ha, and the limit is 10,000. Check the unit"),
        (one(10**400), {}, "limit is 10,000"),
        (one("1,200"), {}, "thousands or decimals"),
        (one("high"), {"rate_from": "rate_kg_per_ha"}, "'high'. Give a number"),
        (one(5, ring=cell(12, 0)), {}, "misses the fields: the nearest is 334 m"),
        (one(5, ring=[(y, x) for x, y in WHOLE]), {}, "misses the fields.* km"),
        (geojson(feature("Point", WHOLE[0], kg_ha=5)), {}, "Points or lines"),
        (POINTS, {}, "corners of the shape .* differ in 'kg_ha'"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "no map of a known kind"),
        (zipped({"notes.docx": "x"}), {}, "holds no map"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 70 else "",
)
def test_a_bad_map_is_refused_with_the_choices_or_the_cause(write, content, options, message):
    with pytest.raises(InputError, match=message):
        read_map(write, content, "map.txt", **options)


@pytest.mark.parametrize("option", [{"rate_from": "N"}, {"rate_unit": "L/ha"}])
def test_how_to_read_a_map_is_refused_without_one(write, option):
    with pytest.raises(InputError, match=r"there is none\. Give the map with --prescription"):
        read_job(write(FARM), **option)


def test_a_farm_in_local_metres_takes_a_map_in_the_same(write):
    farm = geojson(field([(0, 0), (100, 0), (100, 50), (0, 50)]), crs="local")
    half = one(30, ring=[(0, 0), (50, 0), (50, 50), (0, 50)])
    assert total_kg(read_map(write, half, farm=farm, crs="local")) == pytest.approx(7.5)
    with pytest.raises(InputError, match="Give --base"):
        read_map(write, shapes(), farm=farm)


@pytest.mark.skipif(not REAL.is_dir(), reason="needs ../shared")
def test_the_real_maps_read_to_their_true_totals():
    for name, truth in json.loads((REAL / "expected.json").read_text())["maps"].items():
        unit, farm = None if truth["unit_in_file"] else truth["unit"], REAL / name / "farm.geojson"
        for job in (
            read_job(farm, prescription=REAL / name / truth["file"], rate_unit=unit),
            read_job([farm, REAL / name / "truth.geojson"]),
        ):
            assert total_kg(job) == pytest.approx(truth["total_kg"], rel=0.005), name
