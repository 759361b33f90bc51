"""The crew's work sheet, as CSV: a row for each sortie, in order of take-off."""

from __future__ import annotations

import csv
import io
import math
import re
from collections import defaultdict
from itertools import pairwise

from sprayswarm_planner.files.export.names import sortie_names
from sprayswarm_planner.model.energy import EnergyModel
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import M2_PER_HA

_COLUMNS = (
    *("sortie", "drone", "departure", "departure_s", "landing_s", "load_kg", "fields"),
    *("distance_m", "battery_mah", "battery_left_percent", "mission"),
)
_DOSE_COLUMNS = ("least_kg_per_ha", "most_kg_per_ha")
# Where commas are decimal signs, a spreadsheet begins a new cell at each semicolon, quoted or not.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+\-@＝＋－＠])")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def sheet_text(plan: Plan) -> str:
    """It begins with a byte-order mark, without which Excel misreads accents."""
    energy = EnergyModel.of(plan.settings)
    shares = {drone.name: drone.battery_share for drone in plan.job.drones}
    charges, text = plan.take_off_charges, io.StringIO()
    writer = csv.writer(text)
    is_prescribed = bool(plan.job.prescription)
    writer.writerow(_COLUMNS + _DOSE_COLUMNS * is_prescribed)
    for number, (sortie, name) in enumerate(zip(plan.sorties, sortie_names(plan), strict=True), 1):
        battery_mah = plan.settings.drone.battery_mah * shares.get(sortie.drone, 1.0)
        expected_mah = energy.mean_mah(sortie.trajectory, sortie.payload_kg)
        minutes, seconds = divmod(round(sortie.start_s), 60)
        writer.writerow(
            (
                number,
                _as_text(sortie.drone),
                f"{minutes // 60}:{minutes % 60:02}:{seconds:02}",
                f"{sortie.start_s:.1f}",
                f"{sortie.end_s:.1f}",
                f"{sortie.payload_kg:.2f}",
                _as_text(_fields(sortie)),
                f"{sortie.distance_m:.0f}",
                f"{expected_mah:.0f}",
                f"{100 * (charges[number - 1] - expected_mah / battery_mah):.0f}",
                name,
                *(_doses(sortie) if is_prescribed else ()),
            )
        )
    return "\ufeff" + text.getvalue()


def _fields(sortie: Sortie) -> str:
    """Each name with its area, which also keeps a name such as 3-1 from becoming a date."""
    areas_m2: dict[str, float] = defaultdict(float)
    for start, end in pairwise(sortie.waypoints):
        if start.swath_m > 0:
            areas_m2[start.field] += start.swath_m * math.dist(start[:2], end[:2])
    return " | ".join(f"{name} ({area / M2_PER_HA:.3f} ha)" for name, area in areas_m2.items())


def _doses(sortie: Sortie) -> tuple[str, str]:
    rates = [point.rate_kg_per_ha for point in sortie.waypoints if point.swath_m > 0] or [0.0]
    return f"{min(rates):.2f}", f"{max(rates):.2f}"


def _as_text(cell: str) -> str:
    return _FORMULA.sub(r"\1'", _CONTROL.sub(" ", cell))
