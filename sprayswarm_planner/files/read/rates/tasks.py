"""Chooses which ISO 11783-10 task, and which of its products, gives the rates."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element

from sprayswarm_planner.files.read.isoxml import elements
from sprayswarm_planner.files.read.layer import Source
from sprayswarm_planner.files.read.properties import key
from sprayswarm_planner.files.read.rates.rate_map import NoRatesError, lacking, several
from sprayswarm_planner.model.units import Unit
from sprayswarm_planner.model.words import quoted


class Quantity(NamedTuple):
    """An entry of the data dictionary: its unit, and how many of that unit one stored count is."""

    unit: Unit
    resolution: float


QUANTITIES = {
    0x0001: Quantity(Unit("mm3/m2", 0.01, is_volume=True), 0.01),
    0x0006: Quantity(Unit("mg/m2", 0.01), 1.0),
    0x024C: Quantity(Unit("mL/m2", 10.0, is_volume=True), 0.1),
}
"""The setpoints of volume and mass per area, by their DDI."""

_CLOSED = ("4", "6")
"""The states of a task that is completed or cancelled."""


class Variable(NamedTuple):
    """What a process data variable (PDV) sets, which tells it apart from the others of its zone."""

    ddi: int
    product: str
    repeat: int
    """How many variables with the same DDI and product precede it, as for a machine's booms."""


@dataclass(frozen=True)
class Choice:
    """One product of one task."""

    task: Element
    variable: Variable
    product: str

    @property
    def task_name(self) -> str:
        return self.task.get("B") or self.task.get("A", "")

    @property
    def labels(self) -> tuple[str, ...]:
        """The names by which --rate-from may choose it, from the plainest to the most exact."""
        names = (self.task_name, self.task.get("A", ""))
        return (self.product, *names, *(f"{name}: {self.product}" for name in names))


def variables(zone: Element) -> dict[Variable, Element]:
    """Return a treatment zone's variables in order, without the nested ingredients of a mixture."""
    found = {}
    repeats: Counter[tuple[int, str]] = Counter()
    for element in zone.findall("pdv"):
        try:
            kind = int(element.get("A", ""), 16), element.get("C", "")
        except ValueError:
            kind = 0, ""
        found[Variable(*kind, repeats[kind])] = element
        repeats[kind] += 1
    return found


def choices_in(source: Source, root: Element) -> list[Choice]:
    products = {e.get("A"): e.get("B") for e in elements(source, root, "pdt")}
    choices, others = [], set()
    for task in elements(source, root, "tsk"):
        found = list({v: None for zone in task.findall("tzn") for v in variables(zone)})
        others |= {f"{variable.ddi:04X}" for variable in found if variable.ddi not in QUANTITIES}
        found = [variable for variable in found if variable.ddi in QUANTITIES]
        names = [products.get(v.product) or v.product or f"DDI {v.ddi:04X}" for v in found]
        for index, (variable, name) in enumerate(zip(found, names, strict=True)):
            number = f" ({names[: index + 1].count(name)})" if names.count(name) > 1 else ""
            choices.append(Choice(task, variable, name + number))
    if not choices:
        held = f"sets only DDI {quoted(sorted(others))}" if others else "has no treatment zones"
        raise NoRatesError(
            f"{source.name} {held}, and so no volume or mass per area (DDI 0001, 0006 or 024C). "
            "Export the task with its application map."
        )
    if others:
        source.warnings.append(
            f"{source.name}: DDI {quoted(sorted(others))} is no dose, and unused."
        )
    return choices


def choose(source: Source, choices: list[Choice], wanted: str | None) -> list[Choice]:
    """Choose one product, and one task for each partfield.

    Raises InputError if that is ambiguous.
    """
    found = [c for c in choices if wanted is None or key(wanted) in map(key, c.labels)]
    if not found:
        raise lacking(source.name, f"product or task {wanted!r}", _labels(choices))
    closed = [choice for choice in found if choice.task.get("G") in _CLOSED]
    if closed and len(closed) < len(found):
        found = [choice for choice in found if choice not in closed]
        names = quoted(list(dict.fromkeys(choice.task_name for choice in closed)))
        source.warnings.append(f"{source.name}: left out the completed or cancelled {names}.")
    if len({choice.product for choice in found}) > 1:
        raise several(source.name, "products", _labels(found))
    if len({choice.task.get("E") for choice in found}) < len(found):
        raise several(source.name, "tasks for one field", _labels(found))
    return found


def _labels(choices: list[Choice]) -> list[str]:
    """Return the plainest labels that tell the choices apart.

    Several partfields may share a product.
    """
    if len({(c.product, c.task.get("E")) for c in choices}) == len(choices):
        return list(dict.fromkeys(choice.product for choice in choices))
    kinds = list(zip(*(choice.labels for choice in choices), strict=True))
    return list(next((kind for kind in kinds if len(set(map(key, kind))) == len(kind)), kinds[-1]))
