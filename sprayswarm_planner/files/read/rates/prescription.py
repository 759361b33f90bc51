"""Combines the maps that were given into the one prescription of a job."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from sprayswarm_planner.files.read.layer import Layer
from sprayswarm_planner.files.read.rates.columns import read_columns
from sprayswarm_planner.files.read.rates.ground import Ground
from sprayswarm_planner.files.read.rates.maps import MapReader
from sprayswarm_planner.files.read.rates.overlaps import overlapping_pair
from sprayswarm_planner.files.read.rates.rate_map import RateMap, Request
from sprayswarm_planner.files.repair import make_prescription
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.prescription import Prescription
from sprayswarm_planner.model.words import quoted


def read_prescription(
    layers: Sequence[Layer],
    paths: Sequence[Path],
    request: Request,
    *,
    encoding: str | None,
    is_farm: Callable[[str], bool],
    is_whole_farm: bool,
) -> Prescription:
    """Read the farm files' own patches, `layers`, and lay the maps in `paths` over them."""
    ground, warnings = request.ground, request.warnings
    if not layers and not paths:
        if request.rate_from is not None or request.rate_unit is not None:
            raise InputError(
                "--rate-from and --rate-unit say how to read a prescription, and there is none. "
                "Give the map with --prescription."
            )
        return Prescription()
    own = replace(request, rate_from=None, rate_unit=None) if paths else request
    maps = []
    for layer in layers:
        found = read_columns(layer, _for_farm_file(layer, own))
        maps += _on_the_fields([found], ground, is_required=is_whole_farm)
    for path in paths:
        found_in_path = _on_the_fields(MapReader(is_farm).read(path, request, encoding), ground)
        _refuse_overlapping_maps(found_in_path, path)
        maps += found_in_path
    if not maps:
        return Prescription()

    beneath = [found.default for found in maps if found.default]
    shapes = np.concatenate([found.shapes for found in maps])
    rates = np.concatenate([found.rates_kg_per_ha for found in maps])
    if (pair := overlapping_pair(shapes, rates)) is not None:
        sources = np.repeat([found.source for found in maps], [len(m.shapes) for m in maps])
        warnings.append(
            f"Patches of {' and of '.join(dict.fromkeys(sources[list(pair)]))} overlap, such as "
            f"one of {rates[pair[0]]:g} kg/ha and a later one of {rates[pair[1]]:g}. "
            "The later one counts."
        )
    return make_prescription(
        [*(shape for shape, _ in beneath), *shapes], [*(r for _, r in beneath), *rates], warnings
    )


def _for_farm_file(layer: Layer, request: Request) -> Request:
    """Ask for the property rate_kg_per_ha if the layer has it, whatever other columns there are."""
    column = "rate_kg_per_ha"
    is_plain = request.rate_from is None and any(column in f.properties for f in layer.features)
    return replace(request, rate_from=column) if is_plain else request


def _on_the_fields(maps: list[RateMap], ground: Ground, is_required: bool = True) -> list[RateMap]:
    """Drop the patches that are far from the fields, and the maps that miss the fields."""
    kept, missing = [], []
    for found in maps:
        tree = shapely.STRtree(found.shapes)
        near = np.unique(tree.query(ground.surroundings)[1])
        shapes, rates = found.shapes[near], found.rates_kg_per_ha[near]
        ground_covered = [found.default[0]] if found.default else []
        if _touches(shapes, ground) or _touches(np.array(ground_covered), ground):
            kept.append(replace(found, shapes=shapes, rates_kg_per_ha=rates))
        else:
            missing.append(found)
    if not kept and is_required:
        first = missing[0]
        everything = [*first.shapes, *(first.default or ())[:1]]
        raise InputError(ground.missed_by(first.source, everything))
    if missing:
        names = quoted([found.source for found in missing])
        ground.warnings.append(f"The prescription in {names} misses these fields, and is unused.")
    return kept


def _touches(shapes: np.ndarray, ground: Ground) -> bool:
    """Whether any shape touches a field.

    The shapes are tested in batches, since the first nearly always settles it.
    """
    tree = shapely.STRtree(ground.fields)
    batches = (shapes[start::100] for start in range(min(len(shapes), 100)))
    return any(tree.query(batch, predicate="intersects").size for batch in batches)


def _refuse_overlapping_maps(maps: list[RateMap], path: Path) -> None:
    """Refuse maps of one folder that cover the same ground, since they have no meaningful order."""
    if len(maps) < 2:
        return
    owners = np.repeat(np.arange(len(maps)), [len(found.shapes) for found in maps])
    shapes = np.concatenate([found.shapes for found in maps])
    if (pair := overlapping_pair(shapes, owners, least_share=0.1)) is not None:
        names = [maps[owners[index]].source for index in pair]
        raise InputError(
            f"{path} has several maps for the same ground: {quoted(names)}. Give one of them, or "
            "its name without folder and suffix as --rate-from."
        )
