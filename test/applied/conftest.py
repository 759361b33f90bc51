import time

import pytest
from sprayed_farm import JOB, SETTINGS

from sprayswarm_planner.files.frame import reprojected
from sprayswarm_planner.files.journal import Journal
from sprayswarm_planner.simulation.swarm import Swarm


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mission.journal"


@pytest.fixture
def new_swarm(path):
    """Makes a swarm that keeps its journal at `path`."""
    swarms = []

    def make(changes=None, job=JOB, **options):
        options |= {"journal": lambda: Journal(path), "projection": reprojected}
        swarms.append(Swarm(job, SETTINGS.updated(changes or {}), **options))
        return swarms[-1]

    yield make
    for swarm in swarms:
        swarm.kill_planner()


@pytest.fixture
def local_zone():
    """Sets this computer's time zone."""
    with pytest.MonkeyPatch.context() as patch:
        yield lambda name: patch.setenv("TZ", name) or time.tzset()
    time.tzset()
