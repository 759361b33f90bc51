"""A mission's record as named entries, so that the journal can write only those that changed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, replace
from operator import attrgetter
from typing import Any, NamedTuple

from sprayswarm_planner.files.day_json import read_charges, read_stops, stop_to_dict
from sprayswarm_planner.files.history_json import fields_to_list, history_to_dict, read_history
from sprayswarm_planner.files.job_json import batteries_to_list, job_from_dict, job_to_dict
from sprayswarm_planner.files.sortie_json import read_columns, sortie_to_columns
from sprayswarm_planner.files.stored import Stored
from sprayswarm_planner.files.terrain_json import terrain_to_dict
from sprayswarm_planner.model.day import Charge, Stop
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Job, Pass
from sprayswarm_planner.model.plan import Unserved
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.settings import SPECS, Settings
from sprayswarm_planner.model.terrain import LEVEL
from sprayswarm_planner.operations.history import PARTICULARS
from sprayswarm_planner.operations.record import TRACE_M, Flight, Handicap, Record
from sprayswarm_planner.operations.stages import Stage

# These name the members that are stored under the same names.
_MISSION = ("mission_id", "start_s", "revision", "last_number", "aborted", "complete", "owed")
_PLANNED = ("fleet", "waived", "outdated_until")
_TRUCK = ("stop", "moving", "staying")
_JOB_PARTS = ("prescription", "batteries", "terrain")
_BY_FIELD = ("redrawn", "outdated_fields")
_FLIGHT = ("revision", "pace", "cleared_pace", "boot_id", "claimed_m", "ended_s")
_LATER_SETTINGS = {
    **dict.fromkeys(("spray.downwind_buffer_m", "spray.unmapped", "drone.min_flow_kg_per_min"), 3),
    **{name: 4 for name in SPECS if name.startswith(("truck.", "crew.", "batteries."))},
    "safety.max_range_m": 4,
    **dict.fromkeys(("spray.max_slope_deg", "energy.climb_s_per_m"), 5),
}
"""The settings that later formats added, each with its first format. A reader refuses settings that
it does not know, so these are written only if they differ from their defaults.
"""
_PARTICULARS = tuple(name for name in SPECS if name.startswith(PARTICULARS))
"""The settings that change no flight. They have an entry of their own, which an older reader
ignores.
"""
_NO_PRESCRIPTION = Prescription()


class Entry(NamedTuple):
    """One entry of the journal: a value, and the function that encodes it as JSON."""

    source: Any
    """The value. Comparing it with the last one written costs far less than encoding it."""
    encode: Callable[[Any], object] = lambda source: source


def format_of(record: Record) -> int:
    """Return the oldest format whose readers would fly this mission correctly."""
    every = [record.settings, record.asked, record.launched]
    every += [flight.settings for flight in record.flights.values() if flight.under_way]
    job, asked = record.job, [name for one in every if one for name in _later_settings_in_use(one)]
    needs = {
        2: record.sprayed_before or record.outdated_until,
        3: job.prescription or job.no_spray_zones,
        4: job.has_parking or record.next_stop,
        5: job.terrain,
    }
    return max([1, *(n for n in needs if needs[n]), *(_LATER_SETTINGS[name] for name in asked)])


def entries_of(record: Record) -> dict[str, Entry]:
    entries = {
        "mission": Entry({key: getattr(record, key) for key in (*_MISSION, *_PLANNED)}),
        "time_s": Entry(record.time_s),
        "job": Entry(
            replace(record.job, prescription=_NO_PRESCRIPTION, terrain=LEVEL), job_to_dict
        ),
        **_settings_entries(record.settings, ""),
        "handicaps": Entry({name: asdict(one) for name, one in record.handicaps.items()}),
        "unserved": Entry(record.unserved, lambda unserved: list(map(asdict, unserved))),
        "truck": Entry({key: getattr(record, key) for key in _TRUCK}),
        "stops": Entry(record.stops, _stops_to_list),
        **{key: Entry(value) for key, value in history_to_dict(record.history).items()},
    }
    if record.history.former_fields:
        entries["former_fields"] = Entry(record.history.former_fields, fields_to_list)
    if record.batteries:
        entries["batteries"] = Entry(tuple(record.batteries.values()), batteries_to_list)
    if record.charges:
        entries["charges"] = Entry(record.charges, lambda all_: list(map(Charge._asdict, all_)))
    if record.job.prescription:
        # The prescription is stored apart from the job, since it is large and stays the same when
        # zones change.
        entries["prescription"] = Entry(record.job.prescription, _prescription_to_dict)
    if record.job.terrain:
        entries["terrain"] = Entry(record.job.terrain, terrain_to_dict)
    for key in _BY_FIELD:
        if numbers := getattr(record, key):
            entries[key] = Entry(dict(numbers))
    if record.sprayed_before:
        entries["sprayed_before"] = Entry(record.sprayed_before)
    for role in ("asked", "launched"):
        if settings := getattr(record, role):
            entries |= _settings_entries(settings, f"/{role}")
    for name, layout in record.layouts.items():
        entries[f"layout/{name}"] = Entry(layout)
    for number, flight in record.flights.items():
        state = {key: getattr(flight, key) for key in _FLIGHT}
        state |= {"confirmed_m": flight.confirmed_m} if flight.confirmed_m else {}
        state |= {} if flight.zero_s is None else {"zero_s": flight.zero_s}
        entries[f"flight/{number}"] = Entry({"stage": flight.stage.value, **state})
        entries[f"progress/{number}"] = Entry((flight.flown_m, flight.sprayed_m))
        entries[f"sortie/{number}"] = Entry(flight.sortie, sortie_to_columns)
        if flight.settings and flight.under_way:
            entries |= _settings_entries(flight.settings, f"/{number}")
        for role in ("held", "cleared"):
            if (sortie := getattr(flight, role)) is not flight.sortie:
                entries[f"{role}/{number}"] = Entry(sortie, sortie_to_columns)
    return entries


def record_from(entries: dict[str, Any]) -> Record:
    """The inverse of encoding `entries_of`. Raises InputError."""
    root = Stored(entries)
    mission, apart = (
        root.get("mission"),
        {key: entries[key] for key in _JOB_PARTS if key in entries},
    )
    job = job_from_dict({**root.get("job").members(), **apart})
    record = Record(
        mission_id=mission.get("mission_id").text(),
        job=replace(job, batteries=()),
        settings=_with_particulars(root, ""),
        start_s=mission.get("start_s").number(),
        time_s=root.get("time_s").number(),
        revision=mission.get("revision").whole(0),
        last_number=mission.get("last_number").whole(0),
        aborted=bool(mission.get("aborted").value),
        complete=bool(mission.get("complete").value),
        owed=bool(mission.get("owed").value),
        fleet=mission.get("fleet").texts(),
        unserved=tuple(
            Unserved(u.get("field").text(), u.get("reason").text(), u.get("area_m2").number(0))
            for u in root.get("unserved").items()
        ),
        sprayed_before=tuple(map(_pass, root.get("sprayed_before", []).items())),
        outdated_until=mission.get("outdated_until", 0).whole(0),
        asked=_settings(root, "asked"),
        launched=_settings(root, "launched"),
        stops=read_stops(root, None),
        batteries={battery.number: battery for battery in job.batteries},
        charges=read_charges(root),
        history=read_history(root),
    )
    record.waived = mission.get("waived", [part.field for part in record.unserved]).texts()
    for key in _BY_FIELD:
        numbers = root.get(key, {})
        setattr(record, key, {name: numbers.get(name).whole(0) for name in numbers.members()})
    for name in root.get("handicaps").members():
        shares = root.get("handicaps").get(name)
        record.handicaps[name] = Handicap(
            *(shares.get(k, 1).number(1e-6, 1) for k in asdict(Handicap()))
        )
    for key in entries:
        kind, _, name = key.partition("/")
        if kind == "layout":
            record.layouts[name] = tuple(map(_pass, root.get(key).items()))
        elif kind == "flight" and name.isdecimal():
            record.flights[int(name)] = _flight(root, int(name))
    _place_truck(record, root.get("truck", {}))
    return record


def _place_truck(record: Record, truck: Stored) -> None:
    record.moving, record.staying = (truck.get(key, False).truth() for key in _TRUCK[1:])
    record.stop = truck.get("stop", 0).whole(0, len(record.stops) - 1 - record.moving)
    for flight in record.flights.values():
        if flight.sortie.stop >= len(record.stops):
            raise InputError(f"sortie/{flight.number} leaves from a stop that is not listed.")


def _stops_to_list(stops: tuple[Stop, ...]) -> object:
    return [stop_to_dict(stop, None) for stop in stops]


def _prescription_to_dict(prescription: Prescription) -> object:
    return job_to_dict(Job((), prescription=prescription))["prescription"]


def _later_settings_in_use(settings: Settings) -> list[str]:
    return [name for name in _LATER_SETTINGS if attrgetter(name)(settings) != SPECS[name].default]


def _settings_entries(settings: Settings, suffix: str) -> dict[str, Entry]:
    entries = {f"settings{suffix}": Entry(settings, _settings_to_dict)}
    values = zip(_PARTICULARS, attrgetter(*_PARTICULARS)(settings), strict=True)
    if stated := {name: value for name, value in values if value != SPECS[name].default}:
        entries[f"particulars{suffix}"] = Entry(stated)
    return entries


def _settings_to_dict(settings: Settings) -> object:
    unset = {*_LATER_SETTINGS, *_PARTICULARS}.difference(_later_settings_in_use(settings))
    return {name: value for name, value in settings.flat().items() if name not in unset}


def _settings(root: Stored, owner: object) -> Settings | None:
    is_stored = f"settings/{owner}" in root.members()
    return _with_particulars(root, f"/{owner}") if is_stored else None


def _with_particulars(root: Stored, suffix: str) -> Settings:
    stated = root.get(f"particulars{suffix}", {}).members()
    known = {name: stated[name] for name in _PARTICULARS if name in stated}
    return root.get(f"settings{suffix}").settings().updated(known)


def _pass(stored: Stored) -> Pass:
    if len(parts := stored.items()) != len(Pass._fields):
        raise stored.wrong("a start, an end and a swath")
    return Pass(parts[0].point(), parts[1].point(), parts[2].number(0))


def _flight(root: Stored, number: int) -> Flight:
    state, sortie = root.get(f"flight/{number}"), read_columns(root.get(f"sortie/{number}"))
    held, cleared = (root.get(f"{role}/{number}", None) for role in ("held", "cleared"))
    flown_m, sprayed_m = root.get(f"progress/{number}").point()
    zero_s = state.get("zero_s", None)
    if state.get("stage").text() not in [
        stage.value for stage in Stage if stage is not Stage.DROPPED
    ]:
        raise state.get("stage").wrong("a stage of a flight")
    return Flight(
        number,
        sortie,
        held=read_columns(held) if held.value else sortie,
        cleared=read_columns(cleared) if cleared.value else sortie,
        stage=Stage(state.get("stage").value),
        revision=state.get("revision").whole(0),
        pace=state.get("pace").number(1e-6, 1),
        cleared_pace=state.get("cleared_pace").number(1e-6, 1),
        boot_id=state.get("boot_id").text(),
        flown_m=flown_m,
        sprayed_m=sprayed_m,
        claimed_m=state.get("claimed_m").number(0),
        ended_s=state.get("ended_s").number(),
        settings=_settings(root, number),
        confirmed_m=state.get("confirmed_m", 0).number(0, sprayed_m + TRACE_M),
        zero_s=None if zero_s.value is None else zero_s.number(),
    )
