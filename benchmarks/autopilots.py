"""Flies a farm through the planner and MAVLink nodes with three ArduCopter simulators, in real
time, while things go wrong. Judges each trial from the simulators' own tracks and pump outputs."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import shutil
import signal
import sys
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from harness import ROOT, conclude, heading, row

# isort: split
from trials.drawing import draw
from trials.judge import FORGIVEN_M, Figures, flights_of, judge, sprayed
from trials.record import Record
from trials.rig import rigged
from trials.scripts import TRIALS
from trials.site import SETTINGS, write_outfit

from examples.simulators import Aircraft
from sprayswarm_planner.model.errors import SprayswarmError
from sprayswarm_planner.nodes.station.flight import keep_to_this_machine

MISSED_SHARE = 0.03
PUMP_S = 2.0
OVERSHOOT_M = 1.2
"""What `safety.clearance_m` is said to cover."""
ON_PAD_M = 2.0
STARVED_S = 1.0
DOMAINS = 101
COLUMNS = (
    *("Trial", "Sorties", "Flown s", "Lag s (first)", "Apart m", "To a zone m", "Missed (plan)"),
    *(
        "Twice (plan)",
        "Well dosed",
        "Liquid",
        "Off a pass s",
        "Closes in s",
        "Ends",
        "Clock lost s",
    ),
)


def fly(aircraft: Aircraft, out: Path, first_domain: int, name: str) -> str:
    """One trial, in a process of its own, since ROS reads its domain from the environment."""
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    os.environ["ROS_DOMAIN_ID"] = str(1 + (first_domain + list(TRIALS).index(name)) % DOMAINS)
    folder, trial = out / name, TRIALS[name]
    if (folder / "planner.txt").exists():
        shutil.rmtree(folder)
    folder.mkdir(exist_ok=True)
    with rigged(aircraft, folder, trial.arm) as rig:
        try:
            trial.script(rig)
            rig.finish()
        except SprayswarmError as error:
            rig.note(str(error))
            rig.record.checks[f"it runs to its end ({error})"] = False
    return name


def flown(aircraft: Aircraft, out: Path, names: list[str], jobs: int) -> Iterator[str]:
    """Each trial's name, in order, once it has been flown."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    work = partial(fly, aircraft, out, keep_to_this_machine())
    with multiprocessing.get_context("spawn").Pool(jobs, maxtasksperchild=1) as pool:
        yield from pool.imap(work, names)


def report(name: str, folder: Path) -> dict[str, bool]:
    """Print a trial's row and draw it. Gives its bars, and whether each is met."""
    record = Record.read(folder)
    bars = record.checks | {"the mission ends COMPLETE": record.phase == "COMPLETE"}
    if not (flights := flights_of(record)):
        row(name, 0, *[""] * (len(COLUMNS) - 4), record.phase, "")
        return bars
    ground = sprayed(flights)
    found = judge(record, flights, ground)
    draw(record, flights, ground, folder / "tracks.png")
    row(
        name,
        "+".join(map(str, found.sorties)),
        f"{found.duration_s:.0f}",
        f"{found.lag_s:.1f} ({found.first_lag_s:.1f})",
        f"{found.apart_m:.1f}",
        f"{found.to_zone_m:.1f}",
        f"{found.missed:.1%} ({found.planned_missed:.1%})",
        f"{found.doubled:.1%} ({found.planned_doubled:.1%})",
        f"{found.well_dosed:.1%}",
        f"{found.liquid:.3f}",
        f"{found.off_pass_s:.1f}",
        "" if found.closing_s is None else f"{found.closing_s:.1f}",
        record.phase,
        f"{found.behind_s:.1f}",
    )
    return bars | bars_of(name, found)


def bars_of(name: str, found: Figures) -> dict[str, bool]:
    safety = SETTINGS.safety
    to_zone_m = safety.clearance_m - OVERSHOOT_M
    lag_s = found.lag_s if TRIALS[name].reroutes else max(found.lag_s, found.first_lag_s)
    bars = {
        f"within {safety.time_margin_s:g} s of the timetable": lag_s <= safety.time_margin_s,
        "no breach of separation": found.apart_m >= safety.separation_m - FORGIVEN_M,
        f"at least {to_zone_m:g} m from every zone": found.to_zone_m >= to_zone_m,
        f"missed ground within {100 * MISSED_SHARE:g} points of the plan's": (
            found.missed <= found.planned_missed + MISSED_SHARE
        ),
        f"the pump off a pass for at most {PUMP_S:g} s": found.off_pass_s <= PUMP_S,
        f"the pump closed within {PUMP_S:g} s": (found.closing_s or 0) <= PUMP_S,
        f"every sortie ends within {ON_PAD_M:g} m of its pad": found.off_pad_m <= ON_PAD_M,
        f"no simulator loses {STARVED_S:g} s (else try fewer --jobs)": found.behind_s < STARVED_S,
    }
    if name == "plain":
        bars["two sorties a drone"] = min(found.sorties) >= 2
    return bars


def main() -> int:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("arducopter", type=Path, help="the simulator's binary")
    options.add_argument("defaults", type=Path, help="its copter.parm")
    options.add_argument("--trials", nargs="+", choices=TRIALS, default=list(TRIALS))
    options.add_argument("--out", type=Path, default=ROOT / "out/autopilots", metavar="DIR")
    options.add_argument("--jobs", type=int, default=1, metavar="N", help="trials at once")
    options.add_argument("--judge", action="store_true", help="only judge what --out holds")
    args = options.parse_args()
    names, out = list(dict.fromkeys(args.trials)), args.out.resolve()
    records = [out / name / "record.json" for name in names]
    for path in records if args.judge else (args.arducopter, args.defaults):
        if not path.is_file():
            options.error(f"{path} is no file")
    if not (args.judge or os.access(args.arducopter, os.X_OK)):
        options.error(f"{args.arducopter} cannot be run")
    if args.jobs < 1:
        options.error("--jobs must be at least 1")

    done: Iterable[str] = names
    if not args.judge:
        aircraft = Aircraft(args.arducopter, args.defaults, write_outfit(out / "outfit"))
        done = flown(aircraft, out, names, args.jobs)
    failing: dict[str, list[str]] = {}
    heading(*COLUMNS)
    for name in done:
        for bar, met in report(name, out / name).items():
            failing.setdefault(bar, []).extend([] if met else [name])
    print(f"\nThe tracks and logs are in {out}.")
    return conclude(
        {f"{bar}: {', '.join(by)}" if by else bar: not by for bar, by in failing.items()}
    )


if __name__ == "__main__":
    sys.exit(main())
