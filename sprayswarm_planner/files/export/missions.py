"""A plan as one mission file for each sortie."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from sprayswarm_planner.files.export.autopilot import ARDUPILOT, AUTOPILOTS, Autopilot
from sprayswarm_planner.files.export.fence import (
    CIRCLE_VERTICES,
    USUAL_VERTICES,
    fence_for,
    radius_for,
)
from sprayswarm_planner.files.export.heights import height_notes, height_warnings
from sprayswarm_planner.files.export.items import MissionWriter
from sprayswarm_planner.files.export.legs import legs_of
from sprayswarm_planner.files.export.names import mark_of, sortie_names
from sprayswarm_planner.files.export.pump import check_least_flow, pump_for
from sprayswarm_planner.files.export.qgc import GeoFence, qgc_text
from sprayswarm_planner.files.export.wpl import wpl_text
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.files.parameters import assumed_parameters, parameter_text
from sprayswarm_planner.flight.verify import faults
from sprayswarm_planner.model.errors import InputError, UnsafePlanError
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.words import quoted


@dataclass(frozen=True)
class MissionOptions:
    """The aircraft's set-up. Each member is the `sprayswarm export` option of the same name."""

    autopilot: str = "ardupilot"
    heights: str = "home"
    pump: str = "metered"
    pump_output: int | None = None
    pump_curve: str | None = None
    max_fence_vertices: int = USUAL_VERTICES


class Texts(NamedTuple):
    """The content of each file by its name, with the notes and warnings for the user."""

    files: dict[str, str]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def mission_texts(plan: Plan, frame: Frame, kind: str, options: MissionOptions) -> Texts:
    """Return the missions as `qgc` or `wpl`.

    The plan is verified again, as its file may have been edited.
    """
    settings, autopilot = _flying_settings(plan), AUTOPILOTS[options.autopilot]
    typed = replace(plan, settings=settings)
    if options.heights == "terrain" and not autopilot.follows_terrain:
        raise InputError(
            f"{autopilot.name} refuses a mission with heights above the terrain. "
            "Use --heights home, on level ground or for a plan made with --terrain."
        )
    pump = pump_for(options.pump, autopilot, typed, options.pump_output, options.pump_curve)
    flights = [legs_of(sortie, settings) for sortie in plan.sorties]
    _check(plan)
    every_leg = [leg for legs in flights for leg in legs]
    pump.check(every_leg)
    warnings = check_least_flow(every_leg, settings.drone.min_flow_kg_per_min)

    files: dict[str, str] = {}
    unfenced: set[str] = set()
    most_items = unstepped = 0
    writer = MissionWriter(frame, autopilot, pump, options.heights, settings.drone)
    for name, sortie, legs in zip(sortie_names(plan), plan.sorties, flights, strict=True):
        items, plain = writer.items(legs)
        unstepped += plain
        most_items = max(most_items, len(items) + autopilot.stores_home)
        if kind == "wpl":
            files[f"{name}.waypoints"] = wpl_text(items)
            continue
        fence, incomplete = _fence(plan, sortie, frame, options.max_fence_vertices)
        unfenced |= incomplete
        files[f"{name}.plan"] = qgc_text(items, autopilot, fence, settings.drone.transit_speed_mps)

    if autopilot is ARDUPILOT:
        values, stem = assumed_parameters(settings) | pump.parameters(), f"aircraft_{mark_of(plan)}"
        files[f"{stem}.param"] = parameter_text(values, for_qgc=False)
        if kind == "qgc":
            files[f"{stem}.params"] = parameter_text(values, for_qgc=True)

    if unstepped:
        remedy = " --pump script needs no steps." if autopilot is ARDUPILOT else ""
        warnings.append(
            f"drone.max_mission_items leaves no room to step the flow on {unstepped} of the "
            "passes. Each gets its load at one flow, so its ends get too much and its middle too "
            f"little.{remedy}"
        )
    # The rules of flight already keep a sortie within drone.max_mission_items.
    if most_items > autopilot.usual_items:
        warnings.append(
            f"A sortie has {most_items} items, and {autopilot.name} holds about "
            f"{autopilot.usual_items} on a common board. Unless yours holds more, plan again with "
            "that as drone.max_mission_items."
        )
    if kind == "wpl" and (fenced := _fenced(plan)):
        warnings.append(f"A WPL file holds no fence. Use --format qgc to fence {fenced}.")
    if unfenced:
        warnings.append(_unfenced_warning(sorted(unfenced), options.max_fence_vertices))
    warnings += height_warnings(plan, options.heights)
    notes = [f"The missions are for {autopilot.name}."]
    notes += [*height_notes(plan, options.heights, autopilot), *pump.notes()]
    return Texts(
        files | pump.files(), (*notes, *_set_up_notes(typed, autopilot, kind)), tuple(warnings)
    )


