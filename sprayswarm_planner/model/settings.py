"""The one declaration of every setting.

ROS parameters, settings files, `--set` and the docs all follow from it.
"""

from __future__ import annotations

import dataclasses
import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.schema import (
    DoseSpec,
    LabelSpec,
    ProductRateSpec,
    Spec,
    Value,
    setting,
)
from sprayswarm_planner.model.units import Rate, has_unit, parse_product_rate, parse_rate

CRITERIA = ("distance", "energy", "makespan")
MAX_DRONES = 100
MAX_BATTERIES = 1000
MAX_BUFFER_M = 2000
DOSE = "spray.rate_kg_per_ha"
DENSITY = "spray.density_kg_per_l"
LABELS = ("product.", "record.")
"""The prefixes of the settings that only label work sheets and records, and change no plan."""


@dataclass(frozen=True)
class FleetSettings:
    size: int = setting(3, "Drones, where no live fleet reports itself.", 1, MAX_DRONES)
    turnaround_s: float = setting(90.0, "Rest between sorties, to refill and recharge.", 0, 86400)
    max_sorties: int = setting(0, "Sorties per drone; 0 for no limit.", 0, 100_000)


@dataclass(frozen=True)
class BaseSettings:
    latitude: float = setting(0.0, "Of the base. With longitude 0 too, it is not given.", -90, 90)
    longitude: float = setting(0.0, "Of the base.", -180, 180)
    x_m: float = setting(0.0, "The base's place in the local frame, east.", -1e5, 1e5)
    y_m: float = setting(0.0, "The base's place in the local frame, north.", -1e5, 1e5)
    radius_m: float = setting(30.0, "All pads lie within this distance of the base.", 0, 1000)


@dataclass(frozen=True)
class TruckSettings:
    move_s: float = setting(600.0, "To pack up at one stop and set up at the next.", 0, 86400)
    speed_mps: float = setting(8.0, "On the way between two stops.", 0.1, 50)
    detour: float = setting(1.4, "The road's length, over the straight line's.", 1, 20)


@dataclass(frozen=True)
class CrewSettings:
    size: int = setting(0, "Drones that can be refilled at once; 0 for no limit.", 0, MAX_DRONES)


@dataclass(frozen=True)
class BatterySettings:
    count: int = setting(0, "With those aboard; 0 for always a fresh one.", 0, MAX_BATTERIES)
    chargers: int = setting(1, "Batteries that can charge at once.", 0, MAX_BATTERIES)
    charge_s: float = setting(720.0, "From empty to full.", 1, 86400)


@dataclass(frozen=True)
class DroneSettings:
    tank_kg: float = setting(40.0, "Liquid in a full tank.", 0.1, 10_000)
    battery_mah: float = setting(30000.0, "Charge of a fresh battery.", 1, 1e9)
    swath_m: float = setting(7.0, "The widest pass.", 0.5, 50)
    min_swath_m: float = setting(4.0, "The narrowest pass; capped at swath_m.", 0.1, 50)
    spray_speed_mps: float = setting(7.0, "Top ground speed with the nozzles on.", 0.1, 50)
    transit_speed_mps: float = setting(10.0, "Top ground speed with the nozzles off.", 0.1, 50)
    climb_mps: float = setting(3.0, "Top speed up or down.", 0.1, 50)
    turn_s: float = setting(1.5, "Time that the ideal aircraft loses in a right angle.", 0, 60)
    max_flow_kg_per_min: float = setting(12.0, "The pump's top flow.", 0.01, 1e6)
    max_wind_mps: float = setting(6.0, "No plan is made for a stronger wind.", 0, 50)
    max_mission_items: int = setting(500, "Items the autopilot holds; 0 for no limit.", 0, 1e6)
    acceleration_mps2: float = setting(2.5, "Over the ground; 0 for the ideal aircraft.", 0, 10)
    jerk_mps3: float = setting(1.0, "How fast the acceleration may change.", 0.25, 50)
    climb_acceleration_mps2: float = setting(1.0, "Up or down.", 0.25, 10)
    corner_radius_m: float = setting(2.0, "How near it passes a corner that it rounds.", 0.05, 10)
    landing_mps: float = setting(0.5, "Speed of the last descent, to touchdown.", 0.1, 3)
    min_flow_kg_per_min: float = setting(0.0, "The least flow that the pump can meter.", 0, 1e6)


