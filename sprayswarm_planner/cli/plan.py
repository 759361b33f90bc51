"""`sprayswarm plan`: from boundary files to plan.json and report.html."""

from __future__ import annotations

import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import click

from sprayswarm_planner import api
from sprayswarm_planner.cli import options
from sprayswarm_planner.cli.main import PARTLY_SERVED, printable, warn
from sprayswarm_planner.cli.progress import watched_search
from sprayswarm_planner.cli.summary import summary_of
from sprayswarm_planner.cli.tables import print_plan
from sprayswarm_planner.files.job_json import job_to_dict
from sprayswarm_planner.files.text import read_start
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Job
from sprayswarm_planner.model.mix import Mix, mix_or_why_not
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.units import AS_STORED

# This matches the first member of a plan, as it is written or after its keys have been sorted.
_PLAN_START = re.compile(r'\s*\{\s*("format"\s*:\s*\d|"alternatives"\s*:\s*\[)')


@click.command("plan")
@click.argument("files", nargs=-1, required=True, type=options.PATH, metavar="FILE...")
@click.option("--out", required=True, type=options.PATH, metavar="DIR", help="Where to write.")
@options.config
@options.params
@options.overrides
@options.base
@options.crs
@options.encoding
@options.keep_out
@options.no_spray
@options.parking
@options.prescription
@options.rate_from
@options.rate_unit
@options.terrain
@options.terrain_crs
@options.terrain_unit
@options.only
@options.where
@options.layer
@options.name_by
@options.prefer
@options.time_limit
@options.seed
@click.option(
    "--pick", type=click.IntRange(min=0), metavar="K", help="Choose row K of the alternatives."
)
@options.units
@options.as_json
def command(
    files: tuple[Path, ...],
    out: Path,
    config: Path | None,
    params: Path | None,
    overrides: tuple[str, ...],
    base: str | None,
    crs: str | None,
    encoding: str | None,
    keep_out: tuple[Path, ...],
    no_spray: tuple[Path, ...],
    parking: tuple[Path, ...],
    prescription: tuple[Path, ...],
    rate_from: str | None,
    rate_unit: str | None,
    terrain: tuple[Path, ...],
    terrain_crs: str | None,
    terrain_unit: str | None,
    only: tuple[str, ...],
    where: tuple[str, ...],
    layer: tuple[str, ...],
    name_by: str | None,
    prefer: str | None,
    time_limit: str | None,
    seed: str | None,
    pick: int | None,
    units: str | None,
    as_json: bool,
) -> None:
    """Plan the spraying of the fields in boundary files, and write plan.json and report.html.

    FILE may instead be a plan.json, from which --pick chooses another alternative. Ctrl-C ends the
    search and keeps the best so far; a second one aborts.
    """
    if any(map(_is_plan, files)):
        _check_alone(files)
        stored = api.read_plan(files[0])
        plan = _picked(stored, stored.chosen if pick is None else pick)
    else:
        inputs = [*files, *keep_out, *no_spray, *parking, *prescription, *terrain]
        options.check_out(out, inputs, (api.PLAN_FILE, api.REPORT_FILE))
        settings = options.settings_from(config, overrides, prefer, time_limit, seed, params)
        Mix.of(settings, AS_STORED)  # A mix that cannot be made is refused before the search.
        warn(settings.assumptions)
        job = api.read_job(
            files,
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
        plan = _search(job, settings) if pick is None else _pick(job, settings, pick, out)
    api.save(plan, out, units=units)
    if as_json:
        click.echo(json.dumps(summary_of(plan), indent=2))
        warn([*mix_or_why_not(plan, AS_STORED)[1], *plan.warnings])
    else:
        print_plan(plan, units)
        _print_next_steps(plan, out, units)
    if plan.unserved:
        click.get_current_context().exit(PARTLY_SERVED)


def _search(job: Job, settings: Settings) -> Plan:
    try:
        with watched_search() as (on_progress, stop):
            plan = api.plan(job, settings, on_progress=on_progress, stop=stop)
    except Exception:
        warn(job.warnings)
        raise
    if stop.is_set():
        warn(["The search was stopped early. This is the best that it had found."])
    return plan


def _pick(job: Job, settings: Settings, index: int, out: Path) -> Plan:
    """Return the plan with alternative `index` chosen.

    If `out` already holds a plan for this job and these settings, that plan is used, so that the
    index refers to the table that the user has seen.
    """
    stored = _stored_plan(out / api.PLAN_FILE, job, settings)
    if stored is not None:
        click.echo(f"Took row {index} of the plan already there, with no new search.", err=True)
        return _picked(stored, index)
    if index >= settings.decision.max_alternatives:
        raise _no_row(index, settings.decision.max_alternatives)
    if not settings.search.generations:
        warn(
            [
                f"{out} holds no plan for these fields and settings, so this is a new search. "
                f"It goes by the clock, and its row {index} may differ from one you saw before."
            ]
        )
    return _picked(_search(job, settings), index)


def _stored_plan(path: Path, job: Job, settings: Settings) -> Plan | None:
    try:
        stored = api.read_plan(path)
    except InputError:
        return None
    planned = replace(stored.job, drones=job.drones, batteries=job.batteries, warnings=job.warnings)
    is_same = stored.settings == settings and job_to_dict(planned) == job_to_dict(job)
    return stored if is_same else None


def _picked(plan: Plan, index: int) -> Plan:
    if index >= len(plan.alternatives):
        raise _no_row(index, len(plan.alternatives))
    return api.pick(plan, index)


def _no_row(index: int, rows: int) -> InputError:
    return InputError(f"There is no alternative {index}. Give --pick from 0 to {rows - 1}.")


def _is_plan(path: Path) -> bool:
    return _PLAN_START.match(read_start(path)) is not None


def _check_alone(files: tuple[Path, ...]) -> None:
    context = click.get_current_context()
    extra = [
        option.opts[0]
        for option in context.command.params
        if option.name not in (None, "files", "out", "pick", "units", "as_json")
        and context.params[str(option.name)] not in (None, ())
    ]
    if extra or len(files) > 1:
        raise InputError(
            "A plan file takes only --pick, --units, --json and --out, "
            f"not {', '.join(extra) or 'other files'}. "
            "To change anything else, plan again from the boundary files."
        )


def _print_next_steps(plan: Plan, out: Path, units: str | None) -> None:
    plan_file = out / api.PLAN_FILE
    click.echo(printable(f"\nWrote {plan_file} and {out / api.REPORT_FILE}."))
    if len(plan.alternatives) > 1:
        words = ["sprayswarm", "plan", str(plan_file), "--pick", "K", "--out", str(out)]
        words += ["--units", units] if units else []
        click.echo(printable(f"To choose row K: {shlex.join(words)}"))
