"""Mission planning for swarms of crop-spraying drones.

The names in `__all__` are the public Python API. The modules behind them may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from sprayswarm_planner.model.errors import (
    InfeasibleError,
    InputError,
    SprayswarmError,
    UnsafePlanError,
)

if TYPE_CHECKING:
    from sprayswarm_planner.api import (
        bottleneck,
        pick,
        plan,
        plan_files,
        read_job,
        read_plan,
        read_settings,
        save,
    )
    from sprayswarm_planner.model.job import Battery, Field, Job, Parking, Zone
    from sprayswarm_planner.model.plan import Plan
    from sprayswarm_planner.model.prescription import Prescription
    from sprayswarm_planner.model.settings import Settings
    from sprayswarm_planner.model.terrain import Terrain

__all__ = [
    "Battery",
    "Field",
    "InfeasibleError",
    "InputError",
    "Job",
    "Parking",
    "Plan",
    "Prescription",
    "Settings",
    "SprayswarmError",
    "Terrain",
    "UnsafePlanError",
    "Zone",
    "bottleneck",
    "pick",
    "plan",
    "plan_files",
    "read_job",
    "read_plan",
    "read_settings",
    "save",
]

_MODEL = {
    "Battery": "job",
    "Field": "job",
    "Job": "job",
    "Parking": "job",
    "Zone": "job",
    "Plan": "plan",
    "Prescription": "prescription",
    "Settings": "settings",
    "Terrain": "terrain",
}


def __getattr__(name: str) -> object:
    # On first use, so that a client which imports only the messages does not load the planner.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = f"model.{_MODEL[name]}" if name in _MODEL else "api"
    return getattr(import_module(f"{__name__}.{module}"), name)