@dataclass(frozen=True)
class EnergySettings:
    empty_mah_per_m: float = setting(2.78, "Draw with an empty tank, at speed_mps.", 0.001, 1000)
    loaded_mah_per_m: float = setting(7.14, "Draw with loaded_kg aboard.", 0.001, 1000)
    loaded_kg: float = setting(0.0, "The payload of loaded_mah_per_m; 0 for the tank.", 0, 10_000)
    speed_mps: float = setting(10.0, "The speed at which the two rates hold.", 0.1, 50)
    drag_share: float = setting(0.15, "The share of the draw at speed_mps due to drag.", 0, 0.5)
    climb_s_per_m: float = setting(0.15, "A metre uphill draws as much as this flight.", 0, 10)


@dataclass(frozen=True)
class SpraySettings:
    rate_kg_per_ha: float = setting(
        25.0, "The dose of a field that names none.", 0.01, 10_000, kind=DoseSpec
    )
    height_m: float = setting(3.0, "Height of the passes.", 0, 100)
    split_fields: bool = setting(True, "Whether several sorties may share a field.")
    edge_pass: bool = setting(False, "Fly each field's outline, and round its holes.")
    edge_margin_m: float = setting(0.0, "Keep the spray this far inside the boundary.", 0, 500)
    downwind_buffer_m: float = setting(
        0.0, "Spray no ground that has a no-spray zone this near, downwind.", 0, MAX_BUFFER_M
    )
    unmapped: str = setting(
        "dose", "For the rest of a field that a prescription covers.", choices=("dose", "none")
    )
    max_slope_deg: float = setting(45.0, "No pass is flown over steeper terrain.", 1, 80)
    density_kg_per_l: float = setting(1.0, "Of the mixed liquid, for doses by volume.", 0.5, 2.5)
    given: Rate | None = dataclasses.field(default=None, compare=False, repr=False)
    """The dose as it was given, with its unit.

    It is not a setting. It is kept so that a dose by volume can be converted again if the density
    changes.
    """

    @property
    def dose(self) -> float | str:
        """The dose with the unit that it was given in, or else the number of kg/ha."""
        if self.given and self.given.kg_per_ha(self.density_kg_per_l) == self.rate_kg_per_ha:
            return str(self.given)
        return self.rate_kg_per_ha


@dataclass(frozen=True)
class ProductSettings:
    name: str = setting("", "The product in the mix.", kind=LabelSpec)
    authorisation: str = setting("", "Its authorisation or registration number.", kind=LabelSpec)
    rate: str = setting("", "Its rate at the default dose, as 1.5 L/ha.", kind=ProductRateSpec)

    @property
    def parsed_rate(self) -> Rate | None:
        return parse_product_rate(self.rate, "Setting product.rate") if self.rate else None


@dataclass(frozen=True)
class RecordSettings:
    crop: str = setting("", "What grows in the fields.", kind=LabelSpec)
    crop_code: str = setting("", "Its EPPO code, such as TRZAW.", kind=LabelSpec)
    growth_stage: str = setting("", "Its BBCH stage, such as 31.", kind=LabelSpec)
    operator: str = setting("", "Who applies the product.", kind=LabelSpec)


@dataclass(frozen=True)
class TransitSettings:
    height_m: float = setting(10.0, "The lowest layer; it must clear all but the zones.", 0, 500)
    max_height_m: float = setting(30.0, "The ceiling.", 0, 500)


@dataclass(frozen=True)
class SafetySettings:
    battery_reserve: float = setting(0.2, "The share of the battery never planned for.", 0, 0.95)
    clearance_m: float = setting(3.5, "From the aircraft's centre to a hole or zone.", 0, 500)
    separation_m: float = setting(10.0, "Between two drones, horizontally.", 0, 500)
    vertical_separation_m: float = setting(4.0, "Between two drones, vertically.", 0, 100)
    time_margin_s: float = setting(5.0, "How early or late a drone may be.", 0, 600)
    max_range_m: float = setting(0.0, "How far from its stop a drone may go; 0 for any.", 0, 2e5)


@dataclass(frozen=True)
class WindSettings:
    speed_mps: float = setting(0.0, "The wind's speed, or the low end of its range.", 0, 100)
    max_speed_mps: float = setting(0.0, "The high end of its range; 0 for no range.", 0, 100)
    from_deg: float = setting(0.0, "The bearing it blows from.", 0, 360)
    spread_deg: float = setting(0.0, "How far it may veer either way; 180 for any way.", 0, 180)

    @property
    def most_mps(self) -> float:
        """The strongest wind of the range."""
        return max(self.speed_mps, self.max_speed_mps)


@dataclass(frozen=True)
class DecisionSettings:
    criteria: tuple[str, ...] = setting(CRITERIA, "The costs that count.", choices=CRITERIA)
    prefer: str = setting("", "What is known of the weights, such as distance>energy.")
    max_alternatives: int = setting(10, "Plans offered to choose from.", 1, 100)


