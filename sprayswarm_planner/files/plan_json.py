"""Writes and reads `plan.json` without loss. docs/plan-format.md describes the format."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from sprayswarm_planner.files.atomic import write_atomic
from sprayswarm_planner.files.day_json import (
    check_references,
    day_to_dict,
    read_charges,
    read_stops,
)
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.files.job_json import job_from_dict, job_to_dict
from sprayswarm_planner.files.sortie_json import (
    read_columns,
    read_sortie,
    sortie_to_columns,
    sortie_to_dict,
)
from sprayswarm_planner.files.stored import Stored
from sprayswarm_planner.files.text import MB, read_text
from sprayswarm_planner.model.cautions import ideal_aircraft
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.plan import (
    Alternative,
    Costs,
    Coverage,
    Plan,
    Progress,
    Simulation,
    Unserved,
)
from sprayswarm_planner.model.settings import Settings

FORMAT = 4
"""The newest format. A plan is written in the oldest format that holds it, so that older releases
can open it.
"""
_MAX_BYTES = 1024 * MB
_ADVICE = "Restore the file as it was written, or plan again."
"""The advice that ends the error about an unreadable plan."""


def write_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan whole or not at all."""
    write_atomic(path, _lay_out(plan_to_dict(plan), depth=0) + "\n")


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a stored plan.

    The form of the file is checked, but the plan is not verified against the rules of flight.

    Args:
        path: A `plan.json` or a `flown.json`, written by this release or an earlier one.

    Returns:
        The plan, with its job, its settings and all its alternatives.

    Raises:
        InputError: The file cannot be read, is damaged, is not a plan, or is in a newer format than
            this release reads.
    """
    text = read_text(Path(path), _MAX_BYTES)
    if not text.strip():
        raise InputError(f"{path} is empty. {_ADVICE}")
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is cut short, or is not a plan's JSON: {error}. {_ADVICE}"
        ) from None
    return plan_from_dict(data, source=str(path))


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    """The content of `plan.json`."""
    frame = Frame(plan.job.origin) if plan.job.origin else None
    return {
        "format": _format_for(plan),
        **({"flown": asdict(plan.flown)} if plan.flown else {}),
        **_repeated_settings(plan.settings),
        "chosen": plan.chosen,
        "totals": plan.totals._asdict(),
        "coverage": asdict(plan.coverage),
        "unserved": [asdict(part) for part in plan.unserved],
        "warnings": list(plan.warnings),
        "settings": plan.settings.flat(),
        "job": job_to_dict(plan.job),
        **day_to_dict(plan, plan.alternatives[plan.chosen], frame),
        "sorties": [sortie_to_dict(s, frame, bool(plan.job.terrain)) for s in plan.sorties],
        "alternatives": [
            _alternative_to_dict(plan, index, frame) for index in range(len(plan.alternatives))
        ],
        "convergence": [{**asdict(step), "best": step.best._asdict()} for step in plan.convergence],
    }


def plan_from_dict(data: object, source: str = "The plan") -> Plan:
    """The inverse of `plan_to_dict`. Raises InputError, naming `source`."""
    if not isinstance(data, dict) or "format" not in data:
        raise InputError(
            f'{source} is not a plan: it has no "format". Give the plan.json that '
            "`sprayswarm plan` wrote."
        )
    if isinstance(data["format"], int | float) and data["format"] > FORMAT:
        raise InputError(
            f"{source} is in format {data['format']}, and this release reads up to "
            f"{FORMAT}. Upgrade sprayswarm_planner."
        )
    try:
        return _plan(Stored(data))
    except InputError as error:
        raise InputError(f"{source} cannot be read: {error} {_ADVICE}") from None


def _format_for(plan: Plan) -> int:
    """Return the oldest format whose readers would fly this plan correctly."""
    job = plan.job
    # A reader of format 3 would export heights above the ground as heights above the pad.
    if job.terrain:
        return 4
    # A reader of format 2 flies one type of aircraft from the base, with a fresh battery each time.
    places = {stop.place for one in plan.alternatives for stop in plan.stops_of(one)}
    is_limited = job.batteries or plan.settings.batteries.count
    if places != {job.base} or is_limited or any(drone.aircraft for drone in job.drones):
        return 3
    # A reader of format 1 overlooks the doses, and takes no-spray zones for keep-out ones.
    return 2 if job.prescription or job.no_spray_zones else 1


def _plan(root: Stored) -> Plan:
    root.get("format").whole(1, FORMAT)
    settings = root.get("settings").settings()
    for key, value in _repeated_settings(settings).items():
        if root.get(key).value != value:
            raise root.get(key).wrong(f"{value!r}, as in the settings")
    job = job_from_dict(root.get("job").value)
    frame = Frame(job.origin) if job.origin else None
    coverage = root.get("coverage")
    warnings = root.get("warnings", []).texts()
    if "drone.acceleration_mps2" not in root.get("settings").members():
        warnings += tuple(filter(None, [ideal_aircraft(settings)]))
    plan = Plan(
        job=job,
        settings=settings,
        alternatives=_alternatives(root, frame, len(settings.decision.criteria)),
        chosen=root.get("chosen").whole(0),
        unserved=tuple(map(_unserved, root.get("unserved").items())),
        coverage=Coverage(**{f.name: coverage.get(f.name).number() for f in fields(Coverage)}),
        warnings=warnings,
        convergence=tuple(map(_progress, root.get("convergence", []).items())),
        flown=_simulation(root.get("flown", None)),
    )
    if _costs(root.get("totals")) != plan.totals:
        raise InputError("totals differ from the chosen alternative's costs.")
    if not job.terrain and any(sortie.trajectory.floor_m.any() for sortie in plan.sorties):
        raise InputError("its waypoints have altitudes, but job.terrain is missing.")
    for index, row in enumerate(root.get("alternatives").items()):
        owner, key = (root, "sorties") if index == plan.chosen else (row, "compact_sorties")
        check_references(plan, plan.alternatives[index], owner.get(key), owner)
    return plan


def _repeated_settings(settings: Settings) -> dict[str, object]:
    """The settings that also stand at the top, for programs that read only the summary."""
    decision, seed = settings.decision, settings.search.seed
    return {"criteria": list(decision.criteria), "prefer": decision.prefer, "seed": seed}


def _alternative_to_dict(plan: Plan, index: int, frame: Frame | None) -> dict[str, Any]:
    alternative = plan.alternatives[index]
    data: dict[str, Any] = {
        **alternative.costs._asdict(),
        "acceptability": alternative.acceptability,
        "rank_acceptability": list(alternative.rank_acceptability),
        "central_weights": list(alternative.central_weights),
        "confidence": alternative.confidence,
        "worst_loss_percent": alternative.worst_loss_percent,
    }
    if index != plan.chosen:
        data |= day_to_dict(plan, alternative, frame)
        data["compact_sorties"] = [sortie_to_columns(sortie) for sortie in alternative.sorties]
    return data


def _alternatives(root: Stored, frame: Frame | None, criteria: int) -> tuple[Alternative, ...]:
    rows = root.get("alternatives").items()
    if not rows:
        raise InputError("it lists no alternatives.")
    chosen = rows[root.get("chosen").whole(0, len(rows) - 1)]
    if "compact_sorties" in chosen.members():
        raise InputError(
            "chosen was edited, but the sorties are still another alternative's. "
            "`sprayswarm plan plan.json --pick K --out DIR` picks one."
        )
    alternatives = []
    for row in rows:
        owner = root if row is chosen else row
        if row is chosen:
            sorties = tuple(read_sortie(sortie, frame) for sortie in root.get("sorties").items())
        else:
            sorties = tuple(map(read_columns, row.get("compact_sorties").items()))
        weights = row.get("central_weights", [])
        if len(weights.values()) not in (0, criteria):
            raise weights.wrong("empty, or one weight for each criterion")
        alternatives.append(
            Alternative(
                sorties=sorties,
                costs=_costs(row),
                acceptability=row.get("acceptability").number(0),
                rank_acceptability=tuple(row.get("rank_acceptability").numbers().tolist()),
                central_weights=tuple(weights.numbers().tolist()),
                confidence=row.get("confidence", 1).number(),
                worst_loss_percent=row.get("worst_loss_percent", 0).number(),
                stops=read_stops(owner, frame),
                charges=read_charges(owner),
            )
        )
    return tuple(alternatives)


def _costs(costs: Stored) -> Costs:
    return Costs(*(costs.get(key).number(0) for key in Costs._fields))


def _unserved(part: Stored) -> Unserved:
    field, reason = part.get("field").text(), part.get("reason").text()
    return Unserved(field, reason, part.get("area_m2").number(0))


def _progress(step: Stored) -> Progress:
    return Progress(
        elapsed_s=step.get("elapsed_s").number(0),
        share_done=step.get("share_done").number(0),
        generation=step.get("generation").whole(0),
        best=_costs(step.get("best")),
    )


def _simulation(flown: Stored) -> Simulation | None:
    if flown.value is None:
        return None
    start = flown.get("start_utc_s", None)
    start_utc_s = None if start.value is None else start.number(0)
    return Simulation(start_utc_s, flown.get("complete").truth())


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        keys = [key for key, _ in pairs]
        last = {key: i for i, key in enumerate(keys)}
        repeated = next(key for i, key in enumerate(keys) if last[key] != i)
        raise ValueError(f"{repeated!r} is given twice in one object")
    return members


def _lay_out(value: object, depth: int) -> str:
    """Format JSON with a line for each setting, field and sortie.

    The json module's own `indent` is many times slower.
    """
    if isinstance(value, dict) and value and depth < 2:
        lines = [f"{json.dumps(key)}: {_lay_out(item, depth + 1)}" for key, item in value.items()]
        opening, closing = "{}"
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        lines = [_on_one_line(item) for item in value]
        opening, closing = "[]"
    else:
        return _on_one_line(value)
    margin = "\n" + "  " * depth
    return opening + ",".join(f"{margin}  {line}" for line in lines) + margin + closing


def _on_one_line(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
