import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import Geod

from sprayswarm_planner.files.job_json import job_from_dict, job_to_dict
from sprayswarm_planner.files.plan_json import plan_from_dict, plan_to_dict, read_plan, write_plan
from sprayswarm_planner.files.sortie_json import read_sortie, sortie_to_dict
from sprayswarm_planner.files.stored import Stored
from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Battery, Drone, Field, Job, Origin, Parking, Pass, Zone
from sprayswarm_planner.model.plan import (
    Alternative,
    Costs,
    Coverage,
    Plan,
    Progress,
    Simulation,
    Unserved,
)
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import Aircraft, DroneSettings, EnergySettings, Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.terrain import Terrain
from sprayswarm_planner.model.trajectory import Waypoint
from sprayswarm_planner.motion.motion_kernel import Motion
from sprayswarm_planner.motion.timing import timed

FORMAT_1 = Path(__file__).parent / "data" / "plan_format_1.json"
ORIGIN = Origin(55.5, 9.5)


def sortie(drone, east_m):
    waypoints = (
        Waypoint(0.0, 0.0, 0.0, 0.0),
        Waypoint(0.0, 0.0, 10.0, 4.0),
        Waypoint(east_m, 40.0, 10.0, 12.5),
        Waypoint(east_m, 40.0, 3.0, 15.0, 6.6667, 30.0, 'Å田 "1"'),
        Waypoint(east_m, 140.0001, 3.0, 31.0),
        Waypoint(east_m, 140.0001, 0.0, 33.0),
    )
    return Sortie(drone, 2.0001, waypoints)


def sample(origin=ORIGIN):
    """What the stored file of format 1 holds."""
    holed = shapely.box(20, 40, 60, 140) - shapely.box(40, 80, 45 + 1 / 3, 90)
    twin = shapely.box(70, 0, 80, 10) | shapely.box(90, 0, 99, 10)
    job = Job(
        fields=(
            Field('Å田 "1"', holed, 30.0, 12.5, (Pass((23.0, 40.0), (23.0, 140.0), 6.5),)),
            Field("twin", twin),
            Field("done", shapely.box(0, 200, 10, 210), passes=()),
        ),
        zones=(Zone("house", shapely.box(-30, 10, -20, 20)),),
        base=(1.0, -2.0),
        origin=origin,
        drones=(Drone("drone_1", (0.0, 0.0), 5.0, 0.9), Drone("drone_2", (11.0, 0.0))),
        reserved=(sortie("drone_2", math.pi),),
        warnings=("repaired",),
    )
    first, second = Costs(300.5, 1200.25, 33.0), Costs(310.0, 1100.0, 33.0)
    return Plan(
        job=job,
        settings=Settings().updated({"decision.prefer": "energy>distance", "search.seed": 7}),
        alternatives=(
            Alternative((sortie("drone_1", math.e),), first, 0.5, (0.0, 1.0), (), 0.0, 9.1),
            Alternative((sortie("drone_1", 23.3333),), second, 1.0, (1.0, 0.0), (0.2, 0.5, 0.3)),
        ),
        chosen=1,
        unserved=(Unserved("twin", "out of reach", 190.0),),
        coverage=Coverage(3946.7, 1.0, 2.0, 3.0),
        warnings=("repaired", "assumed"),
        convergence=(Progress(0.25, 0.5, 3, Costs(300.0, 1100.0, 33.0)),),
    )


def full_sample(origin=ORIGIN):
    """No member keeps its default throughout, so one that the format drops shows."""
    plan = sample(origin)
    first, second = plan.job.drones
    aircraft = Aircraft(DroneSettings(tank_kg=20.0), EnergySettings(drag_share=0.1))
    first = dataclasses.replace(
        first, charge_share=0.8, load_kg=12.5, needs_refill=True, aircraft=aircraft
    )
    gates, lane = shapely.MultiPoint([(1, 2), (3, 4)]), shapely.LineString([(0, 1 / 3), (900, 0)])
    shapes = (shapely.Point(5, 6), gates, lane, shapely.MultiLineString([lane]), gates | lane)
    holed = shapely.box(0, 0, 9, 9) - shapely.box(2, 2, 3, 3)
    apart = shapely.box(10, 0, 11, 1) | shapely.box(12, 0, 13, 1.25)
    job = dataclasses.replace(
        plan.job,
        drones=(first, second),
        zones=(*plan.job.zones, Zone("hives", shapely.box(-30, 0, -25, 5), True, 12.5)),
        prescription=Prescription([holed, apart], [0, 17.25]),
        parking=tuple(Parking(f"place {i}", shape) for i, shape in enumerate(shapes)),
        parked_at=Parking("yard", shapely.Point(5, 6)),
        batteries=(Battery(1, 0.5, 20.0, "drone_1"), Battery(4)),
    )
    alternatives = tuple(map(with_a_move, plan.alternatives, (700.0, 300.0)))
    return dataclasses.replace(plan, job=job, alternatives=alternatives)


