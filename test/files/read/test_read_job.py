"""From shapes to a job: the base, the frame, roles, names, and slips that must not pass."""

import math

import pytest
import shapely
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
    projected,
)
from pyproj import Geod

from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import Settings

YARD = feature("Point", BASE[::-1], role="base")
POLE = feature("Point", POND[0], role="keep_out")
SQUARE = [(10, 10), (60, 10), (60, 50), (10, 50)]


def swapped(ring):
    return [point[::-1] for point in ring]


def test_the_frame_is_metres_east_and_north_of_the_base(write):
    job = read_job(write(geojson(YARD, field(SOUTH, rate_kg_per_ha="40 kg/ha", sweep_angle_deg=0))))
    bearing, _, distance = Geod(ellps="WGS84").inv(*BASE[::-1], *SOUTH[0])
    corner = distance * math.sin(math.radians(bearing)), distance * math.cos(math.radians(bearing))
    assert job.fields[0].shape.exterior.coords[0] == pytest.approx(corner, abs=1e-3)
    assert (job.base, job.origin, job.warnings) == ((0, 0), BASE, ())
    assert (job.fields[0].rate_kg_per_ha, job.fields[0].sweep_angle_deg) == (40, 0)


def test_a_given_base_beats_the_settings_which_beat_the_file(write):
    path = write(geojson(YARD, field(SOUTH)))
    settings = Settings().updated({"base.latitude": 52.1, "base.longitude": 5.1})
    assert read_job(path, settings).origin == (52.1, 5.1)
    job = read_job(path, settings, base="52.2, 5.2")
    assert job.origin == (52.2, 5.2)
    assert "not the one" in job.warnings[0]


def test_the_base_may_stand_away_from_the_origin(write):
    settings = Settings().updated({"base.x_m": 5000, "base.y_m": -3000})
    job = read_job(write(geojson(YARD, field(SOUTH))), settings)
    base = Frame(job.origin).shape_to_wgs84(shapely.Point(job.base))
    assert job.base == (5000, -3000)
    assert (base.y, base.x) == pytest.approx(BASE, abs=1e-9)


def test_a_local_farm_needs_no_latitude(write):
    path = write(geojson(field(SQUARE), feature("Point", (5, 0), role="base")))
    job = read_job(path, crs="local")
    assert (job.origin, job.base, job.fields[0].shape.area) == (None, (5, 0), 2000)
    assert read_job(path, crs="local", base=BASE).origin == pytest.approx(BASE, abs=1e-4)


@pytest.mark.parametrize("east", [-179.999, 180.001])
def test_a_field_may_cross_the_date_line(write, east):
    ring = [(179.999, -16.8), (east, -16.8), (east, -16.799), (179.999, -16.799)]
    path = write(geojson(field(ring)))
    assert read_job(path, base=(-16.8, -180)).fields[0].shape.area == area(ring)
    assert areas(path) == {"field_1": area(ring)}


def test_files_in_different_systems_meet_in_one_frame(write):
    fields = write(geojson(field(projected(POND, 28992))))
    zones = write(geojson(field(POND)), "zones.geojson")
    job = read_job(fields, base=BASE, crs="EPSG:28992", keep_out=zones)
    assert job.fields[0].shape.hausdorff_distance(job.zones[0].shape) < 0.01


def test_a_portals_own_property_names_the_fields_but_unmakes_no_zone(write):
    parcels = [
        field(SOUTH, Block=613.0),
        field(NORTH, Block=614),
        field(POND, name="No fly", Block=1),
    ]
    job = read_job(write(geojson(*parcels)), base=BASE, name_by="block", only=["613"])
    assert [(f.name, f.shape.area) for f in job.fields] == [("613", area(SOUTH))]
    assert [zone.name for zone in job.zones] == ["No fly"]


def test_a_repeated_role_cannot_turn_a_zone_into_a_field(write):
    text = geojson(field(POND, role="keep_out", again="field")).replace("again", "role")
    with pytest.raises(InputError, match="role twice"):
        read_job(write(text), base=BASE)


def test_a_rough_datum_shift_is_reported(write):
    rough = "+proj=utm +zone=31 +ellps=intl"
    job = read_job(write(geojson(field(projected(SOUTH, rough)))), base=BASE, crs=rough)
    assert "off by an unknown distance" in job.warnings[0]


def test_a_keep_out_file_never_adds_a_field(write):
    zones = write(geojson(field(POND), field(NORTH, role="field"), YARD), "zones.geojson")
    job = read_job(write(geojson(field(SOUTH))), base=BASE, keep_out=[zones])
    assert (len(job.fields), len(job.zones)) == (1, 1)
    assert "left out" in job.warnings[0]


def test_what_is_left_out_or_renamed_is_reported(write):
    sliver = field([SOUTH[0], SOUTH[1], SOUTH[0]], name="sliver")
    twins = field(NORTH, name="A", rate_kg_ha=9), field(SOUTH, name="A", rate_kg_per_ha=0)
    job = read_job(write(geojson(YARD, *twins, sliver, feature("Point", POND[0], name="gate"))))
    assert [f.name for f in job.fields] == ["A", "A (2)"]
    for word in ("'sliver' has no area", "'A (2)'", "'gate'", "mean rate_kg_per_ha", "default"):
        assert word in " ".join(job.warnings)


def test_a_shape_named_as_a_zone_is_not_sprayed(write):
    job = read_job(write(geojson(YARD, field(NORTH), field(POND, name="Keep out: pond"))))
    assert [zone.shape.area for zone in job.zones] == [area(POND)]
    assert len(job.fields) == len(job.warnings) == 1


