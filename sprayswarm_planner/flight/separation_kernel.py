"""The delays at which one trajectory would meet another."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.sprayswarm_planner.flight.envelope_kernel import Envelope
from cython.cimports.sprayswarm_planner.flight.types import (
    GroupRef,
    Interval,
    IntervalRef,
    LegRef,
    Rule,
    RuleRef,
)

# A leg is halved until each piece reaches no farther than this from its middle, in space and in
# time.
FINEST_M = cython.declare(cython.double, 0.25)
FINEST_S = cython.declare(cython.double, 0.1)


def meeting_delays(
    path: Envelope,
    other: Envelope,
    across_m: float,
    above_m: float,
    margin_s: float,
    earliest_s: float,
    latest_s: float,
    sure: bool,
) -> list[tuple[float, float]]:
    """Intervals of the delays of `path` that bring it close to another, margin and doubt included.

    They err on the wide side or, if `sure`, on the narrow one. Some that lie wholly before
    `earliest_s` or after `latest_s` are left out.
    """
    found = []
    rule = Rule(across_m, above_m, margin_s, earliest_s, latest_s, sure)
    run = Interval(low=INFINITY, high=-INFINITY)
    for ours in range(path.group_count):
        for theirs in range(other.group_count):
            one: GroupRef = path.groups + ours
            two: GroupRef = other.groups + theirs
            if clear(cython.address(one.box), cython.address(two.box), cython.address(rule)):
                continue
            for i in range(one.first, one.end):
                for j in range(two.first, two.end):
                    delays = blocked(
                        path.legs + i, other.legs + j, cython.address(rule), cython.address(run)
                    )
                    if delays.low > delays.high:
                        continue
                    # The interval of one pair of legs usually adjoins that of the last pair, so
                    # they are merged here.
                    if run.low <= run.high and (delays.low > run.high or delays.high < run.low):
                        found.append((run.low, run.high))
                        run = delays
                    run.low, run.high = min(run.low, delays.low), max(run.high, delays.high)
    return [*found, (run.low, run.high)] if run.low <= run.high else found


def blocked(a: LegRef, b: LegRef, rule: RuleRef, known: IntervalRef) -> Interval:
    """The delays at which leg a comes too close to leg b.

    The interval is empty if there are none, or if all that matter already lie within `known`.
    """
    delays = cython.declare(Interval)
    delays.low, delays.high = INFINITY, -INFINITY
    margin_s: float = rule.margin_s + a.doubt_s + b.doubt_s
    is_known: cython.bint = (
        known.low <= max(b.t - a.t - a.dt - margin_s, rule.earliest_s - 1)
        and min(b.t + b.dt - a.t + margin_s, rule.latest_s + 1) <= known.high
    )
    if not (is_known or clear(a, b, rule)):
        meetings(a, b, 0.5, 0.5, rule.across_m, rule.above_m, rule.sure, cython.address(delays))
        delays.low, delays.high = delays.low - margin_s, delays.high + margin_s
    return delays


def clear(a: LegRef, b: LegRef, rule: RuleRef) -> bool:
    """Whether the boxes of two legs are apart on some axis, at every delay of interest."""
    margin_s: float = rule.margin_s + a.doubt_s + b.doubt_s
    return (
        b.t - a.t - a.dt - margin_s > rule.latest_s
        or b.t + b.dt - a.t + margin_s < rule.earliest_s
        or apart(a.z, a.dz, b.z, b.dz, rule.above_m)
        or apart(a.x, a.dx, b.x, b.dx, rule.across_m)
        or apart(a.y, a.dy, b.y, b.dy, rule.across_m)
    )


def apart(a: float, da: float, b: float, db: float, gap: float) -> bool:
    """Whether two legs, each a start and a step on one axis, are at least `gap` apart on it."""
    return max(min(a, a + da) - max(b, b + db), min(b, b + db) - max(a, a + da)) >= gap


def meetings(
    a: LegRef,
    b: LegRef,
    middle: float,
    half: float,
    across_m: float,
    above_m: float,
    sure: bool,
    out: IntervalRef,
) -> None:
    """Widen `out` by the delays at which a piece of leg a meets leg b.

    The piece is taken as its middle, with the separation grown by its half-length. If that meets
    b, the piece is halved until it is small.
    """
    slack_m: float = half * sqrt(a.dx * a.dx + a.dy * a.dy)
    slack_z: float = half * abs(a.dz)
    x: float = b.x - a.x - middle * a.dx
    y: float = b.y - a.y - middle * a.dy
    z: float = b.z - a.z - middle * a.dz
    enter: float = 0.0
    leave: float = 1.0

    square: float = b.dx * b.dx + b.dy * b.dy
    outside: float = x * x + y * y - (across_m + slack_m) * (across_m + slack_m)
    if square > 1e-12:
        along: float = x * b.dx + y * b.dy
        if along * along <= square * outside:
            return
        root: float = sqrt(along * along - square * outside)
        enter, leave = max((-along - root) / square, 0.0), min((-along + root) / square, 1.0)
    elif outside >= 0:
        return
    if b.dz != 0:
        reach: float = (above_m + slack_z) / abs(b.dz)
        enter, leave = max(enter, -z / b.dz - reach), min(leave, -z / b.dz + reach)
    elif abs(z) >= above_m + slack_z:
        return
    if enter > leave:
        return

    low: float = b.t + enter * b.dt - a.t - (middle + half) * a.dt
    high: float = b.t + leave * b.dt - a.t - (middle - half) * a.dt
    if out.low <= low and high <= out.high:
        return
    if max(slack_m, slack_z) > FINEST_M or half * a.dt > FINEST_S:
        meetings(a, b, middle - half / 2, half / 2, across_m, above_m, sure, out)
        meetings(a, b, middle + half / 2, half / 2, across_m, above_m, sure, out)
    elif sure and half > 0:
        meetings(a, b, middle, 0.0, across_m, above_m, sure, out)
    else:
        out.low, out.high = min(out.low, low), max(out.high, high)
