"""The farm, the settings and the aircraft that every trial has."""

from __future__ import annotations

from pathlib import Path

import shapely
from farm_shapes import Farm
from harness import ROOT
from pyproj import Proj

from sprayswarm_planner.files.export.outfit import outfit_files
from sprayswarm_planner.files.settings_file import read_values
from sprayswarm_planner.model.settings import Settings

FARM_FILE = ROOT / "examples/simulator.geojson"
SETTINGS_FILE = ROOT / "examples/simulator.yaml"
VALUES = read_values(SETTINGS_FILE)
SETTINGS = Settings().updated(VALUES)
TO_MAP = Proj(
    proj="aeqd", lat_0=SETTINGS.base.latitude, lon_0=SETTINGS.base.longitude, ellps="WGS84"
)
_FEATURES = Farm.read(FARM_FILE).features
FIELDS = shapely.union_all([shape for about, shape in _FEATURES if "role" not in about])
ZONES = shapely.union_all(
    [shape.buffer(about["radius_m"]) for about, shape in _FEATURES if "role" in about]
)


def write_outfit(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in outfit_files(SETTINGS).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder
