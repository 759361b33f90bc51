"""What the planner tells the operator: answers and progress."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sprayswarm_planner.msg as msg
from sprayswarm_planner.model.plan import Alternative, Unserved
from sprayswarm_planner.nodes.convert.days import stops_of_plan
from sprayswarm_planner.nodes.convert.places import point
from sprayswarm_planner.nodes.convert.stamps import MAP, header
from sprayswarm_planner.operations.answers import Answer
from sprayswarm_planner.operations.progress import MissionProgress
from sprayswarm_planner.report.units import counted

_GROUND = ("sprayed_m2", "unconfirmed_m2", "liquid_used_kg")


def fill_answer(response: Any, answer: Answer, warnings: Iterable[str] = ()) -> None:
    """Fill in the response of `plan_mission`, or the result of `optimize_mission`."""
    plan = answer.plan
    response.success = True
    response.message = summary(answer)
    response.mission_id = answer.mission_id
    response.alternatives = [_alternative(alternative) for alternative in plan.alternatives]
    response.chosen = int(plan.chosen)
    response.unserved = [_unserved(part) for part in plan.unserved]
    response.warnings = list(dict.fromkeys([*warnings, *answer.warnings, *answer.remarks]))
    response.planning_time_s = float(answer.planning_s)
    response.stops = stops_of_plan(plan)
    response.bottleneck = answer.bottleneck


def summary(answer: Answer) -> str:
    plan = answer.plan
    sorties = counted(len(plan.sorties), "sortie")
    drones = counted(len({sortie.drone for sortie in plan.sorties}), "drone")
    stops = f", from {len(plan.stops)} stops" * (len(plan.stops) > 1)
    text = f"{'Dispatched' if answer.dispatched else 'Previewed'} {sorties} for {drones}{stops}."
    unserved_m2 = sum(part.area_m2 for part in plan.unserved)
    return f"{text} {unserved_m2:,.0f} m2 is unserved." if plan.unserved else text


def progress_to_message(progress: MissionProgress, time_s: float, frame_id: str = MAP) -> Any:
    return msg.MissionProgress(
        header=header(time_s, frame_id),
        mission_id=progress.mission_id,
        revision=progress.revision,
        phase=int(progress.phase),
        **_floats(progress, "elapsed_s", "time_to_go_s", "area_m2", *_GROUND),
        fields=[
            msg.FieldProgress(name=field.name, **_floats(field, "area_m2", *_GROUND))
            for field in progress.fields
        ],
        drones=[
            msg.DroneProgress(
                drone_id=drone.name,
                state=int(drone.state),
                silent=bool(drone.silent),
                carried=drone.carried,
                position=point(*drone.position),
                sorties_flown=drone.sorties_flown,
                sorties_left=drone.sorties_left,
                **_floats(drone, "battery_fraction", "payload_kg", "late_s", "time_to_go_s"),
                **_floats(drone, *_GROUND),
            )
            for drone in progress.drones
        ],
        unserved=[_unserved(part) for part in progress.unserved],
        stop=progress.stop,
        next_stop=progress.next_stop,
        truck_late_s=float(progress.truck_late_s),
    )


def _alternative(alternative: Alternative) -> Any:
    return msg.Alternative(
        sorties=len(alternative.sorties),
        stops=len(alternative.stops) or 1,
        rank_acceptability=[float(share) for share in alternative.rank_acceptability],
        central_weights=[float(weight) for weight in alternative.central_weights],
        **_floats(alternative.costs, *alternative.costs._fields),
        **_floats(alternative, "acceptability", "confidence", "worst_loss_percent"),
    )


def _unserved(part: Unserved) -> Any:
    return msg.Unserved(field=part.field, reason=part.reason, area_m2=float(part.area_m2))


def _floats(source: object, *names: str) -> dict[str, float]:
    """Return these members as floats, for a message that has members of the same names."""
    return {name: float(getattr(source, name)) for name in names}
