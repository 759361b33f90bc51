"""The seven rules, with an aircraft that does only what a test says."""

from dataclasses import replace

import pytest

from sprayswarm_planner.following.aircraft import Aircraft, Reading
from sprayswarm_planner.following.follower import Follower
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint
from sprayswarm_planner.operations.protocol import Clearance, Heartbeat, Mission, Order, State

START_S = 1000.0


def sortie(start_s, x_m=0.0, length_m=100.0):
    """Up 3 m in 3 s, a pass out at 5 m/s, back, and down."""
    out_s = length_m / 5
    return Sortie(
        "alpha",
        2.0,
        (
            Waypoint(x_m, 0, 0, start_s),
            Waypoint(x_m, 0, 3, start_s + 3, 6, 25, "north"),
            Waypoint(x_m, length_m, 3, start_s + 3 + out_s),
            Waypoint(x_m, 0, 3, start_s + 3 + 2 * out_s),
            Waypoint(x_m, 0, 0, start_s + 6 + 2 * out_s),
        ),
    )


def mission(*sorties, name="m", revision=1):
    orders = tuple(Order(n, one) for n, one in enumerate(sorties or [sortie(10)], 1))
    return Mission(name, revision, "alpha", START_S, orders, give_up_late_s=4.0)


class Puppet(Aircraft):
    def __init__(self):
        self.now = Reading(0.0, (0.0, 0.0, 0.0))
        self.is_ready = self.takes_reroutes = True
        self.has_flown, self.prepared, self.gave_up = None, None, False

    def set(self, **changes):
        self.now = replace(self.now, **changes)

    def read(self, now_s, origin):
        return replace(self.now, at_s=now_s)

    def prepare(self, task, due_in_s):
        self.prepared = task and task.number
        return self.is_ready

    def take_off(self, task):
        self.set(task=task, under_way=True, airborne=True)

    def fly(self, task, mission_s):
        if self.takes_reroutes:
            self.set(task=task)
        return self.now.task is task

    def give_up(self):
        self.gave_up = True

    def recognises(self, task):
        if task.number == self.has_flown:
            self.set(task=task, flown_m=206.0, sprayed_m=100.0)
        return task.number == self.has_flown


class Drone(Follower):
    def __init__(self, *missions):
        super().__init__("alpha", Puppet())
        for one in missions:
            self.receive_mission(one, None)
            self.at(0)

    def at(self, mission_s, cleared=None, name="m", valid_s=1.0):
        clearances = (Clearance(*cleared),) if cleared else ()
        self.receive_heartbeat(Heartbeat(name, START_S + mission_s + valid_s, clearances))
        return self.step(START_S + mission_s)

    @property
    def has_left(self):
        return self.aircraft.now.under_way

    @property
    def troubles(self):
        return {one.name: one for one in self.diagnostics()}


@pytest.fixture
def flying():
    """50 m along its pass, which is on time at 23 s."""
    drone = Drone(mission())
    drone.at(10.5, ("alpha", 1, 1))
    drone.aircraft.set(position=(0, 50, 3), flown_m=53.0, sprayed_m=50.0, spraying=True)
    assert drone.at(23).state == State.SPRAYING
    return drone


@pytest.mark.parametrize(
    ("at_s", "heartbeat"),
    [
        (9.9, {"cleared": ("alpha", 1, 1)}),
        (11.1, {"cleared": ("alpha", 1, 1)}),
        (10.5, {}),
        (10.5, {"cleared": ("bravo", 1, 1)}),
        (10.5, {"cleared": ("alpha", 2, 1)}),
        (10.5, {"cleared": ("alpha", 1, 2)}),
        (10.5, {"cleared": ("alpha", 1, 1), "name": "other"}),
        (10.5, {"cleared": ("alpha", 1, 1), "valid_s": -0.1}),
    ],
)
def test_it_stays_down_but_on_its_own_clearance_and_on_time(at_s, heartbeat):
    drone = Drone(mission())
    drone.at(at_s, **heartbeat)
    assert not drone.has_left


@pytest.mark.parametrize(
    "change", [{"position": (2.5, 0, 0)}, {"has_fault": True}, {"airborne": True}]
)
def test_it_stays_down_off_its_place_or_with_a_fault_or_a_pilot(change):
    drone = Drone(mission())
    drone.aircraft.set(**change)
    drone.at(10.5, ("alpha", 1, 1))
    assert not drone.has_left