def hilly_sample(origin=ORIGIN):
    plan = full_sample(origin)
    ground = Terrain.grid([[301.25, math.nan], [-2.5, 0.0]], (-500.0, 500.0), 500.0)
    job = dataclasses.replace(plan.job, terrain=ground)
    return dataclasses.replace(plan, job=job, flown=Simulation(1.78e9, complete=False))


def with_a_move(alternative, east_m):
    stops = (
        Stop("yard", (5.0, 6.0), {"drone_1": (0.0, 0.0), "drone_2": (11.0, 0.0)}, 0.0, 10.0),
        Stop("Å lane", (east_m, 400.0), {"drone_1": (east_m, 1 / 3)}, 700.5, 900.0),
    )
    moved = dataclasses.replace(alternative.sorties[0], stop=1, battery=4, service_s=0.0)
    charges = (Charge(1, 20.0, east_m), Charge(4, 950.0, 1000.0))
    return dataclasses.replace(alternative, sorties=(moved,), stops=stops, charges=charges)


@pytest.mark.parametrize("origin", [ORIGIN, None, Origin(-16.8, 179.9999), Origin(0.0, 0.0)])
@pytest.mark.parametrize("made", [full_sample, hilly_sample])
def test_a_plan_loads_back_equal(tmp_path, origin, made):
    write_plan(made(origin), tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == made(origin)


def test_only_what_an_older_reader_would_get_wrong_is_written_in_format_2():
    plan, full = sample(), full_sample().job
    changes = ({}, {"zones": full.zones}, {"prescription": full.prescription})
    plans = [dataclasses.replace(plan, job=dataclasses.replace(plan.job, **c)) for c in changes]
    assert [plan_to_dict(one)["format"] for one in plans] == [1, 2, 2]


def test_only_a_day_that_an_older_reader_would_fly_wrongly_is_written_in_format_3():
    plan, full = sample(), full_sample()
    keys = ("parking", "parked_at", "batteries", "drones")
    jobs = [dataclasses.replace(plan.job, **{key: getattr(full.job, key)}) for key in keys]
    formats = [plan_to_dict(dataclasses.replace(plan, job=job))["format"] for job in jobs]
    assert formats == [1, 3, 3, 3]
    other, chosen = plan.alternatives
    for stops, expected in ((plan.stops, 1), (full.stops, 3)):
        alternatives = (dataclasses.replace(other, stops=stops), chosen)
        data = plan_to_dict(dataclasses.replace(plan, alternatives=alternatives))
        assert data["format"] == expected


def test_other_programs_find_the_day():
    data = plan_to_dict(full_sample())
    stop, flown = data["stops"][1], data["sorties"][0]
    _, _, distance_m = Geod(ellps="WGS84").inv(9.5, 55.5, stop["lon"], stop["lat"])
    assert distance_m == pytest.approx(500, abs=1e-4)
    assert [stop[key] for key in ("name", "arrive_s", "leave_s")] == ["Å lane", 700.5, 900]
    assert [flown[key] for key in ("stop", "battery", "service_s")] == [1, 4, 0]
    assert data["charges"][0] == {"battery": 1, "start_s": 20, "end_s": 300}
    assert set(plan_to_dict(sample())["sorties"][0]) == {"drone", "payload_kg", "stop", "waypoints"}


def test_a_plan_that_lists_no_stop_is_stored_with_its_only_one():
    (stop,) = plan_to_dict(sample())["stops"]
    assert [stop[key] for key in ("name", "place", "leave_s")] == ["base", (1, -2), 33]


def test_the_sample_sets_every_member_of_the_model():
    plan = hilly_sample()
    job = plan.job
    for item in (plan, job, job.fields[0], job.zones[-1], job.drones[0], plan.coverage):
        assert all(getattr(item, f.name) != f.default for f in dataclasses.fields(item))
    for item in (plan.sorties[0], plan.stops[1], job.batteries[0]):
        assert all(getattr(item, f.name) != f.default for f in dataclasses.fields(item))
    for member in dataclasses.fields(Alternative):
        assert any(getattr(one, member.name) != member.default for one in plan.alternatives)


def test_a_file_of_format_1_still_opens():
    """Never rewrite this file: it stands for those that users keep. It lacks most settings."""
    stored, plan = read_plan(FORMAT_1), sample()
    caution = stored.warnings[-1]
    assert "timed for an ideal aircraft" in caution
    ideal = plan.settings.updated({"drone.acceleration_mps2": 0})
    assert stored == dataclasses.replace(plan, settings=ideal, warnings=(*plan.warnings, caution))
    assert plan_from_dict(plan_to_dict(stored)) == stored


@pytest.mark.parametrize("origin", [ORIGIN, None])
def test_ramps_kinds_cuts_and_doubts_load_back_equal(origin):
    flown = sortie("drone_1", 23.0)
    flown = flown.rerouted(timed(flown.trajectory, Motion(Settings())).rounded())
    waypoints = (w._replace(floor_m=300 + i / 8) for i, w in enumerate(flown.waypoints))
    flown = dataclasses.replace(flown, waypoints=tuple(waypoints))
    assert all(any(w[i] for w in flown.waypoints) for i in range(len(Waypoint._fields)))
    alternatives = tuple(dataclasses.replace(a, sorties=(flown,)) for a in sample().alternatives)
    plan = dataclasses.replace(sample(origin), alternatives=alternatives)
    job = dataclasses.replace(plan.job, terrain=hilly_sample().job.terrain)
    plan = dataclasses.replace(plan, job=job)
    assert plan_from_dict(json.loads(json.dumps(plan_to_dict(plan)))) == plan


def test_every_place_on_the_planners_grid_comes_back_exactly():
    places = np.random.default_rng(0).uniform(-20_000, 20_000, (2000, 2)).round(4).tolist()
    flown = Sortie("drone_1", 0.0, tuple(Waypoint(x, y, 10.0, 0.0) for x, y in places))
    alternatives = (Alternative((flown,), Costs(1.0, 1.0, 1.0)),)
    plan = dataclasses.replace(sample(Origin(69.6, 18.9)), alternatives=alternatives, chosen=0)
    assert plan_from_dict(json.loads(json.dumps(plan_to_dict(plan)))) == plan


def test_other_programs_find_latitude_and_longitude():
    start_of_pass = plan_to_dict(sample())["sorties"][0]["waypoints"][3]
    bearing, _, distance_m = Geod(ellps="WGS84").inv(
        9.5, 55.5, start_of_pass["lon"], start_of_pass["lat"]
    )
    assert distance_m == pytest.approx(math.hypot(23.3333, 40), abs=1e-4)
    assert math.radians(bearing) == pytest.approx(math.atan2(23.3333, 40), abs=1e-6)
    assert [start_of_pass[key] for key in ("height_m", "time_s", "swath_m")] == [3, 15, 6.6667]


def test_a_job_without_an_origin_has_metres_instead():
    waypoint = plan_to_dict(sample(None))["sorties"][0]["waypoints"][2]
    assert waypoint == {"x_m": 23.3333, "y_m": 40, "height_m": 10, "time_s": 12.5, "swath_m": 0}


def test_a_job_and_a_sortie_are_stored_exactly_on_their_own():
    job, flown = sample().job, sortie("drone_1", 1 / 3)
    assert job_from_dict(json.loads(json.dumps(job_to_dict(job)))) == job
    assert read_sortie(Stored(json.loads(json.dumps(sortie_to_dict(flown))))) == flown


def test_the_top_level_sorties_are_the_truth():
    data = plan_to_dict(sample())
    data["sorties"][0]["waypoints"][1]["height_m"] = 12
    assert plan_from_dict(data).sorties[0].waypoints[1].height_m == 12


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_it_reads_as_an_editor_saves_it(tmp_path, encoding):
    text = json.dumps(plan_to_dict(sample()), indent=2, ensure_ascii=False, sort_keys=True)
    (tmp_path / "plan.json").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_plan(tmp_path / "plan.json") == sample()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (FORMAT_1.read_text()[:900], "cut short"),
        ("[" * 200_000, "not a plan's JSON"),
        ('{"format": 1, "chosen": 0, "chosen": 1}', "'chosen' is given twice"),
        ('{"type": "FeatureCollection", "features": []}', "is not a plan"),
        ('{"format": 5, "all": "new"}', "in format 5, and this release reads up to 4. Upgrade"),
    ],
    ids=["empty", "torn", "nested", "repeated", "farm", "newer"],
)
def test_a_file_that_is_no_plan_is_refused(tmp_path, text, message):
    (tmp_path / "x.json").write_text(text)
    with pytest.raises(InputError, match=rf"x\.json .*{message}"):
        read_plan(tmp_path / "x.json")


