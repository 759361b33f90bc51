"""What every format's reader is given, and what it returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from shapely.geometry.base import BaseGeometry

from sprayswarm_planner.files.text import decode
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.limits import MAX_PATCHES

WGS84 = "EPSG:4326"
LOCAL = "local"
MAX_SHAPES = 100_000
"""The most shapes that a job may have, besides the patches of its prescription."""
MAX_FEATURES = MAX_PATCHES
"""The most features that one file may hold."""
MAX_NESTING = 64
"""The deepest nesting that JSON, XML or WKT may have."""


@dataclass(frozen=True)
class Source:
    """A file, on disk or in an archive."""

    name: str
    """The file's name as messages show it."""
    data: bytes
    beside: Callable[[str], Source | None]
    """Finds a file in the same folder by its name, ignoring case."""
    warnings: list[str]
    encoding: str | None = None

    @cached_property
    def text(self) -> str:
        return decode(self.data, self.name, self.warnings, self.encoding)

    def damaged(self) -> InputError:
        return damaged(self.name)


class Group(NamedTuple):
    """A file, folder or layer that holds shapes. The kind `file` holds all that one path gives."""

    kind: Literal["file", "folder", "layer"]
    title: str


class Feature(NamedTuple):
    """A shape in its layer's coordinates, x or longitude first."""

    shape: BaseGeometry
    properties: Mapping[str, object]
    where: str
    """Its file and its place there, for messages."""
    groups: tuple[Group, ...] = ()
    """The groups within its layer that it lies in, such as KML's folders."""


@dataclass
class Layer:
    """Features in one coordinate system."""

    source: str
    crs: str | None = None
    """The coordinate system, or None if the file names none."""
    features: list[Feature] = field(default_factory=list)
    other_map: str = ""
    """What messages call a prescription that the file holds as something other than features."""
    groups: tuple[Group, ...] = ()
    """The groups that the layer lies in, the outermost first."""
    broken_system: str = ""
    """The name of the side file that should give the coordinate system, if that is unreadable."""

    def add(self, shape: BaseGeometry, properties: Mapping[str, object], where: str) -> None:
        check_count(len(self.features) + 1, self.source)
        self.features.append(Feature(shape, properties, where))


def check_count(features: int, source: str, limit: int = MAX_FEATURES) -> None:
    if features > limit:
        raise InputError(
            f"{source} holds more than the limit of {limit:,} shapes. "
            "Save just the part that this job needs."
        )


def damaged(source: str, cause: str = "") -> InputError:
    cause = f" ({cause[:200]})" if cause else ""
    return InputError(f"{source} is cut short or damaged{cause}. Copy or export it again.")


def too_deep(source: str) -> InputError:
    return InputError(
        f"{source} is nested more than {MAX_NESTING} levels deep, which no boundary file is. "
        "Export it again."
    )


class NotBoundariesError(InputError):
    """A file is sound, but holds something else. In a folder or archive it is passed over."""
