import dataclasses
import json
import re

import pytest
import shapely
from export_samples import HOUSE, sample_plan, sortie
from mission_replay import assert_flies, load_with_pymavlink, local, mavsdk_reader

from sprayswarm_planner import api
from sprayswarm_planner.files.bundled import bundled
from sprayswarm_planner.files.export.folder import export
from sprayswarm_planner.files.export.missions import MissionOptions
from sprayswarm_planner.model.errors import InputError, UnsafePlanError
from sprayswarm_planner.model.job import Origin, Zone
from sprayswarm_planner.model.settings import Settings

FARM = bundled("examples/farm.geojson")
REAL = ["search.generations=1", "decision.max_alternatives=1", "drone.max_mission_items=120"]


@pytest.fixture(scope="module", params=["ardupilot", "px4"])
def autopilot(request):
    return request.param


@pytest.fixture(scope="module")
def read(autopilot):
    with mavsdk_reader(autopilot) as reader:
        yield reader


def with_sorties(plan, *sorties):
    alternative = dataclasses.replace(plan.alternatives[0], sorties=sorties)
    return dataclasses.replace(plan, alternatives=(alternative,))


def exported(plan, folder, kind="wpl", **options):
    return export(plan, kind, folder, MissionOptions(**options))


def missions(plan, folder, kind="wpl", **options):
    return [p for p in exported(plan, folder, kind, **options).written if "sortie" in p.name]


@pytest.mark.parametrize("origin", [Origin(-34.5, -58.25), Origin(-16.8, 179.9995)])
@pytest.mark.parametrize("kind", ["qgc", "wpl"])
def test_mavsdk_loads_missions_that_fly_the_plan(tmp_path, autopilot, read, kind, origin):
    plan = sample_plan(origin=origin)
    files = missions(plan, tmp_path, kind, autopilot=autopilot)
    for path, flown in zip(files, plan.sorties, strict=True):
        assert_flies(read(path)[0], autopilot, plan, flown, has_home=autopilot == "ardupilot")


def test_pymavlink_loads_missions_that_fly_the_plan(tmp_path, autopilot):
    plan = sample_plan()
    files = missions(plan, tmp_path, autopilot=autopilot)
    for path, flown in zip(files, plan.sorties, strict=True):
        assert_flies(load_with_pymavlink(path), autopilot, plan, flown, has_home=True)


@pytest.mark.parametrize("command", [178, 183])
def test_the_replay_notices_a_lost_command(tmp_path, command):
    plan = sample_plan()
    items = load_with_pymavlink(exported(plan, tmp_path).written[0])
    del items[[i for i, item in enumerate(items) if item.command == command][-2]]
    with pytest.raises(AssertionError):
        assert_flies(items, "ardupilot", plan, plan.sorties[0], has_home=True)


def test_a_zone_becomes_an_exclusion_fence(tmp_path, autopilot, read):
    plan = sample_plan()
    done = exported(plan, tmp_path, "qgc", autopilot=autopilot)
    _, fence = read(done.written[0])
    assert [item.command for item in fence] == [5002] * 4
    outline = shapely.Polygon([local(item, plan.job.origin) for item in fence])
    assert outline.hausdorff_distance(HOUSE.shape) < 0.03
    assert not any("fence" in warning for warning in done.warnings)
    assert any("FENCE_TYPE 4" in note for note in done.notes) == (autopilot == "ardupilot")


def test_zones_left_out_of_the_fence_are_named(tmp_path):
    plan = sample_plan(zones=(Zone("far barn", shapely.box(900, 0, 910, 10)), HOUSE))
    assert "'far barn'." in exported(plan, tmp_path, "qgc", max_fence_vertices=5).warnings[-1]
    assert "holds no fence" in exported(plan, tmp_path, "wpl").warnings[-1]


@pytest.mark.parametrize(("heights", "frame", "mode"), [("home", 3, 1), ("terrain", 10, 4)])
def test_heights_are_as_chosen_and_stated(tmp_path, heights, frame, mode):
    done = exported(sample_plan(), tmp_path, "qgc", heights=heights)
    items = json.loads(done.written[0].read_text())["mission"]["items"]
    assert {(i["frame"], i["AltitudeMode"]) for i in items if i["command"] < 100} == {(frame, mode)}
    assert any(note.startswith("Heights") and heights in note for note in done.notes)