def test_it_takes_up_a_mission_once_it_is_ready_for_it_and_is_refilling_between_sorties():
    drone = Drone()
    drone.aircraft.is_ready = False
    drone.receive_mission(mission(sortie(10), sortie(100)), None)
    waiting = drone.at(10.2, ("alpha", 1, 1))
    assert (waiting.mission_id, waiting.state, drone.has_left) == ("", State.IDLE, False)
    drone.aircraft.is_ready = True
    assert drone.at(10.4, ("alpha", 1, 1)).mission_id == "m"
    drone.aircraft.set(under_way=False, airborne=False, flown_m=206.0, sprayed_m=100.0)
    drone.aircraft.is_ready = False
    landed = drone.at(60)
    assert (landed.state, landed.sortie, landed.sprayed_m) == (State.REFILLING, 1, 100)
    assert drone.aircraft.prepared == 2


def test_a_revision_waits_until_it_is_known_whether_the_aircraft_has_left():
    """Else the next sortie would be uploaded over the one that is just beginning."""
    drone = Drone(mission())
    drone.aircraft.take_off = lambda task: None
    drone.at(10.5, ("alpha", 1, 1))
    drone.receive_mission(replace(mission(revision=2), orders=(Order(2, sortie(20)),)), None)
    assert (drone.at(10.6).revision, drone.aircraft.prepared) == (1, 1)
    assert (drone.at(12.6).revision, drone.aircraft.prepared) == (2, 2)


def test_it_gets_nothing_ready_for_another_stop():
    drone = Drone(mission(sortie(10, x_m=500)))
    assert drone.aircraft.prepared is None
    drone.aircraft.set(position=(490, 0, 0))
    drone.at(1)
    assert drone.aircraft.prepared == 1


def test_a_revision_is_reported_only_once_it_is_flown_and_an_older_one_never(flying):
    flying.aircraft.takes_reroutes = False
    flying.receive_mission(mission(sortie(10, length_m=70), revision=3), None)
    assert flying.at(23.1).revision == 1
    flying.aircraft.takes_reroutes = True
    assert flying.at(23.2).revision == 3
    flying.receive_mission(mission(revision=2), None)
    assert flying.at(23.3).revision == 3
    assert flying.aircraft.now.task.sortie.waypoints[2].y_m == 70


def test_another_mission_waits_for_the_landing_and_counts_from_zero(flying):
    flying.receive_mission(mission(sortie(100), name="next"), None)
    assert flying.at(23.1).mission_id == "m"
    flying.aircraft.set(under_way=False, airborne=False)
    status = flying.at(60, name="next")
    assert (status.mission_id, status.sortie, status.flown_m, status.sprayed_m) == ("next", 0, 0, 0)


@pytest.mark.parametrize(
    ("at_s", "valid_s", "position", "gives_up"),
    [
        (27.1, -1, (0, 50, 3), True),
        (26.9, -1, (0, 50, 3), False),
        (40, 1, (0, 50, 3), False),
        (40, -1, (0, 1, 3), False),
    ],
)
def test_it_gives_up_only_when_late_out_of_contact_and_away(
    flying, at_s, valid_s, position, gives_up
):
    flying.aircraft.set(position=position)
    is_fault = flying.at(at_s, valid_s=valid_s).state == State.FAULT
    assert (is_fault, flying.aircraft.gave_up, "gave_up" in flying.troubles) == (gives_up,) * 3


def test_a_fault_says_what_is_left_unsprayed(flying):
    flying.aircraft.set(has_fault=True)
    assert flying.at(23.1).state == State.FAULT
    assert flying.troubles["left_unsprayed"].values["unsprayed_m"] == 50


@pytest.mark.parametrize(("remembered", "reported"), [(1, 1), (None, 0)])
def test_after_a_restart_it_gets_ready_for_the_next_sortie_and_not_the_last(remembered, reported):
    drone = Drone()
    drone.aircraft.has_flown = remembered
    drone.receive_mission(mission(sortie(10), sortie(100)), None)
    assert (drone.at(70).sortie, drone.aircraft.prepared) == (reported, 2)
