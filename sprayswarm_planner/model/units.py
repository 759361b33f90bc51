"""The units that people give doses in, and those that they are shown figures in.

All that is planned, stored or sent is in kilograms, hectares, metres and seconds. A volume becomes
a mass by the density of the liquid, `spray.density_kg_per_l`.
"""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from sprayswarm_planner.model.errors import InputError

USUAL = "kg/ha, L/ha, g/ha, mL/ha, t/ha, g/m2, L/mu, gal/ac, qt/ac, pt/ac, fl oz/ac or lb/ac"
"""The units that an error message suggests."""

_FOOT_M = 0.3048
_MILE_M = 5280 * _FOOT_M
_POUND_KG = 0.45359237
_GALLON_L = 3.785411784
_IMPERIAL_GALLON_L = 4.54609
_ACRE_HA = 0.40468564224
_MU_HA = 1 / 15
_RAI_HA = 0.16

T = TypeVar("T")


def _each(table: dict[str, T]) -> dict[str, T]:
    """Key a table by each single spelling, without the marks that `words_of` drops."""
    return {re.sub(r"\W", "", one): size for names, size in table.items() for one in names.split()}


_MASSES_KG = _each(
    {
        "kg kilo kilogram 千克 公斤 кг กก": 1.0,
        "g gram 克 г กรัม": 1e-3,
        "mg": 1e-6,
        "t tonne": 1000.0,
        "lb pound": _POUND_KG,
    }
)
_OUNCES_KG = _each({"oz ounce dryoz wtoz ozwt": _POUND_KG / 16})
_VOLUMES_L = _each(
    {
        "l lt ltr liter litre litro 升 л ลิตร": 1.0,
        "ml milliliter millilitre cm3 cc 毫升 мл มล ซีซี": 1e-3,
        "mm3": 1e-6,
        "hl": 100.0,
        "m3": 1000.0,
    }
)
_IN_A_GALLON = _each(
    {
        "gal gallon": (1, 1),
        "qt quart": (4, 4),
        "pt pint": (8, 8),
        "floz fluidoz fluidounce": (128, 160),
    }
)
"""How many of each a US gallon holds, and an imperial one."""
_AREAS_HA = _each(
    {
        "ha hectare hektar hm2 公顷 га": 1.0,
        "ac acre": _ACRE_HA,
        "m2 sqm": 1e-4,
        "mu 亩 畝": _MU_HA,
        "10a daa": 0.1,
        "rai ไร่": _RAI_HA,
    }
)
_SHORT = {"gpa": "galac", "gala": "galac", "lba": "lbac", "oza": "ozac"}
_SHORT |= {"kgpe": "kgha"}  # What a Shapefile's ten letters leave of rate_kg_per_ha.
_WHOSE = "us|imperial|imp|uk|british|canadian"
"""The words that say whether a gallon is the US or the imperial one."""
_SPELLING = re.compile(
    rf"(?P<before>{_WHOSE})?"
    rf"(?P<amount>{'|'.join([*_MASSES_KG, *_OUNCES_KG, *_VOLUMES_L, *_IN_A_GALLON])})s?"
    rf"(?P<after>{_WHOSE})?(?:per|p|pro|por|每|ตอ)?"
    rf"(?P<area>{'|'.join(_AREAS_HA)})(?P<last>{_WHOSE})?"
)
"""The pattern of an amount per area, once all but its letters and digits are dropped."""
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z]{3})(?=[A-Z])")
_RATE = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d_].*)")
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_FIGURE = r"-?\d+(?:,\d{3})*(?:\.\d+)?"
_NAME_OR_FIGURE = re.compile(
    r"""(?<!\w)(?:'[^']*'|"[^"]*")|(?<![\w.,+-])"""
    rf"(?P<figures>{_FIGURE}(?: to {_FIGURE})?) (?P<unit>kg/ha|kg|m/s|m2|m²|m)(?![\w/])"
)
_MOST_CHARACTERS = 100
"""Only this many characters of a text are parsed, which bounds the time that the patterns take."""


class Unit(NamedTuple):
    """A unit of mass or volume per area."""

    name: str
    per_ha: float
    """The size of the unit: in litres per hectare if `is_volume`, or else in kg per hectare."""
    is_volume: bool = False
    assumes_us: bool = False
    """Whether it is a gallon, or a part of one, that is taken as US measure without saying so."""

    def kg_per_ha(self, density_kg_per_l: float) -> float:
        return self.per_ha * (density_kg_per_l if self.is_volume else 1.0)

    def settles(self, other: Unit) -> bool:
        """Whether this is the same unit as `other`, and so confirms its assumed US measure."""
        plain = find_unit(re.sub(rf"\b({_WHOSE})", "", " ".join(words_of(self.name))))
        return other.assumes_us and plain is not None and plain[1:] == other[1:]

    def assumption(self, where: str) -> str:
        """The warning for a unit that `assumes_us`. `where` names what is given in the unit."""
        return (
            f"{where} is in {self.name}, which is taken as US measure. Write 'US {self.name}' to "
            f"confirm that, or 'imp {self.name}' for imperial."
        )


class Rate(NamedTuple):
    """An amount per area, as it was given."""

    number: float
    unit: Unit

    @property
    def per_ha(self) -> float:
        """The rate in litres per hectare if its unit is a volume, or else in kg per hectare."""
        return _rounded(self.number * self.unit.per_ha)

    def kg_per_ha(self, density_kg_per_l: float) -> float:
        return _rounded(self.number * self.unit.kg_per_ha(density_kg_per_l))

    def __str__(self) -> str:
        return f"{self.number:.15g} {self.unit.name}"


def find_unit(text: str) -> Unit | None:
    """The unit that a text such as `L/ha`, `l_ha`, `litres per hectare` or `L ha-1` names, or None.

    A gallon is the US one, unless it is called imperial. A plain `oz` is not accepted, since a
    liquid's ounces may be by weight or by volume.
    """
    return _find(text, with_ounces=False)


def parse_unit(text: str, where: str) -> Unit:
    if (unit := find_unit(text)) is None:
        raise _unknown(text, where)
    return unit


def has_unit(value: object) -> bool:
    """Whether a value is text in which words follow a number, be they a known unit or not."""
    return _split(value) is not None


def parse_rate(text: str, where: str) -> Rate:
    """Parse a dose with its unit, such as `20 L/ha` or `1,5 L/mu`. `where` begins any error."""
    number, name = _parts(text, where)
    return Rate(number, parse_unit(name, where))


def parse_product_rate(text: str, where: str) -> Rate:
    """As `parse_rate`, but `oz` is the ounce by weight, as on the label of a dry product."""
    number, name = _parts(text, where)
    if (unit := _find(name, with_ounces=True)) is None:
        raise _unknown(name, where)
    if not 0 < number < math.inf:
        raise InputError(f"{where} is {text!r}. Give more than 0, or leave it empty.")
    return Rate(number, unit)


def check_comma(number: str, subject: str) -> None:
    """Refuse an ambiguous number such as `1,500`. `subject` begins the error."""
    if _THOUSANDS_OR_DECIMALS.fullmatch(number):
        raise InputError(
            f"{subject}, where the comma may mark thousands or decimals. "
            "Write it with a decimal point, or with neither."
        )


def span(*ends: float) -> str:
    """Format one figure or a range to three significant digits, as in `12.5 to 40`."""
    return " to ".join(dict.fromkeys(f"{float(f'{end:.3g}'):,g}" for end in ends))


def words_of(text: str) -> list[str]:
    """The words of a unit or of a column's title, in lower case and without punctuation."""
    return [word.casefold() for word in _WORD_BREAK.split(_plain(text)) if word]


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:_MOST_CHARACTERS])
    return "".join(c for c in text if unicodedata.category(c) != "Cf").strip()


def _split(value: object) -> tuple[str, str] | None:
    match = _RATE.fullmatch(_plain(value)) if isinstance(value, str) else None
    is_exponent = match is not None and re.fullmatch(r"[eE][-+]?\d+", match[2])
    return (match[1], match[2]) if match and not is_exponent else None


def _parts(text: str, where: str) -> tuple[float, str]:
    if (parts := _split(text)) is None:
        raise InputError(f"{where} is {text[:60]!r}. Give a number and its unit, as in 1.5 L/ha.")
    check_comma(parts[0], f"{where} is {text[:60]!r}")
    return float(parts[0].replace(",", ".")), parts[1]


def _find(text: str, *, with_ounces: bool) -> Unit | None:
    letters = "".join(words_of(text)).removesuffix("1")
    for short, spelt in _SHORT.items():
        if short in letters:
            letters = re.sub(rf"^({_WHOSE})?{short}({_WHOSE})?$", rf"\1{spelt}\2", letters)
    if (match := _SPELLING.fullmatch(letters)) is None:
        return None
    name, amount, ha = text.strip(), match["amount"], _AREAS_HA[match["area"]]
    whose = set(filter(None, match.group("before", "after", "last")))
    if (counts := _IN_A_GALLON.get(amount)) and ("us" not in whose or len(whose) == 1):
        litres = _IMPERIAL_GALLON_L / counts[1] if whose - {"us"} else _GALLON_L / counts[0]
        return Unit(name, litres / ha, is_volume=True, assumes_us=not whose)
    if whose:
        return None
    if litres := _VOLUMES_L.get(amount, 0.0):
        return Unit(name, litres / ha, is_volume=True)
    kg = (_MASSES_KG | _OUNCES_KG if with_ounces else _MASSES_KG).get(amount)
    return None if kg is None else Unit(name, kg / ha)


