"""Warnings about doses that need a lower flow, or a lower speed, than the aircraft can keep."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.trajectory import M2_PER_HA, SLOWEST_MPS

_NOTABLE_SHARE = 0.005
"""A flow must fall short by this share, over this share of the ground, to earn a warning."""


def metering_cautions(sorties: Sequence[Sortie], settings: Settings) -> list[str]:
    paths = [sortie.trajectory for sortie in sorties]
    areas_m2 = np.concatenate([path.ground_m * path.swath_m for path in paths])
    is_wet = areas_m2 > 0
    areas_m2 = areas_m2[is_wet]
    flows = np.concatenate([60 * path.per_second(path.liquid_kg) for path in paths])[is_wet]
    speeds_mps = np.concatenate([path.top_speed_mps for path in paths])[is_wet]
    rates = np.concatenate([path.rate_kg_per_ha for path in paths])[is_wet]
    cautions, least = [], settings.drone.min_flow_kg_per_min

    is_low = flows < least * (1 - _NOTABLE_SHARE)
    if (share := areas_m2[is_low].sum() / areas_m2.sum()) > _NOTABLE_SHARE:
        extra_kg = float(((least / flows - 1) * areas_m2 * rates / M2_PER_HA)[is_low].sum())
        cautions.append(
            f"Over {share:.0%} of the ground the drones are too slow for the pump to meter the "
            f"dose (drone.min_flow_kg_per_min is {least:g}). A pump that runs on at its least "
            f"flow there uses {extra_kg:.1f} kg more than is loaded. Add water to the mix."
        )
    if (is_crawl := speeds_mps < SLOWEST_MPS).any():
        cautions.append(
            f"A dose of {rates[is_crawl].min():g} kg/ha or more needs passes slower than "
            f"{SLOWEST_MPS} m/s, which an autopilot will not fly, so this plan cannot be exported "
            "truly. Lower the dose, or check drone.max_flow_kg_per_min."
        )
    return cautions