@pytest.mark.parametrize(
    ("curve", "signals"),
    [
        ("0:900,3:1300,9:1600", [900, 1330, 900, 1330, 1510, 900]),
        ("0:2000, 12:1000", [2000, 1700, 2000, 1700, 1400, 2000]),
    ],
)
def test_the_pump_follows_a_measured_curve(tmp_path, curve, signals):
    path = exported(sample_plan(), tmp_path, pump_curve=curve, pump_output=11).written[1]
    sent = [item.params[:2] for item in load_with_pymavlink(path) if item.command == 183]
    assert sent == [(11, signal) for signal in signals]


def test_an_on_off_sprayer_flies_passes_of_one_flow(tmp_path):
    plan = sample_plan()
    done = exported(with_sorties(plan, plan.sorties[0]), tmp_path, pump="on-off")
    items = load_with_pymavlink(done.written[0])
    assert [item.params[0] for item in items if item.command == 216] == [0, 1, 0, 1, 0]
    assert any("6 kg/min at 6.67 m/s" in note for note in done.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pump": "on-off"}, r"3\.6 to 7\.2 kg/min.*drone\.min_swath_m=7"),
        ({"pump": "on-off", "autopilot": "px4"}, "PX4 has no on/off"),
        ({"pump": "script", "autopilot": "px4"}, "PX4 runs no Lua scripts.*--pump script"),
        ({"pump": "script", "pump_curve": "0:1000,7:2000"}, r"needs 7\.2 kg/min"),
        ({"pump": "on-off", "pump_output": 9}, "takes no --pump-output"),
        ({"heights": "terrain", "autopilot": "px4"}, "PX4 refuses"),
        ({"pump_output": 0}, "from 1 to 32"),
        ({"pump_output": 9, "autopilot": "px4"}, "from 1 to 4"),
        ({"pump_curve": "0:1000,7:2000"}, r"needs 7\.2 kg/min"),
        ({"pump_curve": "0:1000,9000:2000"}, "cannot meter"),
        ({"pump_curve": "0:1000,12:2000", "autopilot": "px4"}, "from -1 to 1"),
        *(
            ({"pump_curve": curve}, "FLOW:SIGNAL")
            for curve in (
                *("", "0:1000", "1:1000,12:2000", "0:1000,12", "0:1000,nan:2000"),
                *("0:1000,inf:2000", "0:1000,6:1900,12:1800", "0:1000:1,12:2000:1"),
            )
        ),
    ],
)
def test_what_the_aircraft_cannot_do_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        exported(sample_plan(), tmp_path, **options)
    assert list(tmp_path.iterdir()) == []


def test_no_file_holds_more_items_than_the_autopilot(tmp_path):
    """A sortie that changes speed and flow at every waypoint needs the most that any can."""
    passes = [(23, 40 + i / 2, 3, 1 + i / 200, 4.0 + i % 2, 25.0, "north") for i in range(1, 197)]
    steps = [(0, 0, 10, 4), (23, 40, 10, 5), (23, 40, 3, 3), *passes]
    steps += [(23, 138, 10, 3), (0, 0, 10, 20), (0, 0, 0, 4)]
    busy = sortie("drone_1", (0.0, 0.0), 0.0, steps)
    limit = 3 * len(busy.waypoints) + 2
    plan = with_sorties(sample_plan(settings={"drone.max_mission_items": limit}), busy)
    assert limit - 30 < len(load_with_pymavlink(exported(plan, tmp_path).written[0])) <= limit
    plan = with_sorties(sample_plan(settings={"drone.max_mission_items": limit - 15}), busy)
    with pytest.raises(UnsafePlanError, match="than the autopilot holds"):
        exported(plan, tmp_path)
    plan = with_sorties(sample_plan(settings={"drone.max_mission_items": 0}), busy)
    assert "PX4 holds about 500" in exported(plan, tmp_path, "qgc", autopilot="px4").warnings[-1]


