"""The ground crew's tables: where to park and what to mix, and which batteries to charge."""

from __future__ import annotations

from sprayswarm_planner.files.export.cells import as_name, as_time, table_text
from sprayswarm_planner.files.frame import position_of
from sprayswarm_planner.model.day import lane_numbers
from sprayswarm_planner.model.mix import Mix
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.units import Units


def stops_text(plan: Plan, shown: Units, mix: Mix | None) -> str:
    """A row for each stop, in the order of the day."""
    origin, rows = plan.job.origin, []
    for index, (stop, mix_kg) in enumerate(zip(plan.stops, plan.mix_kg, strict=True)):
        numbers = [n for n, sortie in enumerate(plan.sorties, 1) if sortie.stop == index]
        rows.append(
            (
                index + 1,
                as_name(stop.name),
                *position_of(stop.place, origin),
                *as_time(stop.arrive_s),
                *as_time(stop.leave_s),
                len(numbers),
                min(numbers, default=""),
                max(numbers, default=""),
                f"{shown.liquid.of(mix_kg):.2f}",
                *mix_cells(mix, mix_kg),
            )
        )
    header = (
        *("stop", "stop_name", *(("lat", "lon") if origin else ("x_m", "y_m"))),
        *("arrive", "arrive_s", "leave", "leave_s"),
        *("sorties", "first_sortie", "last_sortie", f"mix_{shown.liquid.key}"),
        *mix_columns(mix),
    )
    return table_text(header, rows)


def mix_columns(mix: Mix | None) -> tuple[str, ...]:
    if mix is None:
        return ()
    product, water = mix.measures
    return "product", f"product_{product.key}", f"water_{water.key}"


def mix_cells(mix: Mix | None, mix_kg: float) -> tuple[str, ...]:
    return (as_name(mix.settings.product.name), *mix.figures(mix_kg)) if mix else ()


def charges_text(plan: Plan) -> str:
    """A row for each time that a battery is put on a charger."""
    rows = []
    chargers = lane_numbers((charge.start_s, charge.end_s) for charge in plan.charges)
    for charge, charger in zip(plan.charges, chargers, strict=True):
        later = (
            number
            for number, sortie in enumerate(plan.sorties, 1)
            if sortie.battery == charge.battery and sortie.start_s > charge.start_s
        )
        gain = min((charge.end_s - charge.start_s) / plan.settings.batteries.charge_s, 1)
        times = (*as_time(charge.start_s), *as_time(charge.end_s))
        rows.append((charge.battery, charger, *times, f"{100 * gain:.0f}", next(later, "")))
    header = (
        *("battery", "charger", "plug_in", "plug_in_s", "unplug", "unplug_s"),
        *("gain_percent", "for_sortie"),
    )
    return table_text(header, rows)
