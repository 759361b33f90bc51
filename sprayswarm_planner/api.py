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
    """Read a job from files and plan it. This is `read_job` followed by `plan`.

    Args:
        paths: The file or files that hold the fields, in any supported format.
        settings: The settings for reading and planning. None stands for the defaults.
        base: The base's latitude and longitude, as a pair or as text. It overrides the base in the
            settings and in the files.
        crs: The coordinate system of files that name none, such as `EPSG:32633`.
        keep_out: Files in which every shape is a keep-out zone.
        no_spray: Files in which every shape is a no-spray zone.
        parking: Files whose points and lines are the places where the truck may stop.
        prescription: Files that hold maps of doses.
        rate_from: The column, product or band of the prescription that holds the doses.
        rate_unit: The unit of a prescription that names none, such as `L/ha`.
        only: The names of the fields to spray. If it is empty, no field is left out by name.
        name_by: The property that holds the fields' names, if it is not a usual one.
        encoding: The text encoding of files that name none.
        on_progress: A function that is called with the search's progress while it runs.
        stop: An event that, once set, ends the search with the best plan found so far.
        terrain: The tiles of an elevation model. Without them the ground is level.
        terrain_crs: The coordinate system of tiles that name none. The default is `crs`.
        terrain_unit: The unit of altitude of tiles that name none.
        where: Conditions that a field must meet to be sprayed, such as `crop=wheat`.
        layer: The layers, folders or sheets to take the fields from.

    Returns:
        A verified plan, with the alternatives that it was chosen from.

    Raises:
        InputError: A file, setting or argument is malformed, ambiguous or past a limit.
        InfeasibleError: No plan can satisfy the job.
        UnsafePlanError: The plan failed its safety check and is withheld.
    """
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
    """Write a plan into a folder as plan.json and report.html.

    Args:
        plan: The plan to write.
        folder: The folder, which is made if it does not exist. Older files of the same names are
            replaced.
        units: The units that the report shows: `metric`, `us`, `mu` or `rai`. None shows the stored
            units, with liquid in kilograms. plan.json is the same for all of them.

    Raises:
        InputError: The units are unknown, or a file cannot be written.
    """
    Units.named(units)  # A wrong name is refused before anything is replaced.
    report = Path(folder, REPORT_FILE)
    write_plan(plan, Path(folder, PLAN_FILE))
    # Should the new report fail, the crew must not be left with an older plan's.
    with contextlib.suppress(OSError):
        report.unlink()
    write_report(plan, report, units=units)
