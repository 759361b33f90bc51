"""The simulated drone as the ideal aircraft, against a sortie worked by hand."""

import math
from dataclasses import replace

import pytest

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint
from sprayswarm_planner.operations.protocol import Clearance, Heartbeat, Mission, Order, State
from sprayswarm_planner.simulation.drone import SimulatedDrone
from sprayswarm_planner.simulation.faults import Fault, Kind

# It draws 30 mAh/s empty, and 1 mAh/s more for each kilogram.
SETTINGS = Settings().updated(
    {
        "energy.empty_mah_per_m": 3,
        "energy.loaded_mah_per_m": 7,
        "drone.battery_mah": 10_000,
        "drone.acceleration_mps2": 0,
        "drone.turn_s": 0,
        "fleet.turnaround_s": 20,
    }
)
# Up, a pass of 140 m by 5 m at 50 kg/ha, back, and down.
PATH = (
    Waypoint(0, 0, 0, 0),
    Waypoint(0, 0, 3, 1, 5, 50, "field"),
    Waypoint(140, 0, 3, 21),
    Waypoint(0, 0, 3, 35),
    Waypoint(0, 0, 0, 36),
)
SORTIE = Sortie("a", 3.5, PATH)
USED_MAH = 1 * 33.5 + 20 * 31.75 + 15 * 30
ZERO_S = 100.0
MISSION = Mission("m", 1, "a", ZERO_S, (Order(1, SORTIE),))
CLEARED = Heartbeat("m", ZERO_S + 2, (Clearance("a", 1, 1),))


def ready(*faults, messages=(MISSION, CLEARED), settings=SETTINGS):
    drone = SimulatedDrone("a", (0.0, 0.0), settings, faults=faults)
    drone.step(ZERO_S - 1)
    for message in messages:
        drone.receive(message)
    return drone


@pytest.mark.parametrize("step_s", [0.1, 1.0, 36.0])
def test_motion_tank_and_battery_do_not_depend_on_the_step(step_s):
    drone = ready()
    for step in range(1, round(36 / step_s) + 1):
        drone.step(ZERO_S + step * step_s)
    status = drone.step(ZERO_S + 36.5)
    assert status.state is State.REFILLING
    assert (status.flown_m, status.sprayed_m) == pytest.approx((286, 140))
    assert status.payload_kg == pytest.approx(0, abs=1e-9)
    assert status.battery_fraction == pytest.approx(1 - USED_MAH / 10_000)
    (flown,) = drone.log
    assert [p[:5] for p in flown.sortie.waypoints] == [pytest.approx(p[:5]) for p in PATH]


def test_a_status_in_mid_pass():
    status = ready().step(ZERO_S + 11)
    assert (status.state, status.mission_id, status.sortie) == (State.SPRAYING, "m", 1)
    assert (*status.position, status.sprayed_m, status.payload_kg) == pytest.approx(
        (70, 0, 3, 70, 1.75)
    )


def test_a_status_at_the_instant_of_take_off_names_the_new_sortie():
    status = ready().step(ZERO_S)
    assert (status.state, status.sortie, status.payload_kg) == (State.FLYING, 1, 3.5)


def test_it_is_refilled_after_the_turnaround_and_flies_no_sortie_twice():
    drone = ready()
    assert drone.step(ZERO_S + 55).state is State.REFILLING
    drone.receive(replace(MISSION, revision=2, start_s=ZERO_S + 60))
    drone.receive(replace(CLEARED, valid_until_s=math.inf))
    status = drone.step(ZERO_S + 70)
    assert (status.state, status.battery_fraction, len(drone.log)) == (State.IDLE, 1, 1)


def spoilt(**changes):
    return replace(MISSION, orders=(Order(1, replace(SORTIE, **changes)),))


