"""The report: one HTML file that needs nothing beside it, and asks the network for nothing."""

from __future__ import annotations

import base64
import hashlib
import os
import shlex
from pathlib import Path

from sprayswarm_planner.files.atomic import write_atomic
from sprayswarm_planner.files.templates import templates_in
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.settings import SPECS
from sprayswarm_planner.model.units import Units
from sprayswarm_planner.report import units
from sprayswarm_planner.report.day import Day
from sprayswarm_planner.report.day_data import day_data
from sprayswarm_planner.report.mission import Mission
from sprayswarm_planner.report.profiles import profiles_of
from sprayswarm_planner.report.relief import relief_of
from sprayswarm_planner.report.script_data import script_data
from sprayswarm_planner.report.terrain_data import terrain_data
from sprayswarm_planner.report.tradeoff import TradeOff

_FOLDER = Path(__file__).parent
_STYLES = ("page", "map", "charts", "paper", "day")
# They are joined into one scope, so each may use what an earlier one declares.
_SCRIPTS = (
    *("common", "mission", "truck", "chart"),
    *("map_view", "map_paint", "map_dose", "map_stops", "map_marks", "map", "player", "timeline"),
    *("weight_space", "scatter", "route", "tradeoff", "convergence"),
)


def write_report(
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    plan_file: str = "plan.json",
    units: str | None = None,
) -> None:
    """Write a plan's report. `plan_file` is the name by which the page's commands call the plan."""
    write_atomic(path, _render(plan, plan_file, units))


def _render(plan: Plan, plan_file: str, system: str | None) -> str:
    environment = templates_in(_FOLDER / "templates")
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    shown = Units.named(system, plan.settings.spray.density_kg_per_l)
    mission, trade = Mission(plan, shown), TradeOff(plan, shown)
    day = Day(mission)
    relief, profiles = relief_of(plan, shown), profiles_of(plan)
    # The page of a level farm carries nothing that only terrain needs.
    extras = (*(("relief", "map_relief") if relief else ()), *(("profile",) if profiles else ()))
    script = _joined("scripts", (*_SCRIPTS, *extras, "main"), ".js")
    return environment.get_template("page.html").render(
        plan=plan,
        settings=plan.settings,
        specs=SPECS,
        mission=mission,
        day=day,
        trade=trade,
        relief=relief,
        profiles=profiles,
        units=units,
        system=system and system.strip().lower(),
        shown=shown,
        mix=mission.mix,
        plan_argument=shlex.quote(f"./{plan_file}" if plan_file.startswith("-") else plan_file),
        data=script_data(mission, trade) | day_data(day) | terrain_data(plan, relief, profiles),
        style=_joined("styles", (*_STYLES, "terrain") if extras else _STYLES, ".css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _joined(folder: str, names: tuple[str, ...], suffix: str) -> str:
    return "\n".join((_FOLDER / folder / f"{name}{suffix}").read_text("utf-8") for name in names)
