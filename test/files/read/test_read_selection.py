import pytest
from boundary_samples import BASE, NORTH, POND, SOUTH, areas, field, geojson, zipped

from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.model.errors import InputError

PARCELS = [
    field(NORTH, name="N", Crop="Winter wheat", block=7.0, code="07"),
    field(SOUTH, name="S", Crop="Grass, permanent", block=12, code="7"),
    field(SOUTH, name="T", Crop=None, block=30, code="8"),
    field(POND, name="D", Crop="Ditch"),
    field(POND, name="M", Crop="Obstacle"),
]


@pytest.mark.parametrize(
    ("where", "names"),
    [
        ("crop=WINTER WHEAT", "N"),
        (" crop == 'Grass, permanent' ", "S"),
        ("crop=*wheat", "N"),
        ("crop!=grass*", "NT"),
        ("crop=", "T"),
        ("block=7.0", "N"),
        ("code=7", "S"),
        (["block>7", "block<=12"], "S"),
        (["block=7", "block=30"], "NT"),
        ("name=s", "S"),
    ],
)
def test_where_chooses_fields_and_the_zones_still_count(write, where, names):
    job = read_job(write(geojson(*PARCELS)), base=BASE, where=where)
    assert "".join(f.name for f in job.fields) == names
    assert [zone.name for zone in job.zones] == ["D", "M"]


def test_to_ask_for_a_ditch_is_to_spray_it(write):
    path = write(geojson(*PARCELS))
    assert list(areas(path, where="crop=ditch")) == list(areas(path, only="d")) == ["D"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "wheat"}, "Cannot read --where 'wheat'"),
        ({"where": "crops=wheat"}, "no?. ?field has the property 'crops'.*'Crop'"),
        ({"where": "crop!=grsas"}, "No field has crop=grsas.*'Winter wheat'"),
        ({"where": "block>big"}, "Give a number"),
        ({"where": ["block=7", "code=8"]}, "No field meets all"),
        ({"only": "M"}, "is no field, by its Crop 'Obstacle'"),
        ({"layer": "fields"}, "no layer 'fields'.*one of 'farm'"),
    ],
)
def test_a_choice_that_misses_is_refused(write, options, message):
    with pytest.raises(InputError, match=f"(?i){message}"):
        areas(write(geojson(*PARCELS)), **options)


def test_layer_chooses_fields_under_their_own_names(write):
    members = {
        "2024/plots.json": geojson(field(NORTH, name="A")),
        "2025/plots.json": geojson(field(SOUTH, name="A")),
        "no fly.json": geojson(field(POND)),
    }
    path = write(zipped(members), "a.zip")
    job = read_job(path, base=BASE, layer="2025")
    assert [(f.name, len(f.shape.exterior.coords)) for f in job.fields] == [("A", 4)]
    assert len(job.zones) == 1
    with pytest.raises(InputError, match="'no fly' holds no field"):
        areas(path, layer="no fly")