@pytest.mark.parametrize(
    "messages",
    [
        pytest.param([MISSION], id="no clearance"),
        pytest.param([MISSION, CLEARED, Heartbeat("m", math.inf)], id="taken back"),
        pytest.param([MISSION, replace(CLEARED, valid_until_s=ZERO_S - 0.5)], id="expired"),
        pytest.param([MISSION, replace(CLEARED, mission_id="x")], id="another mission"),
        pytest.param([MISSION, Heartbeat("m", math.inf, (Clearance("a", 1, 2),))], id="revised"),
        pytest.param([replace(MISSION, start_s=ZERO_S - 50), CLEARED], id="long overdue"),
        pytest.param([replace(MISSION, drone="b"), CLEARED], id="another drone"),
        pytest.param([spoilt(payload_kg=math.nan), CLEARED], id="NaN"),
        pytest.param([spoilt(waypoints=PATH[2:]), CLEARED], id="from elsewhere"),
    ],
)
def test_it_stays_down(messages):
    drone = ready(messages=messages)
    assert drone.step(ZERO_S + 10).state is State.IDLE
    assert drone.log == ()


def test_a_reroute_is_followed_and_an_older_revision_is_not():
    drone = ready()
    drone.step(ZERO_S + 5)
    short = (*PATH[:2], Waypoint(70, 0, 3, 11), Waypoint(0, 0, 3, 18), Waypoint(0, 0, 0, 19))
    drone.receive(replace(spoilt(waypoints=short), revision=2))
    drone.step(ZERO_S + 6)
    drone.receive(MISSION)
    status = drone.step(ZERO_S + 20)
    assert (status.state, status.revision) == (State.REFILLING, 2)
    assert (status.sprayed_m, status.payload_kg) == pytest.approx((70, 1.75))


def test_a_failure_lands_it_where_it_is():
    drone = ready(Fault(Kind.FAILURE, 11))
    status = drone.step(ZERO_S + 30)
    assert status.state is State.FAULT
    assert (*status.position, status.sprayed_m) == pytest.approx((70, 0, 0, 70))
    drone.mend()
    status = drone.step(ZERO_S + 31)
    assert (status.state, status.position) == (State.IDLE, (0, 0, 0))


def test_a_silent_drone_flies_on_and_then_reports_all():
    drone = ready(Fault(Kind.SILENCE, 5, 40))
    assert drone.step(ZERO_S + 20) is None
    assert drone.step(ZERO_S + 46).sprayed_m == pytest.approx(140)
    assert drone.log[0].silent == ((5, 45),)


def test_a_weak_battery_drains_faster():
    status = ready(Fault(Kind.WEAK_BATTERY, share=0.5)).step(ZERO_S + 37)
    assert status.battery_fraction == pytest.approx(1 - USED_MAH / 5000)


def test_a_leak_empties_the_tank_before_the_pass_ends():
    status = ready(Fault(Kind.LEAK, share=0.5)).step(ZERO_S + 37)
    assert status.sprayed_m == pytest.approx(70, abs=0.3)


def test_a_slow_drone_lands_late():
    drone = ready(Fault(Kind.SLOW, share=0.5))
    drone.step(ZERO_S + 80)
    assert drone.log[0].sortie.end_s == pytest.approx(72)


def test_a_flat_battery_brings_it_down():
    drone = ready(settings=SETTINGS.updated({"drone.battery_mah": 400}))
    for second in range(30):
        status = drone.step(ZERO_S + second)
    assert (status.state, status.position[2]) == (State.FAULT, 0)
    assert status.position[0] == pytest.approx(84, abs=7)


@pytest.mark.parametrize(
    "options", [{"at_s": -1}, {"at_s": math.nan}, {"duration_s": 0}, {"share": 0}, {"share": 2}]
)
def test_a_fault_that_makes_no_sense_is_refused(options):
    with pytest.raises(InputError, match="Give"):
        Fault(Kind.SLOW, **options)


def test_an_unknown_fault_lists_the_known_ones():
    assert Kind.named(" Silence") is Kind.SILENCE
    with pytest.raises(InputError, match="failure, silence"):
        Kind.named("fire")