@dataclass(frozen=True)
class SearchSettings:
    method: str = setting("memetic", "The immune algorithm's form.", choices=("memetic", "paper"))
    time_limit_s: float = setting(5.0, "Time to search, unless generations is set.", 0, 86400)
    generations: int = setting(0, "Search this long, repeatably; 0 to go by the clock.", 0, 1e7)
    seed: int = setting(0, "Seed of the random numbers.", 0, 2**32 - 1)
    threads: int = setting(0, "Cores to search on; 0 for all.", 0, 256)


@dataclass(frozen=True)
class Aircraft:
    """A type of drone."""

    drone: DroneSettings = DroneSettings()
    energy: EnergySettings = EnergySettings()


@dataclass(frozen=True)
class Settings:
    """All settings, in groups. docs/settings.md describes each one.

    A `Settings` is immutable and is checked when it is made. Change values by their dotted names:
    `Settings().updated({"fleet.size": 4})`.

    Raises:
        InputError: A value is out of its range, or contradicts another.
    """

    fleet: FleetSettings = FleetSettings()
    """The number of drones, and how often they may fly."""
    base: BaseSettings = BaseSettings()
    """The place of the base, and the radius within which its pads lie."""
    drone: DroneSettings = DroneSettings()
    """The aircraft's tank, battery, nozzles, speeds and dynamics."""
    energy: EnergySettings = EnergySettings()
    """How fast the aircraft drains its battery."""
    spray: SpraySettings = SpraySettings()
    """The default dose, the height of the passes, and how edges are treated."""
    transit: TransitSettings = TransitSettings()
    """The heights at which drones cross the farm."""
    safety: SafetySettings = SafetySettings()
    """The battery reserve, and the distances to keep from hazards and from other drones."""
    wind: WindSettings = WindSettings()
    """The wind, or the range of winds, to plan for."""
    decision: DecisionSettings = DecisionSettings()
    """The costs that count, and what is known of their weights."""
    search: SearchSettings = SearchSettings()
    """The search's method, duration, seed and threads."""
    truck: TruckSettings = TruckSettings()
    """How long the truck takes to move between stops."""
    crew: CrewSettings = CrewSettings()
    """How many drones can be refilled at once."""
    batteries: BatterySettings = BatterySettings()
    """The numbers of batteries and chargers, and the time that a charge takes."""
    product: ProductSettings = ProductSettings()
    """The product in the mix, for work sheets and records."""
    record: RecordSettings = RecordSettings()
    """The crop and the operator, for the spray record."""

    def __post_init__(self) -> None:
        values = self.flat()
        for name, value in values.items():
            SPECS[name].coerce(name, value)
        if has_unit(values[DOSE]):
            raise InputError(f"Setting {DOSE} takes a unit only through Settings.updated.")
        ordered = [
            ("spray.height_m", "transit.height_m"),
            ("transit.height_m", "transit.max_height_m"),
            ("drone.min_flow_kg_per_min", "drone.max_flow_kg_per_min"),
            ("energy.empty_mah_per_m", "energy.loaded_mah_per_m"),
        ]
        if self.wind.max_speed_mps:
            ordered.append(("wind.speed_mps", "wind.max_speed_mps"))
        for low, high in ordered:
            if float(str(values[low])) > float(str(values[high])):
                raise InputError(
                    f"Setting {low} ({values[low]}) is above {high} ({values[high]}). "
                    "Lower the first or raise the second."
                )
        if 0 < self.drone.acceleration_mps2 < _LEAST_ACCELERATION_MPS2:
            raise InputError(
                f"Setting drone.acceleration_mps2 is {self.drone.acceleration_mps2:g}, which is "
                f"too little for any aircraft. Give at least {_LEAST_ACCELERATION_MPS2} m/s2, or 0 "
                "for the ideal aircraft."
            )
        if 0 < self.drone.max_mission_items < _FEWEST_ITEMS:
            raise InputError(
                f"Setting drone.max_mission_items is too low for any sortie. "
                f"Give at least {_FEWEST_ITEMS}, or 0 for no limit."
            )

    def flat(self) -> dict[str, Value]:
        """List every setting.

        Returns:
            Each setting's value by its dotted name, such as `fleet.size`.
        """
        return dict(zip(SPECS, _EVERY_VALUE(self), strict=True))

    def updated(self, values: Mapping[str, object]) -> Settings:
        """Make a copy with some settings changed.

        Setting `transit.height_m` to 0 asks for a model that never leaves the ground, such as the
        paper's. Its aircraft is the ideal one, unless an acceleration is set in the same call.

        The dose may be text with a unit, such as `20 L/ha`. A dose by volume is converted by the
        density, whether that is set before it, with it or in a later copy.

        Args:
            values: The new values by their dotted names. Text is parsed into the setting's type.

        Returns:
            The changed copy.

        Raises:
            InputError: A name is unknown, or a value is malformed, out of its range or contradicts
                another.
        """
        changes: dict[str, dict[str, object]] = {}
        for name, value in values.items():
            if name not in SPECS:
                raise InputError(f"There is no setting {name!r}. Did you mean {_nearest(name)}?")
            group, key = name.split(".")
            changes.setdefault(group, {})[key] = SPECS[name].coerce(name, value)
        if changes.get("transit", {}).get("height_m") == 0:
            changes.setdefault("drone", {}).setdefault("acceleration_mps2", 0.0)
        if DOSE in values or DENSITY in values:
            changes["spray"] |= _dosed(self.spray, changes["spray"])
        groups = {g: dataclasses.replace(getattr(self, g), **keys) for g, keys in changes.items()}
        return dataclasses.replace(self, **groups)

    def flying(self, aircraft: Aircraft | None) -> Settings:
        """Adapt the settings to another type of drone.

        Args:
            aircraft: The type of drone. None stands for the type that these settings describe.

        Returns:
            Settings whose `drone` and `energy` groups are those of the aircraft.
        """
        if aircraft is None or aircraft == Aircraft(self.drone, self.energy):
            return self
        return dataclasses.replace(self, drone=aircraft.drone, energy=aircraft.energy)

    @property
    def assumptions(self) -> list[str]:
        """A warning for each rate that is in gallons, or parts of one, taken as US measure."""
        rates = {DOSE: self.spray.given, "product.rate": self.product.parsed_rate}
        return [
            rate.unit.assumption(f"Setting {name}")
            for name, rate in rates.items()
            if rate and rate.unit.assumes_us
        ]

    @property
    def usable_mah(self) -> float:
        """The charge that one sortie may draw: a full battery less the reserve."""
        return self.drone.battery_mah * (1 - self.safety.battery_reserve)

    @property
    def min_swath_m(self) -> float:
        """The narrowest pass: `drone.min_swath_m`, capped at `drone.swath_m`."""
        return min(self.drone.min_swath_m, self.drone.swath_m)

    @property
    def max_waypoints(self) -> int | None:
        """The most corners that a sortie may have if its export is to fit the autopilot.

        None means no limit. Waypoints on ramps do not count, since they are not exported.
        """
        items = self.drone.max_mission_items
        return (items - _FIXED_ITEMS) // _ITEMS_PER_CORNER if items else None


