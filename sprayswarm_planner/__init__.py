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
    from sprayswarm_planner.applied import read_record, write_record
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
    "read_record",
    "read_settings",
    "save",
    "write_record",
]

_MODULES = {
    "Battery": "model.job",
    "Field": "model.job",
    "Job": "model.job",
    "Parking": "model.job",
    "Zone": "model.job",
    "Plan": "model.plan",
    "Prescription": "model.prescription",
    "Settings": "model.settings",
    "Terrain": "model.terrain",
    "read_record": "applied",
    "write_record": "applied",
}
"""The module that defines each public name. Any other name comes from `api`."""


def __getattr__(name: str) -> object:
    # A name is imported on first use, so that a client which imports only the ROS messages does not
    # load the planner.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'api')}"), name)
