"""Exports of a plan with a prescription and a no-spray zone."""

import csv
import dataclasses
import json

import numpy as np
import pytest
import shapely
from export_samples import prescribed_plan
from mission_replay import GEOD, assert_flies, load_with_pymavlink
from shapely.geometry import shape

from sprayswarm_planner import api
from sprayswarm_planner.files.export.folder import export
from sprayswarm_planner.files.export.missions import MissionOptions
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Field, Job, Origin
from sprayswarm_planner.model.prescription import Prescription


@pytest.mark.parametrize("kind", ["geojson", "kml"])
def test_a_map_reads_back_with_its_doses_and_its_kinds_of_zone(tmp_path, kind):
    job = api.read_job(export(prescribed_plan(), kind, tmp_path).written[0])
    zones = [(zone.name, zone.no_spray, zone.downwind_buffer_m) for zone in job.zones]
    assert zones == [("house", False, None), ("ditch", True, 7.5)]
    places = np.array([(23, 50), (23, 100), (23, 130)])
    assert job.prescription.rates_at(places).tolist() == [10, 30, 20]
    assert (len(job.fields), job.warnings) == (2, ())


def test_each_pass_has_its_dose_and_ends_where_its_field_does(tmp_path):
    features = json.loads(export(prescribed_plan(), "geojson", tmp_path).written[0].read_text())
    lengths_m = {
        (p["field"], p["rate_kg_per_ha"]): round(GEOD.geometry_length(shape(feature["geometry"])))
        for feature in features["features"]
        if (p := feature["properties"])["role"] == "passes"
    }
    assert lengths_m == {("south", 10): 30, ("south", 30): 20, ("north", 30): 20, ("north", 20): 20}


def test_a_vast_prescription_is_left_out_of_a_map_with_a_warning(tmp_path):
    plan, west = prescribed_plan(), np.arange(10_001)
    vast = Prescription(shapely.box(west, 40, west + 1, 140), west % 50)
    plan = dataclasses.replace(plan, job=dataclasses.replace(plan.job, prescription=vast))
    done = export(plan, "geojson", tmp_path)
    assert "10,001 patches" in done.warnings[-1]
    assert '"prescription"' not in done.written[0].read_text()


def test_the_sheet_has_the_load_the_fields_and_the_range_of_doses(tmp_path):
    """6 m x (30 m x 10 + 40 m x 30 + 20 m x 20 kg/ha) is 1.14 kg."""
    text = export(prescribed_plan(), "csv", tmp_path).written[0].read_text("utf-8-sig")
    (row,) = csv.DictReader(text.splitlines())
    assert (row["load_kg"], row["fields"]) == ("1.14", "south (0.030 ha) | north (0.024 ha)")
    assert (row["least_kg_per_ha"], row["most_kg_per_ha"]) == ("10.00", "30.00")


def test_a_metered_mission_sets_each_dose_once_and_fences_only_the_house(tmp_path):
    """Flows of 1.8, 5.4 and 3.6 kg/min, on a pump that gives 12 over 1000 us."""
    plan = prescribed_plan()
    items = load_with_pymavlink(export(plan, "wpl", tmp_path).written[0])
    signals = [item.params[1] for item in items if item.command == 183]
    assert signals == [1000, 1150, 1450, 1000, 1300, 1000]
    mission = json.loads(export(plan, "qgc", tmp_path).written[0].read_text())
    assert len(mission["geoFence"]["polygons"]) == 1


def test_an_on_off_sprayer_cannot_follow_a_prescription(tmp_path):
    with pytest.raises(InputError, match=r"--pump on-off .* prescription.* 10 to 30 kg/ha"):
        export(prescribed_plan(), "wpl", tmp_path, MissionOptions(pump="on-off"))


@pytest.mark.parametrize("pump", ["metered", "script"])
def test_a_pass_below_the_least_flow_is_refused(tmp_path, pump):
    options = MissionOptions(pump=pump)
    export(prescribed_plan({"drone.min_flow_kg_per_min": 1.8}), "wpl", tmp_path, options)
    with pytest.raises(InputError, match=r"10 kg/ha needs 1\.8 kg/min.*min_flow_kg_per_min is 2"):
        export(prescribed_plan({"drone.min_flow_kg_per_min": 2}), "wpl", tmp_path, options)


@pytest.mark.parametrize("most_items", [500, 60])
def test_a_planned_prescription_is_flown_at_its_speeds_and_doses(tmp_path, most_items):
    """The pump cannot keep up with the richest stripes, so the speed changes along a pass."""
    south = np.arange(0, 240, 40)
    job = Job(
        (Field("strip", shapely.box(30, 0, 51, 240)),),
        origin=Origin(52, 5),
        prescription=Prescription(shapely.box(20, south, 60, south + 40), [20, 90, 30, 0, 15, 70]),
    )
    overrides = ["search.generations=1", "fleet.size=1", f"drone.max_mission_items={most_items}"]
    plan = api.plan(job, api.read_settings(None, overrides))
    done = export(plan, "wpl", tmp_path)
    for sortie, path in zip(plan.sorties, done.written, strict=False):
        items = load_with_pymavlink(path)
        assert len(items) <= most_items
        assert_flies(items, "ardupilot", plan, sortie, has_home=True)
