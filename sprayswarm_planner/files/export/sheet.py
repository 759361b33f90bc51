"""The crew's work sheet, as CSV: a row for each sortie, in order of take-off."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from sprayswarm_planner.files.export.cells import as_name, as_text, as_time, table_text
from sprayswarm_planner.files.export.day_sheets import (
    charges_text,
    mix_cells,
    mix_columns,
    stops_text,
)
from sprayswarm_planner.files.export.missions import Texts
from sprayswarm_planner.files.export.names import sortie_names
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.job import Drone
from sprayswarm_planner.model.mix import Mix
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.units import Units

_COLUMNS = (
    *("sortie", "drone", "departure", "departure_s", "landing_s", "load_{liquid}", "fields"),
    *("distance_{length}", "battery_mah", "battery_left_percent", "mission"),
)
_DOSE_COLUMNS = ("least_{dose}", "most_{dose}")
_DAY_COLUMNS = ("stop", "stop_name", "refill", "refill_s", "battery", "battery_start_percent")


def sheet_texts(plan: Plan, mark: str, shown: Units) -> Texts:
    """Return the sheet of sorties and, if the plan needs them, the sheets of stops and charges."""
    job, settings = plan.job, plan.settings
    is_limited = settings.crew.size or any(sortie.battery is not None for sortie in plan.sorties)
    has_day = bool(job.has_parking or is_limited)
    mix = Mix.of(settings, shown)
    caution = mix.caution(plan) if mix else ""
    has_doses = bool(job.prescription or caution)
    columns = _COLUMNS + _DOSE_COLUMNS * has_doses + _DAY_COLUMNS * has_day
    keys = {"liquid": shown.liquid.key, "length": shown.length.key, "dose": shown.dose.key}
    header = [*(column.format(**keys) for column in columns), *mix_columns(mix)]
    rows = (
        [*(cells[column] for column in columns), *mix_cells(mix, sortie.payload_kg)]
        for cells, sortie in zip(_rows(plan, shown), plan.sorties, strict=True)
    )
    texts = {f"sheet_{mark}.csv": table_text(header, rows)}
    if has_day:
        texts[f"stops_sheet_{mark}.csv"] = stops_text(plan, shown, mix)
    if plan.charges:
        texts[f"charges_sheet_{mark}.csv"] = charges_text(plan)
    notes = (f"The day takes {mix.recipe(sum(plan.mix_kg))}.",) if mix else ()
    return Texts(texts, notes, tuple(filter(None, [caution])))


def _rows(plan: Plan, shown: Units) -> Iterator[dict[str, object]]:
    drones, stops = {drone.name: drone for drone in plan.job.drones}, plan.stops
    flights = zip(plan.sorties, sortie_names(plan), plan.take_off_charges, strict=True)
    for number, (sortie, name, charge) in enumerate(flights, 1):
        drone = drones.get(sortie.drone) or Drone(sortie.drone, plan.job.base)
        settings = plan.settings.flying(drone.aircraft)
        full_mah = settings.drone.battery_mah * (drone.battery_share or 1)
        expected_mah = EnergyModel.of(settings).mean_mah(sortie.trajectory, sortie.payload_kg)
        cells = (
            number,
            as_text(sortie.drone),
            *as_time(sortie.start_s),
            f"{sortie.end_s:.1f}",
            f"{shown.liquid.of(sortie.payload_kg):.2f}",
            as_text(_fields(sortie, shown)),
            f"{shown.length.of(sortie.distance_m):.0f}",
            f"{expected_mah:.0f}",
            f"{100 * (charge - expected_mah / full_mah):.0f}",
            name,
            *_doses(sortie, shown),
            sortie.stop + 1,
            as_name(stops[sortie.stop].name),
            *as_time(sortie.service_s),
            sortie.battery,
            f"{100 * charge:.0f}",
        )
        yield dict(zip(_COLUMNS + _DOSE_COLUMNS + _DAY_COLUMNS, cells, strict=True))


def _fields(sortie: Sortie, shown: Units) -> str:
    """List the sortie's fields with their areas.

    The area also keeps a name such as 3-1 from becoming a date.
    """
    areas_m2: dict[str, float] = defaultdict(float)
    for start, end in pairwise(sortie.waypoints):
        if start.swath_m > 0:
            areas_m2[start.field] += start.swath_m * math.dist(start[:2], end[:2])
    area = shown.area
    return " | ".join(f"{name} ({area.of(m2):.3f} {area.label})" for name, m2 in areas_m2.items())


def _doses(sortie: Sortie, shown: Units) -> tuple[str, str]:
    rates = [point.rate_kg_per_ha for point in sortie.waypoints if point.swath_m > 0] or [0.0]
    return f"{shown.dose.of(min(rates)):.2f}", f"{shown.dose.of(max(rates)):.2f}"
