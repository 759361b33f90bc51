"""Keeps the record and the briefing in their store, and says so when it cannot."""

from __future__ import annotations

import math

from sprayswarm_planner.model.errors import SprayswarmError
from sprayswarm_planner.operations.briefing import Briefing
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level
from sprayswarm_planner.operations.flight_table import FlightTable
from sprayswarm_planner.operations.record import Record, Store
from sprayswarm_planner.operations.stages import Event, Stage

_PERIOD_S = 2.0
"""Progress alone is saved this often. After a restart, the drones' counters fill the gap."""


class Persistence:
    def __init__(self, store: Store | None) -> None:
        self.stored: Record | None = None
        """The mission found in the store, until it is taken up or another is dispatched."""
        self.stored_briefing: Briefing | None = None
        """The briefing found in the store, until the controller takes it."""
        self.unreadable = ""
        """Why the store cannot be read. While this is set, nothing is written to it."""
        self.failure = ""
        """Why the last save failed. While this is set no sortie is cleared, as a restart would not
        know of it."""
        self.loss = ""
        """A message about a sortie that a drone has flown and that the stored mission lacks."""
        self._store, self._saved_wall_s = store, -math.inf
        self._unsaved_briefing: Briefing | None = None
        self.open()

    def open(self) -> None:
        if self._store:
            try:
                stored = self._store.load()
                self.stored_briefing = self._store.load_briefing()
                self.stored, self.unreadable = stored, ""
            except SprayswarmError as error:
                self.unreadable = str(error)

    def take_stored(self, now_s: float) -> Record | None:
        """Hand over the stored mission, at this clock time."""
        record, self.stored = self.stored, None
        if record is None:
            return None
        record.count_from(min(record.start_s, now_s - record.time_s))
        record.time_s = now_s - record.start_s
        if self._store and self._store.damage:
            # The lines that are lost may have cleared any sortie that has since come due.
            for flight in record.flights.values():
                if flight.stage is Stage.PLANNED and flight.sortie.start_s <= record.time_s:
                    flight.stage = flight.stage.after(Event.CLEAR)
                    flight.claimed_m = flight.ground.spray_m
        return record

    def note(self, briefing: Briefing) -> None:
        """Have this briefing written by the next save."""
        self._unsaved_briefing = briefing

    def save(self, table: FlightTable | None, wall_s: float) -> None:
        urgent = (self._unsaved_briefing or (table and table.unsaved)) and not self.failure
        is_due = urgent or wall_s - self._saved_wall_s >= _PERIOD_S
        if not (self._store and is_due) or self.unreadable:
            return
        self._saved_wall_s = wall_s
        try:
            if self._unsaved_briefing:
                self._store.save_briefing(self._unsaved_briefing)
                self._unsaved_briefing = None
            if table:
                table.unsaved = False
                self._store.save(table.record)
            self.failure = ""
        except SprayswarmError as error:
            self.failure = f"{error} No drone takes off until the journal can be written."

    def close(self, table: FlightTable | None) -> None:
        self.save(table, math.inf)
        if self._store:
            self._store.close()

    def diagnostics(self) -> list[Diagnostic]:
        stored, texts = self.stored, []
        if stored and not stored.complete:
            text = (
                f"The journal holds unfinished mission {stored.mission_id}. It is taken up when a "
                "drone reports it, or when you resume it."
            )
            texts.append((Level.WARN, "dormant_mission", text))
        texts += [
            (Level.ERROR, "journal_unreadable", self.unreadable),
            (Level.ERROR, "journal_unwritable", self.failure),
            (Level.ERROR, "journal_incomplete", self.loss),
            (Level.WARN, "journal_torn", self._store.damage if self._store else ""),
        ]
        values = {"journal": getattr(self._store, "path", "")}
        values |= {"mission_id": stored.mission_id} if stored else {}
        return [Diagnostic(level, name, "", text, values) for level, name, text in texts if text]
