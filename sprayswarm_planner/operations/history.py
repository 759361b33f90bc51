"""The former settings and fields of a mission, which its spray record still needs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sprayswarm_planner.model.job import Field
from sprayswarm_planner.model.schema import Value
from sprayswarm_planner.model.settings import DENSITY, DOSE, LABELS

WIND = ("wind.",)
PARTICULARS = (*LABELS, DENSITY)
"""The settings that say what was sprayed, on what and by whom."""
_KEPT = (*WIND, *PARTICULARS, DOSE)
"""The settings whose former values are kept. The default dose is one, as `product.rate` needs
it."""


class Restatement(NamedTuple):
    """A change of the wind or the particulars."""

    time_s: float
    before: Mapping[str, Value]
    """The settings that changed, with the values that they had until then."""


@dataclass
class History:
    began_utc_s: float | None = None
    """The Unix time of mission time 0. It is None if a release that kept no history began the
    mission."""
    simulated: bool = False
    """Whether the mission's clock is a simulated one."""
    restatements: tuple[Restatement, ...] = ()
    former_fields: tuple[Field, ...] = ()
    """The fields that were removed or redrawn after a sortie had left for them."""
    lost_sorties: tuple[tuple[str, int], ...] = ()
    """The drone and number of each sortie that was flown but is missing from a damaged journal."""

    def restate(self, time_s: float, before: Mapping[str, Value]) -> None:
        """Note the former values of settings that have just changed."""
        kept = {name: v for name, v in before.items() if name.startswith(_KEPT)}
        if kept:
            self.restatements += (Restatement(time_s, kept),)
