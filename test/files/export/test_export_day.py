"""A day with a move and few batteries, in every format."""

import csv
import dataclasses
import json
import math

import fiona
import pytest
from export_samples import ORIGIN, moving_plan, sample_plan
from mission_replay import GEOD, load_with_pymavlink, local, mavsdk_reader

from sprayswarm_planner.files.export.folder import export
from sprayswarm_planner.files.read import read_job
from sprayswarm_planner.model.errors import InputError, UnsafePlanError
from sprayswarm_planner.model.settings import Aircraft, DroneSettings

PADS = [(0, 0), (300, 400), (300, 400)]


def place(lat, lon):
    bearing, _, distance_m = GEOD.inv(ORIGIN.longitude, ORIGIN.latitude, float(lon), float(lat))
    angle = math.radians(bearing)
    return pytest.approx((distance_m * math.sin(angle), distance_m * math.cos(angle)), abs=0.1)


def tables(plan, folder):
    """The rows of each, by the first word of its file's name."""
    texts = {p.name: p.read_text(encoding="utf-8-sig") for p in export(plan, "csv", folder).written}
    return {n.split("_")[0]: list(csv.DictReader(t.splitlines())) for n, t in texts.items()}


def cells(rows, columns):
    return [" ".join(row[column] or "-" for column in columns.split()) for row in rows]


def test_each_mission_has_its_own_home(tmp_path):
    done = export(moving_plan(), "wpl", tmp_path)
    for path, pad in zip(done.written, PADS, strict=False):
        home, *_, landing = load_with_pymavlink(path)
        assert [local(home, ORIGIN), local(landing, ORIGIN)] == [pytest.approx(pad, abs=0.02)] * 2
    assert any("that sortie's stop" in note for note in done.notes)
    missions = [
        json.loads(p.read_text()) for p in export(moving_plan(), "qgc", tmp_path).written[:3]
    ]
    assert [place(*one["mission"]["plannedHomePosition"][:2]) for one in missions] == PADS


def test_the_range_is_fenced_round_each_stop_and_never_stops_a_sortie(tmp_path):
    """The sorties go 143 m from the base, and 152.8 m from the gate."""
    plan = moving_plan(settings={"safety.max_range_m": 153})
    with mavsdk_reader("ardupilot") as read:
        fences = [read(path)[1] for path in export(plan, "qgc", tmp_path).written[:2]]
    circles = [item for fence in fences for item in fence if item.command == 5003]
    assert [circle.params[0] for circle in circles] == pytest.approx([153, 155.8])
    assert [*local(circles[0], ORIGIN), *local(circles[1], ORIGIN)] == pytest.approx(
        [0, 0, 300, 390], abs=0.03
    )
    assert "zones and safety.max_range_m" in export(plan, "wpl", tmp_path).warnings[-1]


def test_a_day_that_cannot_be_kept_is_withheld(tmp_path):
    with pytest.raises(UnsafePlanError, match="too few chargers"):
        export(moving_plan(settings={"batteries.chargers": 1}), "wpl", tmp_path)


def test_missions_are_for_the_type_that_flies_and_never_for_two(tmp_path):
    plan = sample_plan()
    other = Aircraft(DroneSettings(acceleration_mps2=0, climb_mps=4))
    retyped = [dataclasses.replace(drone, aircraft=other) for drone in plan.job.drones]

    def flown_by(*drones):
        return dataclasses.replace(plan, job=dataclasses.replace(plan.job, drones=drones))

    assert "WP_SPD_UP,4\n" in export(flown_by(*retyped), "wpl", tmp_path).written[-1].read_text()
    with pytest.raises(InputError, match="2 types of aircraft"):
        export(flown_by(retyped[0], plan.job.drones[1]), "wpl", tmp_path)


def test_the_sheet_says_where_to_park_and_what_to_mix(tmp_path):
    stops = tables(moving_plan(), tmp_path)["stops"]
    assert cells(stops, "stop stop_name arrive leave first_sortie last_sortie mix_kg") == [
        "1 base 0:00:00 0:00:59 1 1 3.00",
        "2 gate 0:13:20 0:17:39 2 3 6.00",
    ]
    assert place(stops[1]["lat"], stops[1]["lon"]) == (300, 390)
    assert cells(tables(moving_plan(origin=None), tmp_path)["stops"], "x_m y_m")[1] == "300.0 390.0"


def test_the_sheet_says_which_battery_to_fit_and_to_charge(tmp_path):
    """A sortie draws 1,735 of 30,000 mAh, and 14.4 s of 720 on a charger give back 2%."""
    found = tables(moving_plan(), tmp_path)
    assert cells(
        found["sheet"], "stop refill battery battery_start_percent battery_left_percent"
    ) == [
        "1 - 1 100 94",
        "2 - 2 100 94",
        "2 0:15:00 1 98 92",
    ]
    assert cells(found["charges"], "battery charger plug_in unplug gain_percent for_sortie") == [
        "1 1 0:01:20 0:01:34 2 3",
        "1 1 0:14:20 0:14:34 2 3",
        "2 2 0:14:30 0:14:44 2 -",
    ]


def test_the_day_s_columns_come_last_and_its_tables_go_with_their_plan(tmp_path):
    (day, *_), plain = tables(moving_plan(), tmp_path)["sheet"], tables(sample_plan(), tmp_path)
    assert list(day)[:11] == list(plain["sheet"][0])
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(("name", "cell"), [("=A1;@B\n2", "'=A1;'@B 2"), ("3-1", "'3-1")])
def test_a_stop_s_name_stays_text(tmp_path, name, cell):
    found = tables(moving_plan(gate=name), tmp_path)
    assert found["stops"][1]["stop_name"] == found["sheet"][1]["stop_name"] == cell


def test_gdal_finds_the_stops_and_their_pads(tmp_path):
    with fiona.open(export(moving_plan(), "geojson", tmp_path).written[0]) as layer:
        marks = [f for f in layer if f.properties["role"] in ("planned_stop", "pad")]
    assert [(f.properties["stop"], f.properties["name"]) for f in marks[3:]] == [
        (2, "stop 2: gate"),
        (2, "drone_1"),
    ]
    assert [place(*f.geometry.coordinates[::-1]) for f in marks[3:]] == [(300, 390), (300, 400)]
    assert marks[3].properties["mix_kg"] == 6


@pytest.mark.parametrize("kind", ["geojson", "kml"])
def test_a_map_reads_back_with_its_parking_and_without_its_stops(tmp_path, kind):
    point, lane = read_job(export(moving_plan(), kind, tmp_path).written[0]).parking
    assert point.shape.bounds == pytest.approx((0, -50, 0, -50), abs=0.01)
    assert lane.shape.bounds == pytest.approx((300, 390, 400, 390), abs=0.01)