def test_a_plan_edited_to_cross_a_zone_is_withheld(tmp_path):
    with pytest.raises(UnsafePlanError, match="keep_out"):
        exported(sample_plan(zones=(Zone("mast", shapely.box(10, 18, 13, 22)),)), tmp_path)


def test_a_plan_flown_on_the_ground_is_refused(tmp_path):
    """ArduPilot reads a height of 0 as: stay as high as you are."""
    plan = sample_plan()
    flat = tuple(waypoint._replace(height_m=0.0) for waypoint in plan.sorties[0].waypoints)
    with pytest.raises(InputError, match=r"spray\.height_m"):
        exported(with_sorties(plan, dataclasses.replace(plan.sorties[0], waypoints=flat)), tmp_path)


@pytest.fixture(scope="module")
def real_plan():
    """From the planner: a pond, zones, two doses, edge passes, wind and a limit that binds."""
    settings = api.read_settings(None, [*REAL, "spray.edge_pass=true", "wind.speed_mps=3"])
    return api.plan_files(FARM, settings, only=["Pond Meadow", "Top Corner"])


@pytest.mark.parametrize("kind", ["qgc", "wpl"])
def test_the_planners_own_sorties_are_flown_as_planned(tmp_path, real_plan, autopilot, read, kind):
    files = missions(real_plan, tmp_path, kind, autopilot=autopilot)
    for path, flown in zip(files, real_plan.sorties, strict=True):
        readings = [(read(path)[0], autopilot == "ardupilot")]
        readings += [(load_with_pymavlink(path), True)] if kind == "wpl" else []
        for items, has_home in readings:
            assert len(items) - (has_home and autopilot == "px4") <= 120
            assert_flies(items, autopilot, real_plan, flown, has_home=has_home)


def test_the_flow_is_stepped_as_far_as_the_autopilot_has_room(tmp_path, real_plan):
    roomy = real_plan.settings.updated({"drone.max_mission_items": 0})
    steps = {}
    for plan in (real_plan, dataclasses.replace(real_plan, settings=roomy)):
        done = exported(plan, tmp_path)
        items = [load_with_pymavlink(path) for path in done.written[: len(plan.sorties)]]
        is_warned = any("no room to step" in warning for warning in done.warnings)
        steps[is_warned] = sum(item.command == 112 for mission in items for item in mission)
    ramps = sum(w.on_ramp and w.swath_m > 0 for s in real_plan.sorties for w in s.waypoints)
    assert 0 < steps[True] < steps[False] == ramps


def test_the_parameter_file_holds_the_aircraft_that_was_planned_for(tmp_path, real_plan):
    """The names and units are those of ArduCopter 4.6, and of 4.7."""
    *_, path, script = exported(real_plan, tmp_path, pump="script").written
    loader = pytest.importorskip("pymavlink.mavparm").MAVParmDict()
    assert loader.load(str(path), use_excludes=False)
    wanted = {"WPNAV_ACCEL": 250, "WP_ACC": 2.5, "WPNAV_JERK": 1, "WP_JERK": 1, "SCR_ENABLE": 1}
    wanted |= {"WPNAV_RADIUS": 200, "WP_RADIUS_M": 2, "WPNAV_SPEED": 1000, "WP_SPD": 10}
    assert wanted.items() <= loader.items()
    assert api.read_settings(params=path).drone == Settings().drone
    assert script.name == "sprayswarm_pump.lua"


def test_the_script_goes_with_the_missions_that_needed_it(tmp_path, real_plan):
    script = exported(real_plan, tmp_path, pump="script").written[-1]
    export(real_plan, "csv", tmp_path)
    assert script.exists()
    assert exported(real_plan, tmp_path).removed == [script]


def test_the_advice_for_an_on_off_sprayer_works(tmp_path, real_plan):
    with pytest.raises(InputError, match="one dose") as refusal:
        exported(real_plan, tmp_path, pump="on-off")
    advice = re.findall(r"--set (\S+\w)", str(refusal.value))
    settings = api.read_settings(None, [*REAL, *advice])
    plan = api.plan_files(FARM, settings, only=["Pond Meadow", "Brook Bend"])
    assert len(missions(plan, tmp_path, pump="on-off")) == len(plan.sorties)