def edited(path, value, text=None):
    data = node = json.loads(text or FORMAT_1.read_text())
    for key in path[:-1]:
        node = node[key]
    if value is ...:
        del node[path[-1]]
    else:
        node[path[-1]] = value
    return data


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["chosen"], 0, "--pick K"),
        (["chosen"], 2, "chosen is 2, but should be a number from 0 to 1"),
        (["prefer"], "distance>energy", "as in the settings"),
        (["totals", "distance_m"], 1, "totals differ"),
        (["settings", "drone.tank_kgs"], 30, "Did you mean drone.tank_kg"),
        (["sorties", 0, "waypoints", 2, "lat"], 95, r"sorties\[0\].waypoints\[2\].lat is 95"),
        (["sorties", 0, "waypoints", 2, "height_m"], math.nan, "height_m is nan"),
        (["sorties", 0, "waypoints", 2, "time_s"], 1, "backwards at waypoint 2"),
        (["sorties", 0, "waypoints", 3, "rate_kg_per_ha"], ..., "rate_kg_per_ha is missing"),
        (["alternatives", 0, "compact_sorties", 0, "x_m"], [0], "differ in length"),
        (["alternatives", 0, "compact_sorties", 0, "field", 1], 2, r"field\[1\] is 2"),
        (["job", "zones", 0, "shape", "coordinates", 0, 0], [1, 1], "ends where it starts"),
        (["job", "zones", 0, "shape", "coordinates", 0, 1], [-40, 15], "Self-intersection"),
    ],
)
def test_a_wrong_edit_is_named(path, value, message):
    with pytest.raises(InputError, match=message):
        plan_from_dict(edited(path, value))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["sorties", 0, "stop"], 2, r"sorties\[0\].stop is 2, but should be a number from 0 to 1"),
        (["alternatives", 0, "stops"], ..., r"compact_sorties\[0\].stop is 1"),
        (["stops", 1, "pads", "drone_1"], ..., "a drone that has a pad at stop 1"),
        (["stops", 1, "lat"], 55.5, r"lat and lon of stops\[1\] are (399|400).* m from its place"),
        (["stops", 1, "leave_s"], 700, "leave_s is 700, but should be a number from 700.5"),
        (["sorties", 0, "battery"], 2, "battery is 2, but should be the number of one of"),
        (["charges", 1, "battery"], 2, r"charges\[1\].battery is 2"),
        (["charges", 1, "start_s"], 5, "not in the order"),
        (["charges", 0, "end_s"], 5, "end_s is 5"),
        (["job", "drones", 0], ..., "one of the job's drones"),
        (["job", "drones", 0, "aircraft", "crew.size"], 1, "no setting of an aircraft"),
        (["job", "batteries", 1, "number"], 1, "no other battery has"),
        (["job", "parked_at", "shape", "type"], "LineString", "should be Point"),
        (["job", "parking", 2, "shape", "coordinates", 1], ..., "two or more points"),
    ],
)
def test_a_wrong_edit_of_the_day_is_named(path, value, message):
    with pytest.raises(InputError, match=message):
        plan_from_dict(edited(path, value, json.dumps(plan_to_dict(full_sample()))))


def places(node, path=()):
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node[:1]):
            yield (*path, key)
            yield from places(child, (*path, key))


@pytest.mark.parametrize("value", [math.inf, 10**400, [[None]], {"x": 1}], ids=type)
def test_nonsense_in_any_place_is_an_input_error(value):
    for text in (FORMAT_1.read_text(), json.dumps(plan_to_dict(hilly_sample()))):
        for path in places(json.loads(text)):
            with pytest.raises(InputError):
                plan_from_dict(edited(path, value, text))
