"""What `sprayswarm plan --json` prints: the summary, for programs."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from sprayswarm_planner.files.day_json import stop_to_dict
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.flight.bottleneck import bottleneck
from sprayswarm_planner.model.plan import Plan


def summary_of(plan: Plan) -> dict[str, Any]:
    """Return the summary of a plan. Its keys mean the same as in plan.json."""
    frame = Frame(plan.job.origin) if plan.job.origin else None
    return {
        "chosen": plan.chosen,
        "alternatives": [
            {
                **alternative.costs._asdict(),
                "stops": len(plan.stops_of(alternative)),
                "sorties": len(alternative.sorties),
                "acceptability": alternative.acceptability,
            }
            for alternative in plan.alternatives
        ],
        "stops": [
            {**stop_to_dict(stop, frame), "mix_kg": round(mix_kg, 3)}
            for stop, mix_kg in zip(plan.stops, plan.mix_kg, strict=True)
        ],
        "bottleneck": _bottleneck_to_dict(plan) if plan.sorties else None,
        "coverage": asdict(plan.coverage),
        "unserved": [asdict(part) for part in plan.unserved],
        "warnings": list(plan.warnings),
    }


def _bottleneck_to_dict(plan: Plan) -> dict[str, Any]:
    answer = bottleneck(plan)
    return {"binds": answer.binds, "verdict": answer.verdict, **asdict(answer)}