def test_an_exported_map_reads_back_as_its_farm(write):
    flights = feature("Point", POND[0], role="pad"), feature("LineString", POND, role="sortie")
    job = read_job(write(geojson(YARD, field(SOUTH, role="field"), *flights)))
    assert (len(job.fields), job.zones, job.warnings) == (1, (), ())


def test_a_walked_boundary_is_a_field(write):
    assert areas(write(geojson(feature("LineString", closed(SOUTH))))) == {"field_1": area(SOUTH)}


def test_fields_are_chosen_by_name_before_distance_matters(write):
    far = field([(x + 90, y) for x, y in NORTH], name="Far")
    path = write(geojson(YARD, far, field(SOUTH, name="Prés")))
    assert [f.name for f in read_job(path, only=["PRE\u0301S"]).fields] == ["Prés"]
    with pytest.raises(InputError, match=r"'Far' is 5,7\d\d km from the base.*--field"):
        read_job(path)
    with pytest.raises(InputError, match="nearest names are 'Prés'"):
        read_job(path, only=["Pres"])


def test_distant_zones_of_a_regional_file_are_left_out(write):
    far = feature("Point", (12, 48), name="Far")
    reaching = feature("LineString", [(5.1, 49), (5.1, 53)], name="Line")
    zones = write(geojson(far, reaching), "zones.geojson")
    job = read_job(write(geojson()), base=BASE, keep_out=zones)
    assert [zone.name for zone in job.zones] == ["Line"]
    assert "'Far'" in job.warnings[0]


@pytest.mark.parametrize(
    ("features", "options", "message"),
    [
        ([YARD], {}, "no fields"),
        ([field(SOUTH)], {}, r"no base. Give --base.*52\.09800,5\.10000"),
        ([field(SOUTH)], {"base": BASE[::-1]}, "look swapped"),
        ([YARD, field(swapped(SOUTH))], {}, "look swapped"),
        ([field([(20.1, 106.1), (20.101, 106.1), (20.1, 106.101)])], {}, "look swapped"),
        ([YARD, field(SOUTH), field(swapped(POND), role="keep_out")], {}, "zone.*look swapped"),
        ([field(SOUTH)], {"base": (-52.1, 5.1)}, "minus sign"),
        ([field(SOUTH)], {"base": (40, -100)}, "km from the base"),
        ([field(SQUARE)], {}, "look like metres.*--crs local"),
        ([field(SQUARE)], {"base": BASE}, "look like metres"),
        ([field(projected(SOUTH, 25831))], {"base": BASE}, "give it with --crs"),
        ([field(SOUTH)], {"crs": "local"}, "degrees where metres belong"),
        ([field(SQUARE), field(POND, role="keep_out")], {"crs": "local"}, "degrees where metres"),
        ([field(SQUARE), POLE], {"crs": "local", "base": BASE}, "degrees where metres"),
        ([field(SOUTH)], {"crs": "EPSG:25831"}, "holds degrees"),
        ([field(projected(SOUTH, 25831))], {"crs": "EPSG:4978"}, "no map"),
        ([field(SOUTH)], {"crs": "EPSG:99999999"}, "unknown coordinate system"),
        ([field(swapped(projected(SOUTH, 25831)))], {"crs": "EPSG:25831"}, "easting comes before"),
        ([YARD, field(SOUTH), feature("Point", POND[0], role="base")], {}, "two bases"),
        ([field(SOUTH), field(POND, role="base")], {}, "not one point"),
        ([YARD, field(SOUTH), field(POND, role="keepuot")], {}, "role 'keepuot'"),
        ([YARD, field(SOUTH), feature("Point", [], role="keep_out")], {}, "has no shape"),
        ([YARD, field([*SOUTH, (math.nan, 52)])], {}, "feature 2 has a coordinate that is NaN"),
        ([YARD, field(SOUTH, rate_kg_per_ha="20 l")], {}, "unknown unit 'l'"),
        ([YARD, field(SOUTH, rate_kg_per_ha="1,200")], {}, "thousands or decimals"),
        ([YARD, field(SOUTH, rate_kg_per_ha=-1)], {}, "positive dose"),
        ([YARD, field(SOUTH), field(POND, role="keep_out", radius_m=-1)], {}, "radius_m -1"),
        ([YARD, field(SOUTH)], {"encoding": "klingon"}, "no encoding"),
        ([YARD, field(SOUTH, role="field", ROLE="keep_out")], {}, "role twice"),
        ([YARD, field(SOUTH, FLIK="DE1")], {"name_by": "block"}, "one of 'FLIK'"),
    ],
)
def test_a_slip_is_named_and_never_guessed(write, features, options, message):
    with pytest.raises(InputError, match=message):
        read_job(write(geojson(*features)), **options)


@pytest.mark.parametrize("title", ["rate_kg_per_ha", "Dose", "rate"])
def test_a_dose_may_have_its_unit(write, title):
    path = write(
        geojson(YARD, field(NORTH, **{title: "20 L/ha"}), field(SOUTH, **{title: "2 gal/ac"}))
    )
    job = read_job(path, Settings().updated({"spray.density_kg_per_l": 1.25}))
    assert [f.rate_kg_per_ha for f in job.fields] == pytest.approx([25, 23.385], rel=1e-4)
    assert job.warnings == ()


def test_nan_is_no_value_and_is_said(write):
    job = read_job(write(geojson(YARD, field(SOUTH, name=math.nan, rate_kg_per_ha=math.nan))))
    assert [(f.name, f.rate_kg_per_ha) for f in job.fields] == [("field_1", 0)]
    assert "NaN was taken as no value, for rate_kg_per_ha" in job.warnings[0]
