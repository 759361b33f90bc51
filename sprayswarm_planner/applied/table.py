"""The record as CSV. It is metric, and has the same columns whatever was stated."""

from __future__ import annotations

from datetime import date

from sprayswarm_planner.applied.entries import Entry
from sprayswarm_planner.applied.spray_record import SprayRecord
from sprayswarm_planner.files.export.cells import as_name, table_text
from sprayswarm_planner.files.frame import position_of
from sprayswarm_planner.model.trajectory import M2_PER_HA

COLUMNS = (
    *("field", "date", "start", "end", "status", "use"),
    *("product", "authorisation", "product_per_ha", "product_amount", "product_unit"),
    *("crop", "crop_code", "growth_stage", "operator", "latitude", "longitude"),
    *("area_ha", "dose_kg_per_ha", "dose_l_per_ha", "liquid_kg", "liquid_l"),
    *("least_kg_per_ha", "most_kg_per_ha", "field_ha", "outside_ha", "doubled_ha"),
    *("confirmed_ha", "unconfirmed_ha", "unconfirmed_kg", "unconfirmed_until", "drones"),
    *("wind_least_mps", "wind_most_mps", "wind_from_deg", "wind_spread_deg"),
    *("mission", "outcome", "simulated"),
)
USE = "surface treatment by drone"
"""The text of the column "use", which says how the product was applied."""


def csv_text(record: SprayRecord) -> str:
    rows = (_cells(entry, record) for entry in record.entries)
    return table_text(COLUMNS, ([row.get(name, "") for name in COLUMNS] for row in rows))


def labels_of(entry: Entry) -> dict[str, str]:
    """Return the entry's text that the operator gave, by the name of its column."""
    product, stated = entry.particulars.product, entry.particulars.record
    return {
        "field": entry.field,
        "product": product.name,
        "authorisation": product.authorisation,
        "crop": stated.crop,
        "crop_code": stated.crop_code,
        "growth_stage": stated.growth_stage,
        "operator": stated.operator,
    }


def unit_of(entry: Entry) -> str:
    """Return the unit of the product's amount, or an empty string if there is no amount."""
    if entry.product_amount is None:
        return ""
    return "L" if entry.particulars.product_is_volume else "kg"


def iso(moment: date | None) -> str:
    return moment.isoformat() if moment else ""


def _cells(entry: Entry, record: SprayRecord) -> dict[str, str]:
    density, dose = entry.particulars.density_kg_per_l, entry.dose_kg_per_ha
    texts = labels_of(entry) | {"drones": ", ".join(entry.drones), "mission": record.mission_id}
    numbers = {
        "product_per_ha": entry.product_per_ha,
        "product_amount": entry.product_amount,
        "dose_kg_per_ha": dose,
        "dose_l_per_ha": dose and dose / density,
        "liquid_kg": entry.liquid_kg,
        "liquid_l": entry.liquid_kg / density,
        "least_kg_per_ha": min(entry.rates_kg_per_ha, default=None),
        "most_kg_per_ha": max(entry.rates_kg_per_ha, default=None),
        "unconfirmed_kg": entry.unconfirmed_kg,
    }
    if wind := entry.wind:
        numbers |= {"wind_least_mps": wind.speed_mps, "wind_most_mps": wind.most_mps}
        numbers |= {"wind_from_deg": wind.from_deg, "wind_spread_deg": wind.spread_deg}
    cells = {name: as_name(text) for name, text in texts.items()}
    cells |= {name: _number(value) for name, value in numbers.items() if value is not None}
    for name in ("area", "field", "outside", "doubled", "confirmed", "unconfirmed"):
        if (m2 := getattr(entry, f"{name}_m2")) is not None:
            cells[f"{name}_ha"] = f"{m2 / M2_PER_HA:.4f}"
    for name in ("date", "start", "end", "unconfirmed_until"):
        cells[name] = iso(getattr(entry, name))
    if record.origin:
        cells["latitude"], cells["longitude"] = position_of(entry.place, record.origin)
    cells |= {"status": entry.status, "use": USE, "product_unit": unit_of(entry)}
    return cells | {"outcome": record.outcome, "simulated": "yes" * record.simulated}


def _number(value: float) -> str:
    """Format a number with no exponent, and finely enough for a product dosed in grams."""
    return f"{value:.{6 if value < 1 else 3}f}".rstrip("0").removesuffix(".")
