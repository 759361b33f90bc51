"""What the kernels say a route costs, against the waypoints that it is flown as."""

import numpy as np
import pytest
from shapely import Polygon, box

from sprayswarm_planner.airspace.airspace import Airspace
from sprayswarm_planner.coverage.plots import lay_out
from sprayswarm_planner.coverage.targets import Ground
from sprayswarm_planner.flight.course import Course
from sprayswarm_planner.model.day import Stop
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.job import Drone, Field, Job, Zone
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.routing.budget import Budget
from sprayswarm_planner.routing.chains_kernel import Chains
from sprayswarm_planner.routing.clone_kernel import Clone
from sprayswarm_planner.routing.criteria import Criteria
from sprayswarm_planner.routing.farm import Day, Farm
from sprayswarm_planner.routing.parameters import SearchParameters
from sprayswarm_planner.routing.search import search

JOB = Job(
    (
        Field("holed", box(60, -60, 260, 60) - box(150, -10, 170, 10)),
        Field("next door", box(263, -60, 330, 20), rate_kg_per_ha=70),
        Field("behind the barn", Polygon([(-200, 0), (-120, 30), (-140, 140), (-230, 90)])),
    ),
    (Zone("barn", box(-80, -20, -60, 70)), Zone("mast", box(100, 20, 102, 22))),
    drones=(Drone("solo", (0, 0)),),
)
LIMITS = {
    "tank": {},
    "battery": {"drone.battery_mah": 12_000},
    "mission items": {"drone.max_mission_items": 70},
    "wind": {"drone.battery_mah": 12_000, "wind.max_speed_mps": 6, "wind.spread_deg": 40},
    "paper": {"drone.battery_mah": 12_000, "search.method": "paper"},
}


@pytest.fixture(scope="module", params=[0, 2.5], ids=["ideal", "real"])
def acceleration_mps2(request):
    return request.param


@pytest.fixture(scope="module", params=LIMITS)
def searched(request, acceleration_mps2):
    values = {"search.generations": 1, "drone.acceleration_mps2": acceleration_mps2}
    settings = Settings().updated(values | LIMITS[request.param])
    airspace = Airspace(JOB, settings)
    ground = Ground(JOB, settings, airspace, airspace.walled_off(JOB.base))
    slack = 0.005 * bool(acceleration_mps2)
    day = Day(JOB.drones, [Stop("base", (0, 0), {"solo": (0, 0)})])
    farm = Farm(lay_out(ground)[0], day, 1.0, settings, airspace, slack)
    criteria, budget = Criteria(settings.decision), Budget(settings.search)
    antibody = search(farm.problem, criteria, budget, settings.search)[0]
    courses = [Course(*route, settings, airspace) for route in farm.routes(antibody)]
    sorties = [Sortie.along("solo", c.payload_kg, c.trajectory((0, 0), 10, 10)) for c in courses]
    return settings, farm.problem, antibody, sorties


def test_the_estimated_costs_are_the_flown_ones(searched):
    settings, _, antibody, sorties = searched
    energy = EnergyModel.of(settings)
    distance_m, energy_mah, makespan_s = antibody.costs
    assert distance_m == pytest.approx(sum(sortie.distance_m for sortie in sorties), rel=1e-5)
    flown_mah = sum(energy.mean_mah(s.trajectory, s.payload_kg) for s in sorties)
    share = 3e-3 if settings.drone.acceleration_mps2 else 1e-4
    assert energy_mah == pytest.approx(flown_mah, rel=5e-3 if energy.most_wind_mps else share)
    rests_s = (len(sorties) - 1) * settings.fleet.turnaround_s
    assert makespan_s == pytest.approx(sum(s.end_s for s in sorties) + rests_s, rel=share)


def test_every_route_keeps_its_limits(searched):
    settings, _, _, sorties = searched
    energy = EnergyModel.of(settings)
    assert max(energy.worst_mah(s.trajectory, s.payload_kg) for s in sorties) <= settings.usable_mah
    assert max(len(sortie.trajectory.corners()) for sortie in sorties) <= settings.max_waypoints
    assert max(sortie.payload_kg for sortie in sorties) <= settings.drone.tank_kg


def test_the_visits_tile_one_sweep_of_each_plot(searched):
    _, problem, antibody, _ = searched
    sweeps = np.unique(antibody.genes[:, 1]).astype(int)
    assert problem.plot_of[sweeps].tolist() == list(range(len(problem.plots)))
    for sweep in sweeps:
        lows, highs = np.sort(antibody.genes[antibody.genes[:, 1] == sweep, 2:4], axis=0).T
        assert [*lows, problem.first_pass[sweep + 1]] == [problem.first_pass[sweep], *highs]


def test_the_cache_of_hops_changes_nothing(searched):
    """With one slot, nearly every hop is priced afresh."""
    _, problem, antibody, _ = searched

    def mutated(slots):
        parameters = SearchParameters(memo_slots=slots)
        clone = Clone(problem, Chains(problem), parameters, 1 / antibody.costs, 0, [0])
        clone.load(antibody.genes)
        clone.mutate(200, 0.1 * clone.hop_value())
        return clone.current()

    cached, fresh = mutated(2**13), mutated(1)
    assert not np.array_equal(cached.genes, antibody.genes)
    assert np.array_equal(cached.genes, fresh.genes)