# An exported corner may bring a change of speed and a pump command with it.
_ITEMS_PER_CORNER = 3
_FIXED_ITEMS = 2
"""The mission items that an export needs besides those of its corners."""
_FEWEST_ITEMS = 30
_LEAST_ACCELERATION_MPS2 = 0.5

SPECS: dict[str, Spec] = {
    f"{group.name}.{member.name}": member.metadata["spec"]
    for group in dataclasses.fields(Settings)
    for member in dataclasses.fields(group.default)  # type: ignore[arg-type]
    if member.metadata
}
"""Every setting's declaration, by its dotted name."""
_EVERY_VALUE = attrgetter(*SPECS)


def _dosed(spray: SpraySettings, changes: Mapping[str, object]) -> dict[str, object]:
    """The dose in kg/ha, and as it was given, once these changes are made."""
    dose = changes.get("rate_kg_per_ha", spray.dose)
    if not isinstance(dose, str):
        return {"given": None}
    given, spec = parse_rate(dose, f"Setting {DOSE}"), SPECS[DOSE]
    kg_per_ha = given.kg_per_ha(float(str(changes.get("density_kg_per_l", spray.density_kg_per_l))))
    if not spec.low <= kg_per_ha <= spec.high:
        raise InputError(
            f"Setting {DOSE} is {dose!r}, which is {kg_per_ha:.4g} kg/ha. Give the dose of the "
            f"mixed liquid, from {spec.low:g} to {spec.high:g} kg/ha."
        )
    return {"rate_kg_per_ha": kg_per_ha, "given": given}


def _nearest(name: str) -> str:
    """The name of the setting that was most likely meant by an unknown name."""
    key = name.lower().rsplit(".", 1)[-1]
    # A rate is more often the liquid's than the product's, and the two must not be mixed up.
    if key.startswith(("rate", "dose")) and not name.lower().startswith("product"):
        return DOSE
    same_key = [known for known in SPECS if known.split(".")[1] == key]
    return difflib.get_close_matches(name.lower(), same_key or list(SPECS), n=1, cutoff=0)[0]