def _flying_settings(plan: Plan) -> Settings:
    """Return the settings of the plan's one type of aircraft. Raises InputError for several."""
    aircraft = {drone.name: drone.aircraft for drone in plan.job.drones}
    types = {plan.settings.flying(aircraft.get(sortie.drone)) for sortie in plan.sorties}
    if len(types) > 1:
        raise InputError(
            f"The plan flies {len(types)} types of aircraft, and an export has one pump and one "
            "parameter file. Plan each type's work on its own."
        )
    return next(iter(types), plan.settings)


def _check(plan: Plan) -> None:
    chosen = plan.alternatives[plan.chosen]
    stops, charges = chosen.stops, chosen.charges
    for rule, text in faults(
        plan.job, plan.settings, plan.sorties, stops=stops, charges=charges, live_pads=True
    ):
        raise UnsafePlanError(f"The plan breaks the rule `{rule}`: {text}. Plan again.")


def _fence(
    plan: Plan, sortie: Sortie, frame: Frame, most_vertices: int
) -> tuple[GeoFence, set[str]]:
    """Return a sortie's geofence, and the names of the zones that it does not wholly hold."""
    safety, stop, circles = plan.settings.safety, plan.stops[sortie.stop].place, []
    if safety.max_range_m:
        middle = frame.to_wgs84(np.array([stop]))[0]
        circles.append((middle, radius_for(sortie, stop, safety.max_range_m)))
    most_vertices = max(most_vertices - CIRCLE_VERTICES * len(circles), 0)
    fence = fence_for(sortie, plan.job.keep_out_zones, safety.clearance_m, most_vertices)
    rings = [frame.to_wgs84(shapely.get_coordinates(part)[:-1]) for part in fence.polygons]
    return GeoFence(rings, circles), fence.incomplete


def _fenced(plan: Plan) -> str:
    """Say in words what there is to fence. The text is empty if there is nothing."""
    things = {
        "the keep-out zones": plan.job.keep_out_zones,
        "safety.max_range_m": plan.settings.safety.max_range_m,
    }
    return " and ".join(words for words, is_there in things.items() if is_there)


def _unfenced_warning(names: list[str], most_vertices: int) -> str:
    return (
        f"A fence holds {most_vertices} vertices, so some sorties fence only the zones nearest to "
        f"them, and leave out all or part of {quoted(names)}. The routes still avoid every zone. "
        "Raise --max-fence-vertices if the autopilot holds more."
    )


def _set_up_notes(plan: Plan, autopilot: Autopilot, kind: str) -> list[str]:
    drone = plan.settings.drone
    if autopilot is ARDUPILOT:
        notes = [
            f"Load aircraft_{mark_of(plan)}.param into the autopilot: the plan is timed for it."
        ]
        if kind == "qgc" and _fenced(plan):
            notes.append(
                "To keep the fence, set FENCE_ENABLE 1 and FENCE_TYPE 4. The default type also "
                "keeps a 300 m circle round home, whose breach sends the drone straight back."
            )
    else:
        notes = [f"Set MPC_Z_V_AUTO_UP, MPC_Z_V_AUTO_DN and MPC_TKO_SPEED to {drone.climb_mps:g}."]
        if drone.acceleration_mps2:
            notes.append(
                f"Set MPC_ACC_HOR to {drone.acceleration_mps2:g}, MPC_JERK_AUTO to "
                f"{drone.jerk_mps3:g} and MPC_LAND_SPEED to {drone.landing_mps:g}. The plan's "
                "times are fitted to ArduPilot, and PX4 turns otherwise: time a trial sortie."
            )
    if any(stop.place != plan.job.base for stop in plan.stops):
        notes.append(
            "A mission's home is its drone's pad at that sortie's stop. The work sheet "
            "(--format csv) gives each sortie's stop, and the maps show the pads. Start no mission "
            "elsewhere: the drone would fly to it across unplanned ground."
        )
    if len({sortie.drone for sortie in plan.sorties}) > 1:
        notes.append(
            "Start each sortie at its time on the work sheet (--format csv). The drones stay apart "
            f"only while they keep to the plan within {plan.settings.safety.time_margin_s:g} s."
        )
    return notes
