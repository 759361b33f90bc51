"""What the user must hear about a job, gathered as it is laid out."""

from __future__ import annotations

from collections import defaultdict

from sprayswarm_planner.model.plan import Unserved

SPECK_M2 = 0.25
"""An area smaller than this is put down to rounding."""
WALLED_IN = "keep-out zones wall it off from the base"

CUT_OFF = (
    "it is walled off by keep-out zones, gaps in the terrain model, or cliffs too steep to cross "
    "under transit.max_height_m"
)
NO_DATA = "the terrain model has no data there"
TOO_STEEP = "the ground is too steep to fly low over; see spray.max_slope_deg"
_NOTABLE_M2 = 1.0
"""A smaller area than this is not listed in a warning."""


class Remarks:
    """The unserved ground and the warnings of one job."""

    def __init__(self) -> None:
        self._left_m2: dict[tuple[str, str], float] = defaultdict(float)
        self._listed: dict[str, list[str]] = defaultdict(list)
        self._warnings: list[str] = []

    @property
    def unserved(self) -> list[Unserved]:
        return [Unserved(*cause, round(m2, 2)) for cause, m2 in self._left_m2.items()]

    @property
    def warnings(self) -> list[str]:
        lists = (f"{lead}: {', '.join(items)}." for lead, items in self._listed.items())
        return [*self._warnings, *lists]

    def warn(self, text: str) -> None:
        self._warnings.append(text)

    def leave(self, name: str, reason: str, area_m2: float) -> None:
        """Record ground that is owed spray and gets none, which makes it unserved."""
        self._left_m2[name, reason] += area_m2

    def spare(self, name: str, why: str, area_m2: float) -> None:
        """Record ground that is left dry on purpose, which only earns a warning."""
        self._list(f"Ground is left dry {why}", name, area_m2)

    def note_unmapped(self, name: str, area_m2: float, rate_kg_per_ha: float) -> None:
        """Record ground that the prescription leaves out, and whether it is sprayed."""
        fate = "gets its field's dose" if rate_kg_per_ha else "is left dry"
        self._list(
            f"Ground that the prescription leaves out {fate} (spray.unmapped)", name, area_m2
        )

    def _list(self, lead: str, name: str, area_m2: float) -> None:
        if area_m2 >= _NOTABLE_M2:
            self._listed[lead].append(f"{area_m2:,.0f} m² of {name!r}")
