import json

import fiona
import pytest
import shapely
from boundary_samples import (
    BASE,
    NORTH,
    POND,
    SOUTH,
    feature,
    field,
    geojson,
    isoxml,
    kml,
    partfield,
    projected,
    zipped,
)
from pyproj import Geod

from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.limits import MAX_PARKING

GEOD = Geod(ellps="WGS84")
GATES = {"Süd": (5.1031, 52.0975), "Mill": (5.1125, 52.1012), "Oak": (5.0911, 52.1052)}
LANE = [(5.1, 52.097), (5.104, 52.097), (5.105, 52.099)]
SPAN = [pytest.approx(GEOD.inv(*BASE[::-1], *gate)[2], abs=0.01) for gate in GATES.values()]


def each(form):
    return "".join(form.format(name=name, x=x, y=y) for name, (x, y) in GATES.items())


def gpx(body):
    return f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'


def spans(job):
    return [place.shape.distance(shapely.Point(0, 0)) for place in job.parking]


def names(job):
    return [place.name for place in job.parking]


@pytest.fixture
def read(write):
    def read(content, name="gates.txt", **options):
        return read_job(write(geojson()), base=BASE, parking=write(content, name), **options)

    return read


WAYPOINTS = gpx(each('<wpt lat="{y}" lon="{x}"><name>{name}</name></wpt>'))
POINT = "<name>{name}</name><Point><coordinates>{x},{y}</coordinates></Point>\0"
FILES = {
    "geojson": geojson(*(feature("Point", gate, name=name) for name, gate in GATES.items())),
    "kml": kml(*each(POINT).split("\0")[:-1]),
    "gpx": WAYPOINTS,
    "zip": zipped({"gates.gpx": WAYPOINTS}),
    "csv": "name,lat,lon\n" + each("{name},{y},{x}\n"),
    "csv of one farm": "farm;name;role;lon;lat\n" + each("A;{name};;{x};{y}\n").replace(".", ","),
    "wkt": "name,wkt\n" + each("{name},POINT ({x} {y})\n"),
    "isoxml": isoxml(partfield("A", [NORTH], each('<PNT A="3" B="{name}" C="{y}" D="{x}"/>'))),
}


@pytest.mark.parametrize("kind", FILES)
def test_each_format_gives_the_places_to_a_centimetre(read, kind):
    job = read(FILES[kind])
    assert (names(job), spans(job), job.warnings) == (list(GATES), SPAN, ())
    assert len(job.fields) == 2


def test_rally_points_are_places(read):
    rally = {"points": [[y, x, 20] for x, y in GATES.values()]}
    assert spans(read(json.dumps({"fileType": "Plan", "rallyPoints": rally}))) == SPAN


@pytest.mark.parametrize("name", ["gates.shp", "gates.gpkg"])
def test_places_are_read_in_their_own_coordinate_system(write, tmp_path, name):
    schema = {"geometry": "Point", "properties": {}}
    with fiona.open(tmp_path / name, "w", schema=schema, crs="EPSG:32631") as layer:
        for gate in projected(GATES.values(), 32631):
            layer.write(fiona.Feature.from_dict(feature("Point", gate)))
    job = read_job(write(geojson()), base=BASE, parking=tmp_path / name)
    assert (names(job), spans(job)) == (["parking_1", "parking_2", "parking_3"], SPAN)


def test_lines_and_several_points_keep_their_shape(read):
    track = "".join(f'<trkpt lat="{y}" lon="{x}"/>' for x, y in LANE)
    shapes = [
        ("LineString", LANE),
        ("MultiLineString", [LANE[:2], LANE[1:]]),
        ("MultiPoint", LANE),
        ("LineString", [LANE[0], LANE[0]]),
    ]
    places = read(geojson(*(feature(*shape) for shape in shapes))).parking
    places += read(gpx(f"<trk><trkseg>{track}</trkseg></trk>")).parking
    places += read(gpx(f"<rte>{track.replace('trkpt', 'rtept')}</rte>")).parking
    kinds = ["LineString", "MultiLineString", "MultiPoint", "Point", "LineString", "LineString"]
    assert [place.shape.geom_type for place in places] == kinds
    lane_m = pytest.approx(GEOD.line_length(*zip(*LANE, strict=True)), abs=0.01)
    assert [place.shape.length for place in places] == [lane_m, lane_m, 0, 0, lane_m, lane_m]


