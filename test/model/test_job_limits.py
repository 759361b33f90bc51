"""Jobs that are refused before any work is spent on them."""

import math

import pytest
from shapely import LineString, Polygon, box

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Drone, Field, Job, Zone
from sprayswarm_planner.model.limits import MAX_FIELDS, MAX_ZONES, check_job
from sprayswarm_planner.model.settings import Settings

PLOT = Field("plot", box(0, 0, 50, 50))


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (Job(()), "no fields"),
        (Job((PLOT,) * (MAX_FIELDS + 1)), "10,001 fields"),
        (Job((PLOT,), (Zone("barn", PLOT.shape),) * (MAX_ZONES + 1)), "2,001 zones"),
        (Job((PLOT, PLOT)), "2 fields are named 'plot'"),
        (Job((PLOT,), drones=(Drone("a", (0, 0)), Drone("a", (20, 0)))), "2 drones are named"),
        (Job((PLOT,), base=(math.nan, 0)), "not a finite position"),
        (Job((Field("path", LineString([(0, 0), (9, 9)])),)), "'path' has no area"),
        (Job((Field("bow", Polygon([(0, 0), (9, 9), (9, 0), (0, 9)])),)), "Self-intersection"),
        (Job((Field("far", box(3e5, 0, 3.001e5, 50)),)), "300 km from the base"),
        (Job((Field("county", box(0, 0, 2e4, 2e4)),)), "25,000 tank loads"),
    ],
)
def test_the_cause_is_named(job, cause):
    with pytest.raises(InputError, match=cause):
        check_job(job, Settings())


def test_too_many_passes_are_refused():
    strips = tuple(Field(f"f{i}", box(0, 0, 100, 100)) for i in range(2000))
    with pytest.raises(InputError, match="passes"):
        check_job(Job(strips), Settings().updated({"drone.swath_m": 0.5}))


@pytest.mark.parametrize("dose", [-1, math.nan, math.inf])
def test_a_dose_must_be_a_positive_number(dose):
    with pytest.raises(InputError, match="rate_kg_per_ha"):
        Field("plot", PLOT.shape, dose)
