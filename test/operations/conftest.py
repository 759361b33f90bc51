import pytest
from small_farm import AIRCRAFT

import sprayswarm_planner.api  # noqa: F401  Loaded later, it would keep the stand-in for plan.
from sprayswarm_planner import planner
from sprayswarm_planner.files.journal import Journal

_PLANS = {}


@pytest.fixture(autouse=True, params=[0, 2.5], ids=["ideal", "real"])
def aircraft(request, monkeypatch):
    monkeypatch.setitem(AIRCRAFT, "drone.acceleration_mps2", request.param)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mission.journal"


@pytest.fixture
def journal(path):
    """Opens the journal, once for each start of the planner."""
    opened = []
    yield lambda: opened.append(Journal(path)) or opened[-1]
    for one in opened:
        one.close()


@pytest.fixture(autouse=True)
def each_job_is_planned_once(monkeypatch):
    """A search by generations is repeatable, and most tests here begin with the same one."""
    plan = planner.plan

    def remembered(job, settings, **options):
        if options["stop"].is_set():
            return plan(job, settings, **options)
        if (job, settings) not in _PLANS:
            _PLANS[job, settings] = plan(job, settings, **options)
        return _PLANS[job, settings]

    monkeypatch.setattr(planner, "plan", remembered)
