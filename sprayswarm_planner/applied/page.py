"""The record as one page to print and sign. It has no script, and needs nothing beside it."""

from __future__ import annotations

from pathlib import Path

from sprayswarm_planner.applied.figures import Figures, time_of_day
from sprayswarm_planner.applied.sketch import WIDTH_PX, Sketch
from sprayswarm_planner.applied.spray_record import SprayRecord
from sprayswarm_planner.applied.table import USE
from sprayswarm_planner.files.frame import position_of
from sprayswarm_planner.files.templates import templates_in
from sprayswarm_planner.model.units import Units

MIN_SHOWN_M2 = 1.0
"""A doubled or spilled area that is smaller than this is not mentioned on the page."""


def page_text(record: SprayRecord, units: str | None) -> str:
    environment = templates_in(Path(__file__).parent)
    entries = record.entries
    rows = [(number, entry, Figures(entry, units)) for number, entry in enumerate(entries, 1)]
    return environment.get_template("page.html").render(
        record=record,
        days=sorted({entry.date.isoformat() for entry in entries if entry.date}),
        sections=[
            (particulars, [row for row in rows if row[1].particulars == particulars])
            for particulars in dict.fromkeys(entry.particulars for entry in entries)
        ],
        whole=rows[0][2] if rows else None,
        sketch=Sketch(record, Units.named(units).length) if entries else None,
        width=WIDTH_PX,
        use=USE,
        least_m2=MIN_SHOWN_M2,
        position=lambda entry: ", ".join(position_of(entry.place, record.origin)),
        time_of_day=time_of_day,
    )
