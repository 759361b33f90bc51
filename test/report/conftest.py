"""A small plan whose figures can be worked by hand, and a real browser with no network."""

import contextlib
import dataclasses
import functools
import shutil

import numpy as np
import pytest
import shapely

from sprayswarm_planner.decision.smaa import smaa
from sprayswarm_planner.decision.weights import WeightSpace
from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.job import Battery, Drone, Field, Job, Origin, Parking, Zone
from sprayswarm_planner.model.plan import Alternative, Costs, Coverage, Plan, Progress
from sprayswarm_planner.model.settings import CRITERIA, Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import Waypoint
from sprayswarm_planner.report.page import write_report

# The battery is drawn at 20 mAh/s, and 1 mAh/s more for each kg aboard.
SETTINGS = {
    "drone.tank_kg": 40,
    "drone.battery_mah": 10_000,
    "energy.empty_mah_per_m": 2,
    "energy.loaded_mah_per_m": 6,
}
COSTS = ((1440, 12_000, 320), (1400, 13_000, 400), (1640, 11_900, 420), (1600, 14_000, 300))


def out_and_back(drone, x_m, start_s, field, rate_kg_per_ha):
    """480 m in 100 s: 100 m out, two passes of 100 m by 10 m with 10 m between, and back."""
    spray = (10.0, rate_kg_per_ha, field)
    waypoints = (
        Waypoint(x_m, 0, 0, start_s),
        Waypoint(x_m, 0, 30, start_s + 10),
        Waypoint(x_m, 100, 30, start_s + 20, *spray),
        Waypoint(x_m, 200, 30, start_s + 40),
        Waypoint(x_m + 10, 200, 30, start_s + 50, *spray),
        Waypoint(x_m + 10, 100, 30, start_s + 70),
        Waypoint(x_m, 100, 30, start_s + 75),
        Waypoint(x_m, 0, 30, start_s + 90),
        Waypoint(x_m, 0, 0, start_s + 100),
    )
    return Sortie(drone, rate_kg_per_ha / 5, waypoints)


def build_plan(settings=None, costs=COSTS, west="West", east="East", drone="drone_1"):
    settings = Settings().updated({**SETTINGS, **(settings or {})})
    job = Job(
        fields=(
            Field(west, shapely.box(-55, 100, -35, 200), 100.0),
            Field(east, shapely.box(45, 100, 105, 200) - shapely.box(80, 140, 100, 160), 50.0),
        ),
        zones=(Zone("Barn", shapely.box(-15, 130, 25, 170)),),
        origin=Origin(-33.5, 148.25),
        drones=(Drone(drone, (-50.0, 0.0)), Drone("drone_2", (50.0, 0.0), battery_share=0.5)),
    )
    sorties = (
        out_and_back(drone, -50, 0, west, 100),
        out_and_back("drone_2", 50, 30, east, 50),
        out_and_back("drone_2", 50, 220, east, 50),
    )
    criteria = settings.decision.criteria
    counted = np.array(costs, float)[:, [CRITERIA.index(name) for name in criteria]]
    ranked = smaa(counted, WeightSpace.parse(settings.decision.prefer, criteria))
    alternatives = tuple(
        Alternative(
            sorties, Costs(*row), holistic, tuple(ranks), tuple(central[~np.isnan(central)])
        )
        for row, holistic, ranks, central in zip(
            costs, ranked.holistic, ranked.ranks, ranked.central_weights, strict=True
        )
    )
    steps = tuple(Progress(i, i / 3, 5 * i, Costs(1400 + 90 / i, 11_900, 300)) for i in (1, 2, 3))
    return Plan(job, settings, alternatives, coverage=Coverage(7600.0), convergence=steps)


def build_day(gate="Gate", settings=None):
    """Four sorties from the base, and two from a gate 800 m east, after a move of 740 s.

    Each takes 100 s and 29% of a battery. One person refills, and a charger adds 1% in 10 s.
    The other alternative stays at the base.
    """
    limits = {"crew.size": 1, "batteries.count": 3, "batteries.charge_s": 1000, **(settings or {})}
    plan = build_plan(limits, [(2880, 17_400, 1220), (5000, 30_000, 900)])
    job = dataclasses.replace(
        plan.job,
        fields=(*plan.job.fields, Field("Far", shapely.box(745, 100, 865, 200))),
        drones=(Drone("drone_1", (-50.0, 0.0)), Drone("drone_2", (50.0, 0.0))),
        batteries=(Battery(1), Battery(2), Battery(3)),
        parking=(
            Parking(gate, shapely.Point(800, 0)),
            Parking("Shed", shapely.Point(400, 150)),
            Parking("Track", shapely.LineString([(200, -60), (600, -60)])),
        ),
    )
    rows = (
        # drone, pad, take-off, field, stop, battery, refill
        ("drone_1", -50, 0, "West", 0, 1, None),
        ("drone_2", 50, 0, "East", 0, 2, None),
        ("drone_1", -50, 190, "West", 0, 1, 100),
        ("drone_2", 50, 280, "East", 0, 3, 190),
        ("drone_1", 750, 1120, "Far", 1, 1, None),
        ("drone_2", 850, 1120, "Far", 1, 2, None),
    )
    sorties = tuple(
        Sortie(row[0], 20, out_and_back(*row[:4], 100).waypoints, *row[4:]) for row in rows
    )
    stops = (
        Stop("base", (0, 0), {"drone_1": (-50, 0), "drone_2": (50, 0)}, 0, 380),
        Stop(gate, (800, 0), {"drone_1": (750, 0), "drone_2": (850, 0)}, 1120, 1220),
    )
    charges = (Charge(2, 110, 400), Charge(1, 400, 800))
    moving, staying = plan.alternatives
    moving = dataclasses.replace(moving, sorties=sorties, stops=stops, charges=charges)
    return dataclasses.replace(plan, job=job, alternatives=(moving, staying))


@pytest.fixture
def make_day():
    return build_day


@pytest.fixture
def make_plan():
    return build_plan


@pytest.fixture(scope="module")
def tab():
    """Gives a tab with these options. Tests share it, as a new one costs more than a test."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        yield functools.cache(functools.partial(browser.new_page, offline=True))


@pytest.fixture
def open_report(tab, tmp_path):
    """Opens a plan's report. Any console message, error or request fails the test."""
    path, complaints = tmp_path / "report.html", []
    listeners = {
        "console": lambda message: complaints.append(message.text),
        "pageerror": lambda error: complaints.append(error),
        "request": lambda request: request.url == path.as_uri() or complaints.append(request),
    }

    def open_page(plan, width=1280, units=None, **options):
        write_report(plan, path, units=units)
        page = tab(**options)
        page.emulate_media(media="null")
        page.set_viewport_size({"width": width, "height": 900})
        for event, listener in listeners.items():
            page.on(event, listener)
            listening.callback(page.remove_listener, event, listener)
        page.goto(path.as_uri())
        return page

    with contextlib.ExitStack() as listening:
        yield open_page
    assert complaints == []
