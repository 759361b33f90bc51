"""Finds the prescriptions in a farm's own files. Each is either used or named in a warning."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sprayswarm_planner.files.read.layer import Feature, Layer
from sprayswarm_planner.files.read.properties import clean_key, is_blank, is_dose, roles_of
from sprayswarm_planner.files.read.rates.columns import rate_columns
from sprayswarm_planner.model.words import quoted


def is_within(source: str, paths: Sequence[Path]) -> bool:
    """Whether a file, a member of an archive or a table is one of these paths, or in one."""
    place = os.path.realpath(source) + "/"
    return any(place.startswith((f"{p}/", f"{p}:")) for p in map(os.path.realpath, paths))


def with_shapes(layers: list[Layer]) -> list[Layer]:
    return [layer for layer in layers if layer.features]


class EmbeddedMaps:
    """Separates the prescriptions in a farm's files from its fields and zones."""

    def __init__(self, given: Sequence[Path], rate_from: str | None, warnings: list[str]) -> None:
        """`given` are the files that are read as prescriptions in any case."""
        self._given, self._rate_from, self._warnings = given, rate_from, warnings
        self._sources: list[str] = []
        self.patches: list[Layer] = []
        """The shapes with the role prescription."""

    @property
    def hint(self) -> str:
        """A sentence to add to the error about a farm that has no fields."""
        if not self._sources:
            return ""
        return f" {self._sources[0]} holds a map for --prescription, which needs a field besides."

    def is_in(self, path: Path) -> bool:
        return any(is_within(source, [path]) for source in self._sources)

    def set_aside(self, layers: list[Layer]) -> list[Layer]:
        """Return the layers without their prescriptions, whose patches go to `patches`."""
        return with_shapes([replace(layer, features=self._rest(layer)) for layer in layers])

    def _rest(self, layer: Layer) -> list[Feature]:
        is_given = is_within(layer.source, self._given)
        roles = roles_of(layer.features)
        pairs = list(zip(layer.features, roles, strict=True))
        rest = [feature for feature, role in pairs if role != "prescription"]
        if layer.other_map or len(rest) < len(pairs):
            self._sources.append(layer.source)
        if layer.other_map and not is_given:
            self._warnings.append(
                f"{layer.source} holds {layer.other_map}, which is not used. To take the doses "
                "from it as a prescription, give it with --prescription."
            )
        if len(rest) < len(pairs) and not is_given:
            patches = [feature for feature, role in pairs if role == "prescription"]
            self.patches.append(replace(layer, features=patches))

        fields = [feature for feature, role in pairs if role in (None, "field")]
        if is_given and len(rest) == len(pairs):
            others = [feature for feature, role in pairs if role not in (None, "field")]
            return _outlines(fields, rate_columns(fields, self._rate_from)) + others
        if unused := [column for column in rate_columns(fields) if not _are_doses(fields, column)]:
            self._warnings.append(
                f"The rates in {quoted(unused)} of {layer.source} are not used. If it is a "
                "prescription, give it with --prescription. For a field's own dose, name the "
                "property rate_kg_per_ha."
            )
        return rest


def _are_doses(fields: list[Feature], column: str) -> bool:
    """Whether a column gives the fields their own doses."""
    cells = (field.properties.get(column) for field in fields)
    is_own = clean_key(column) == "rate_kg_per_ha"
    return is_own or all(is_blank(cell) or is_dose(column, cell) for cell in cells)


def _outlines(shapes: list[Feature], columns: list[str]) -> list[Feature]:
    """Return the fields of a file that is also a map: its unrated shapes, or else all of them."""
    unrated = [s for s in shapes if all(is_blank(s.properties.get(c)) for c in columns)]
    if any(shape.shape.area for shape in unrated):
        return unrated
    return [
        shape._replace(properties={k: v for k, v in shape.properties.items() if k not in columns})
        for shape in shapes
    ]
