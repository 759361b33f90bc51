"""A mission's history as entries of its journal.

These entries change no flight, so an older reader can safely ignore them.
"""

from __future__ import annotations

from collections.abc import Iterator

from sprayswarm_planner.files.job_json import job_from_dict, job_to_dict
from sprayswarm_planner.files.stored import Stored
from sprayswarm_planner.model.job import Field, Job
from sprayswarm_planner.model.settings import SPECS
from sprayswarm_planner.operations.history import History, Restatement

_RESTATED = "restated/"


def history_to_dict(history: History) -> dict[str, object]:
    """Return the history's entries by key, except for the former fields, which need encoding."""
    members = ("began_utc_s", "simulated", "lost_sorties")
    return {
        "history": {name: getattr(history, name) for name in members},
        **{f"{_RESTATED}{index}": one for index, one in enumerate(history.restatements)},
    }


def fields_to_list(fields: tuple[Field, ...]) -> object:
    return job_to_dict(Job(fields))["fields"]


def read_history(root: Stored) -> History:
    stored = root.get("history", {})
    began, former = stored.get("began_utc_s", None), root.get("former_fields", []).values()
    lost = (_pair(one, "a drone and a number") for one in stored.get("lost_sorties", []).items())
    return History(
        began_utc_s=None if began.value is None else began.number(),
        simulated=stored.get("simulated", False).truth(),
        restatements=tuple(sorted(_restatements(root), key=lambda one: one.time_s)),
        former_fields=job_from_dict(job_to_dict(Job(())) | {"fields": former}).fields,
        lost_sorties=tuple((drone.text(), number.whole(0)) for drone, number in lost),
    )


def _restatements(root: Stored) -> Iterator[Restatement]:
    for key in (key for key in root.members() if key.startswith(_RESTATED)):
        time_s, before = _pair(root.get(key), "a time and settings")
        values = {n: SPECS[n].coerce(n, v) for n, v in before.members().items() if n in SPECS}
        yield Restatement(time_s.number(), values)


def _pair(stored: Stored, expected: str) -> tuple[Stored, Stored]:
    if len(items := stored.items()) != 2:
        raise stored.wrong(expected)
    return items[0], items[1]