def test_the_farm_s_own_places_count_whichever_fields_are_chosen(write):
    farm = geojson(
        field(NORTH, name="North"),
        field(SOUTH, name="Parking field"),
        feature("Point", GATES["Süd"], role="Parking"),
        feature("Point", GATES["Mill"], name="parking 2"),
        feature("Point", GATES["Oak"], name="Parkington"),
    )
    job = read_job(write(farm), base=BASE, only=["Parking field"])
    assert spans(job) == SPAN[:2]
    assert "by its name" in job.warnings[0]
    assert "Parkington" in job.warnings[1]


def test_rows_of_parking_among_corners_are_never_joined(write):
    """A line or an area through them would let the truck stop in the fields between."""
    corners = "".join(f"North,,{y},{x}\n" for x, y in NORTH)
    gates = "Gate,parking" + each(",,{y},{x}\n")[1:]
    job = read_job(write(f"name,role,lat,lon\n{corners}{gates}", "farm.csv"), base=BASE)
    assert (len(job.fields), spans(job)) == (1, SPAN)


def test_names_are_distinct_and_none_is_the_base_s(read):
    given = zip(["gate", "gate", "base"], GATES.values(), strict=True)
    job = read(geojson(*(feature("Point", gate, name=name) for name, gate in given)))
    assert names(job) == ["gate", "gate (2)", "base (2)"]
    assert "Parking places that repeat a name" in job.warnings[0]


def test_a_yard_gives_a_point_within_it(read):
    """The centroid of this L lies outside it."""
    yard = [(0, 0), (100, 0), (100, 10), (10, 10), (10, 100), (0, 100)]
    job = read(geojson(field(yard), field([(0, 0), (40, 0), (40, 20), (0, 20)]), crs="local"))
    assert shapely.Polygon(yard).contains(job.parking[0].shape)
    assert job.parking[1].shape == shapely.Point(20, 10)
    assert "only in its middle" in job.warnings[0]


def test_a_file_of_parking_adds_nothing_else_and_says_so(read):
    others = (
        field(POND, name="Pond"),
        feature("Point", GATES["Mill"], name="No fly mast"),
        feature("Point", GATES["Oak"], name="Yard", role="base"),
    )
    job = read(geojson(feature("Point", GATES["Süd"], radius_m=20), *others))
    assert (spans(job), len(job.fields), job.zones) == (SPAN[:1], 2, ())
    assert "not 'Pond', 'No fly mast', 'Yard'" in job.warnings[0]
    assert "radius_m" in job.warnings[1]
    assert "holds no parking place" in read(gpx("")).warnings[0]


def test_a_farm_that_is_given_as_parking_too_has_each_place_once(write):
    path = write(geojson(field(NORTH), feature("Point", GATES["Süd"], role="parking")))
    job = read_job(path, base=BASE, parking=path)
    assert (spans(job), job.warnings) == (SPAN[:1], ())
    path = write(geojson())
    assert read_job(path, base=BASE, parking=path).parking == ()


def test_distant_places_of_a_regional_file_are_left_out(read):
    job = read(FILES["csv"] + "Lyon,45.7,4.8\n")
    assert names(job) == list(GATES)
    assert "Left out parking places over 200 km from the base: 'Lyon'" in job.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lon,lat\n" + each("{name},{y},{x}\n"), "parking place in .* look swapped"),
        (geojson(feature("Point", GATES["Oak"]), crs="local"), "looks like degrees"),
        (geojson(feature("LineString", [*LANE, (5.1, 53.1)])), "112 km across"),
        (geojson(feature("Point", [])), "has no shape"),
        (geojson(feature("MultiPoint", [LANE[0]] * (MAX_PARKING + 1))), "1,001 points and lines"),
        (gpx('<wpt lat="52.1"/>'), "waypoint 1 has malformed coordinates"),
    ],
    ids=["swapped", "degrees", "mistyped", "empty", "too many", "no longitude"],
)
def test_a_misplaced_or_malformed_place_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
