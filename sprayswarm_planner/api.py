"""What `sprayswarm plan` does, for Python programs."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from sprayswarm_planner.files.plan_json import read_plan, write_plan
from sprayswarm_planner.files.read import Paths, read_job
from sprayswarm_planner.files.settings_file import read_settings
from sprayswarm_planner.flight.bottleneck import bottleneck
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.model.plan import Plan, Progress
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.units import Units
from sprayswarm_planner.planner import pick, plan
from sprayswarm_planner.report.page import write_report

__all__ = [
    "bottleneck",
    "pick",
    "plan",
    "plan_files",
    "read_job",
    "read_plan",
    "read_settings",
    "save",
]

PLAN_FILE = "plan.json"
REPORT_FILE = "report.html"


def plan_files(
    paths: Paths,
    settings: Settings | None = None,
    *,
    base: Origin | tuple[float, float] | str | None = None,
    crs: str | None = None,
    keep_out: Paths = (),
    no_spray: Paths = (),
    parking: Paths = (),
    prescription: Paths = (),
    rate_from: str | None = None,
    rate_unit: str | None = None,
    only: Sequence[str] = (),
    name_by: str | None = None,
    encoding: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    terrain: Paths = (),
    terrain_crs: str | None = None,
    terrain_unit: str | None = None,
    where: Sequence[str] = (),
    layer: Sequence[str] = (),
) -> Plan:
    """Read boundary files as `read_job` does, and return a verified plan as `plan` does."""
    job = read_job(
        paths,
        settings,
        base=base,
        crs=crs,
        keep_out=keep_out,
        no_spray=no_spray,
        parking=parking,
        prescription=prescription,
        rate_from=rate_from,
        rate_unit=rate_unit,
        only=only,
        where=where,
        layer=layer,
        name_by=name_by,
        encoding=encoding,
        terrain=terrain,
        terrain_crs=terrain_crs,
        terrain_unit=terrain_unit,
    )
    return plan(job, settings, on_progress=on_progress, stop=stop)


def save(plan: Plan, folder: str | Path, *, units: str | None = None) -> None:
    """Write plan.json and report.html into a folder, which is made if need be.

    `units` is what the report shows: metric, us, mu or rai. plan.json is the same in all.
    """
    Units.named(units)  # A wrong name is refused before anything is replaced.
    report = Path(folder, REPORT_FILE)
    write_plan(plan, Path(folder, PLAN_FILE))
    # Should the new report fail, the crew must not be left with an older plan's.
    with contextlib.suppress(OSError):
        report.unlink()
    write_report(plan, report, units=units)