def _unknown(text: str, where: str) -> InputError:
    return InputError(f"{where} has the unknown unit {text[:60]!r}. Give one such as {USUAL}.")


def _rounded(number: float) -> float:
    """Round to 12 digits, so that the same dose in two units gives the same number."""
    return float(f"{number:.12g}")


@dataclass(frozen=True)
class Measure:
    """A unit to show one kind of figure in."""

    label: str
    size: float = 1.0
    """The size of this unit, in the planner's own unit."""

    def of(self, value: float) -> float:
        """Convert a value from the planner's own unit to this one."""
        return value / self.size

    @property
    def key(self) -> str:
        """The label in the form that ends a column's name, such as `gal_per_ac`."""
        text = unicodedata.normalize("NFKC", self.label).lower().replace("m/s", "mps")
        return text.replace("/", "_per_").replace(" ", "_")


@dataclass(frozen=True)
class Units:
    """The units that figures are shown in. The defaults are the stored ones, with liquid by mass.

    Each member converts from the planner's own unit: `Units.named("us").area.of(4047)` is one acre.
    """

    area: Measure = Measure("ha", 10_000.0)
    """The unit of large areas, converted from m²."""
    small_area: Measure = Measure("m²")
    """The unit of small areas, converted from m²."""
    liquid: Measure = Measure("kg")
    """The unit of mixed liquid, converted from kg."""
    dose: Measure = Measure("kg/ha")
    """The unit of a dose of mixed liquid, converted from kg/ha."""
    volume: Measure = Measure("L")
    """The unit of water or a liquid product, converted from litres."""
    small_volume: Measure = Measure("mL", 1e-3)
    mass: Measure = Measure("kg")
    """The unit of a dry product, converted from kg."""
    small_mass: Measure = Measure("g", 1e-3)
    length: Measure = Measure("m")
    """The unit of lengths, converted from metres."""
    long_length: Measure = Measure("km", 1000.0)
    speed: Measure = Measure("m/s")
    """The unit of speeds, converted from m/s."""

    @staticmethod
    def named(name: str | None, density_kg_per_l: float = 1.0) -> Units:
        """The units of one of `SYSTEMS`, which show liquid by volume. None gives `AS_STORED`."""
        if name is None:
            return AS_STORED
        if (units := _SYSTEMS.get(str(name).strip().lower())) is None:
            raise InputError(f"There are no units {name!r}. Choose from {', '.join(SYSTEMS)}.")
        liquid = Measure(units.volume.label, units.volume.size * density_kg_per_l)
        return replace(units, liquid=liquid, dose=units.per_area(liquid))

    def per_area(self, amount: Measure) -> Measure:
        """The unit of an amount per area: `per_area(units.volume)` converts from L/ha."""
        return Measure(f"{amount.label}/{self.area.label}", amount.size * 10_000 / self.area.size)

    def product(self, amount: float, *, is_volume: bool) -> Measure:
        """The large or the small unit, whichever suits this many litres or kg of a product."""
        large = self.volume if is_volume else self.mass
        small = self.small_volume if is_volume else self.small_mass
        return large if amount >= large.size else small

    def glossed(self, message: str) -> str:
        """Add to each metric figure in a stored message its value in these units.

        Text in quotes is a name, and is left as it is.
        """
        measures = {"m": self.length, "m/s": self.speed}
        measures |= {"m2": self.small_area, "m²": self.small_area}
        measures |= {"kg": self.liquid, "kg/ha": self.dose}

        def gloss(found: re.Match[str]) -> str:
            if (measure := measures.get(found["unit"])) is None or measure.size == 1:
                return found[0]
            ends = (float(end.replace(",", "")) for end in found["figures"].split(" to "))
            return f"{found[0]} [{span(*map(measure.of, ends))} {measure.label}]"

        return _NAME_OR_FIGURE.sub(gloss, message)


_SYSTEMS = {
    "metric": Units(),
    "us": Units(
        area=Measure("ac", _ACRE_HA * 10_000),
        small_area=Measure("ft²", _FOOT_M**2),
        volume=Measure("gal", _GALLON_L),
        small_volume=Measure("fl oz", _GALLON_L / 128),
        mass=Measure("lb", _POUND_KG),
        small_mass=Measure("oz", _POUND_KG / 16),
        length=Measure("ft", _FOOT_M),
        long_length=Measure("mi", _MILE_M),
        speed=Measure("mph", _MILE_M / 3600),
    ),
    "mu": Units(area=Measure("mu", _MU_HA * 10_000)),
    "rai": Units(area=Measure("rai", _RAI_HA * 10_000)),
}
SYSTEMS = tuple(_SYSTEMS)
AS_STORED = Units()
