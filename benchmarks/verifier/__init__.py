"""Audits a `plan.json` from its waypoints, the farm's file and the settings alone.

It imports nothing of the planner, so that a mistake there cannot hide itself. It takes the air to
be calm and the drones to be alike.
"""

from __future__ import annotations

import json
from itertools import chain
from pathlib import Path
from typing import Any

from verifier import aircraft, airspace, claims, coverage, day, relief
from verifier.site import Site
from verifier.tracks import Track, totals_of


def verify(site: Site, plan_file: Path, terrain: Path | None = None) -> dict[str, Any]:
    """The plan's measured figures, and as `faults` the count and first breach of each rule."""
    plan = json.loads(plan_file.read_text(encoding="utf-8"))
    stops = day.stops_of(plan, site)
    tracks = [Track.of(number, one, site) for number, one in enumerate(plan["sorties"], start=1)]
    sprayed = coverage.Sprayed(tracks, site, plan["unserved"])
    faults: dict[str, dict[str, Any]] = {}
    for rule, breach in chain(
        aircraft.breaches(tracks, site.settings),
        airspace.breaches(tracks, stops, site),
        relief.breaches(tracks, site, terrain) if terrain else (),
        day.breaches(tracks, stops, plan.get("charges", []), site),
        sprayed.breaches(),
        claims.breaches(plan, tracks, site),
    ):
        faults.setdefault(rule, {"count": 0, "first": breach})["count"] += 1
    return {
        **totals_of(tracks),
        **sprayed.figures(),
        **day.makespan_bounds(tracks, site.settings),
        "sorties": len(tracks),
        "faults": faults,
    }
