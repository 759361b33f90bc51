"""The standing diagnostics of a mission and its drones."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from sprayswarm_planner.operations.diagnostics import Diagnostic, Level
from sprayswarm_planner.operations.fleet.availability import Availability
from sprayswarm_planner.operations.fleet.member import Member
from sprayswarm_planner.operations.fleet.readiness import PATIENCE_S, Readiness
from sprayswarm_planner.operations.progress import DroneProgress, MissionProgress, Phase
from sprayswarm_planner.operations.record import NO_HANDICAP
from sprayswarm_planner.operations.retuning import too_windy, waiting
from sprayswarm_planner.operations.running_mission import RunningMission

_HANDICAPS = {
    "battery": "weak_battery",
    "tank": "tank_overuse",
    "pace": "slow_drone",
    "charge": "low_charge",
}
"""The name of the diagnostic for each member of `Handicap`."""
_TROUBLES = {
    Readiness.SILENT: (Level.ERROR, "drone_silent"),
    Readiness.FAILED: (Level.ERROR, "drone_fault"),
    Readiness.STRAY: (Level.WARN, "drone_unavailable"),
    Readiness.LEFT_OUT: (Level.WARN, "drone_unavailable"),
    Readiness.HELD: (Level.WARN, "drone_held"),
}
_IF_UNMEASURED = {
    "battery": ", which is taken to be as charged as planned",
    "tank": ", which is taken to hold each load",
    "progress": ", so its ground stays unconfirmed",
    "position": "",
}
_FULL = 0.95
"""An answer warns of a battery that has less than this share of its usable charge."""


def lasting_diagnostics(
    progress: MissionProgress,
    fleet: Availability,
    members: Mapping[str, Member],
    run: RunningMission | None,
) -> Iterator[Diagnostic]:
    """Yield the diagnostics that stay on show for as long as their cause lasts."""
    yield _summary(progress, run)
    if run and not run.record.complete:
        settings = run.record.settings
        if text := too_windy(settings):
            winds = {"wind_mps": settings.wind.most_mps, "limit_mps": settings.drone.max_wind_mps}
            yield Diagnostic(Level.WARN, "too_windy", "", text, winds)
        if names := waiting(settings, run.record.asked or settings):
            text = f"These keep their old values until a plan is asked for: {', '.join(names)}."
            yield Diagnostic(Level.WARN, "settings_waiting", "", text, {"settings": names})
        yield from _truck_diagnostics(run)
    if progress.unserved:
        first, *others = progress.unserved
        text = f"{first.area_m2:.0f} m2 of field {first.field!r} are unserved: {first.reason}."
        more = f" And {len(others)} more." * bool(others)
        values = {
            "unserved_m2": round(sum(part.area_m2 for part in progress.unserved)),
            "parts": len(progress.unserved),
            "field": first.field,
            "reason": first.reason,
        }
        yield Diagnostic(Level.WARN, "unserved_ground", "", text + more, values)
    for drone in progress.drones:
        name = drone.name
        if fleet.states.get(name) in _TROUBLES:
            level, kind = _TROUBLES[fleet.states[name]]
            values = {"reason": fleet.reasons[name], **_last_report(drone)}
            yield Diagnostic(level, kind, name, f"{name} {fleet.reasons[name]}.", values)
        if name in members and (text := _unmeasured(members[name])):
            values = {"missing": list(_lacks(members[name]))}
            yield Diagnostic(Level.WARN, "not_measured", name, text, values)
        if drone.unconfirmed_m2:
            text = (
                f"{name} may have sprayed {drone.unconfirmed_m2:.0f} m2 unheard. They are not "
                "sprayed again until it reports, or you confirm how much it did."
            )
            values = {"unconfirmed_m2": round(drone.unconfirmed_m2)}
            yield Diagnostic(Level.WARN, "unconfirmed_ground", name, text, values)
        handicap = run.table.handicap(name) if run else NO_HANDICAP
        for what, kind in _HANDICAPS.items():
            if (share := getattr(handicap, what)) < 1:
                text = f"{name} is planned for with {share:.0%} of its {what}."
                yield Diagnostic(
                    Level.WARN, kind, name, text, {f"{what}_fraction": round(share, 3)}
                )


def fleet_warnings(fleet: Availability, members: Mapping[str, Member]) -> list[str]:
    """Return the warnings about the drones that go into the answer to a request."""
    warnings = [f"Left out: {name} {why}." for name, why in fleet.unavailable.items()]
    for name in sorted(fleet.free):
        warnings += filter(None, [_unmeasured(members[name])])
        if fleet.charges.get(name, 1.0) < _FULL:
            share = members[name].battery.value
            warnings.append(f"{name} has {share:.0%} of its battery, so its sortie may be shorter.")
    return warnings


def _truck_diagnostics(run: RunningMission) -> Iterator[Diagnostic]:
    stop, waits_for = run.record.next_stop, run.arrival.waits_for
    set_up = f" The set-up waits for {waits_for}." * bool(waits_for)
    values: dict[str, object] = {"stop": run.record.here.name, "waits_for": waits_for}
    if not (run.record.moving and stop):
        if waits_for:
            text = f"The drones have left stop {run.record.here.name!r}.{set_up}"
            yield Diagnostic(Level.WARN, "truck_moving", "", text, values)
        return
    text, late_s = run.move_in_words() + set_up, run.itinerary.late_s
    if is_late := late_s > PATIENCE_S:
        text += f" It is {late_s:.0f} s overdue. To go on without moving, ask for a plan with stay."
    values |= {"next_stop": stop.name, "late_s": round(late_s)}
    yield Diagnostic(Level.WARN if is_late else Level.OK, "truck_moving", "", text, values)
    if flaw := run.itinerary.flaw(stop, run.rerouter.airways):
        text = f"Stop {stop.name!r} {flaw}. Set up at another parking place, or at the base."
        yield Diagnostic(Level.ERROR, "stop_lost", "", text, {"stop": stop.name, "reason": flaw})


def _last_report(drone: DroneProgress) -> dict[str, object]:
    x_m, y_m, z_m = (round(metres, 1) for metres in drone.position)
    charge = round(drone.battery_fraction, 3)
    return {"state": drone.state, "x_m": x_m, "y_m": y_m, "z_m": z_m, "battery_fraction": charge}


def _lacks(member: Member) -> Iterator[str]:
    status = member.status
    readings = {
        "battery": status.battery_fraction,
        "tank": status.payload_kg,
        "progress": status.flown_m + status.sprayed_m,
        "position": 0.0 if member.knows_place else math.nan,
    }
    return (what for what, value in readings.items() if math.isnan(value))


def _unmeasured(member: Member) -> str:
    missing = "; nor ".join(f"its {what}{_IF_UNMEASURED[what]}" for what in _lacks(member))
    return missing and f"{member.status.drone} does not measure {missing}."


def _summary(progress: MissionProgress, run: RunningMission | None) -> Diagnostic:
    heard = sum(not drone.silent for drone in progress.drones)
    values: dict[str, object] = {"phase": progress.phase, "live_drones": heard}
    if run is None:
        return Diagnostic(Level.OK, "mission", "", "No mission is running.", values)
    figures = ("sprayed_m2", "area_m2", "elapsed_s", "time_to_go_s", "liquid_used_kg")
    values["mission_id"] = progress.mission_id
    values |= {key: round(getattr(progress, key), 1) for key in figures}
    text = (
        f"Mission {progress.mission_id} is {progress.phase.name.lower()}: "
        f"{progress.sprayed_m2:.0f} of {progress.area_m2:.0f} m2 are sprayed."
    )
    if due := run.record.owed and not (run.record.aborted or run.record.moving):
        text += " What is left needs a replan, and a drone to fly it."
    needy = due or progress.phase is Phase.WAITING
    return Diagnostic(Level.WARN if needy else Level.OK, "mission", "", text, values)
