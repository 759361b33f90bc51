"""Chooses which files of a folder or an archive to read for boundaries, and warns of the rest."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path, PurePath, PurePosixPath

from sprayswarm_planner.files.read import formats
from sprayswarm_planner.files.read.folders import Folder, UnpackBudget, on_disk, unzipped
from sprayswarm_planner.files.read.layer import Group, Layer, NotBoundariesError, Source
from sprayswarm_planner.files.read.logs import left_out
from sprayswarm_planner.files.read.meanings import kind_of_log
from sprayswarm_planner.files.read.properties import Role
from sprayswarm_planner.files.read.selection import Selection
from sprayswarm_planner.files.read.shapefile import SHAPEFILE_SIDES
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.words import quoted

_COMPANIONS = re.compile(
    r".*(/|\.(xml|xsd|gfs|wpml|png|jpe?g|gif|svg|dae|tfw|qml|sld|lyr|rtree|gpkg-(wal|shm)|"
    r"md|ini|db))|(.*/)?(grd\d+\.bin|readme[^/]*|licen[cs]e[^/]*)",
    re.IGNORECASE,
)
"""Files that usually accompany a boundary file, so no warning says that they were not read."""
_LAST_RESORT_SUFFIXES = {
    ".gpx": "the log of a drive",
    ".fen": "a fence",
    ".waypoints": "a fence or a mission",
}
"""Files with these suffixes are read only if the folder has no other boundaries."""


def read_layers(
    path: Path, warnings: list[str], encoding: str | None, use: Role | None, selection: Selection
) -> list[Layer]:
    """Read all layers of a file, an archive or a folder.

    `use` is the role that the path was given for, such as "keep_out", or None for a farm's file.
    """
    opened, reader = on_disk(path, warnings, encoding), _Reader(use, selection)
    layers = reader.folder(opened, 0) if isinstance(opened, Folder) else reader.file(opened, 0)
    whole = Group("file", path.stem or path.absolute().name)
    if len({layer.groups for layer in layers if layer.features}) == 1:
        # An archive with only one member is treated like that member given alone.
        layers = [replace(one, groups=tuple(map(_as_whole, one.groups))) for one in layers]
    return [replace(layer, groups=(whole, *layer.groups)) for layer in layers]


def _as_whole(group: Group) -> Group:
    return group._replace(kind="file")


class _Reader:
    def __init__(self, use: Role | None, selection: Selection) -> None:
        self._use, self._selection, self._budget = use, selection, UnpackBudget()

    def file(self, source: Source, depth: int) -> list[Layer]:
        if source.data.startswith(formats.ZIP_MARKS):
            return self.folder(unzipped(source, self._budget, depth), depth + 1)
        if source.data.startswith(formats.TIFF_MARKS):
            raise InputError(
                f"{source.name} is a raster, which has no boundaries. "
                "If it is a map of doses, give it with --prescription."
            )
        return formats.read_source(source, self._use)

    def folder(self, folder: Folder, depth: int) -> list[Layer]:
        if (whole := formats.read_bundle(folder, self._use)) is not None:
            return whole
        members = formats.members_of(folder)
        maps = [n for n in folder.names if n.lower().endswith(formats.RASTER_ENDINGS)]
        if not (folder.is_archive and all(map(formats.is_in_rx, members))):
            maps += filter(formats.is_in_rx, members)
        logs = {name: self._kind_of_log(name) for name in members if name not in maps}
        layers = self._members(folder, [name for name in logs if not logs[name]], depth)
        if any(layer.features for layer in layers):
            _name_logs(folder, {name: kind for name, kind in logs.items() if kind})
        elif last := [name for name in logs if logs[name]]:
            folder.warnings.append(
                f"{folder.name} has no other boundaries, so {quoted(last)} was read. Check that it "
                f"is not {logs[last[0]]}."
            )
            layers += self._members(folder, last, depth)
        unread = _unread(folder, {*members, *maps})
        if not layers:
            hint = (
                f" Give {folder.shown(maps[0])} with --prescription, if it is a map."
                if maps
                else ""
            )
            held = f", only {quoted(unread)}" if unread else ""
            raise NotBoundariesError(
                f"{folder.name} holds no boundary file{held}. Give {formats.FORMATS}.{hint}"
            )
        if unread:
            folder.warnings.append(f"Not read in {folder.name}: {quoted(unread)}.")
        return layers + [Layer(folder.shown(name), other_map=_kind_of_map(name)) for name in maps]

    def _members(self, folder: Folder, names: list[str], depth: int) -> list[Layer]:
        layers = []
        for name in names:
            try:
                if name.endswith("/"):
                    found = self.folder(folder.inner(name), depth)
                else:
                    found = self.file(folder.open(name), depth)
            except NotBoundariesError as error:
                folder.warnings.append(f"Passed over: {error}")
            else:
                layers += [replace(one, groups=(*_groups(name), *one.groups)) for one in found]
        return layers

    def _kind_of_log(self, name: str) -> str:
        """Say what kind of log a member is, or return "" if it should be read.

        Only its name is looked at, so a huge log is never opened.
        """
        groups = _groups(name)
        if self._use or any(self._selection.has_layer(group.title) for group in groups):
            return ""
        if kind := _LAST_RESORT_SUFFIXES.get(PurePath(name).suffix.lower()):
            return kind
        if name.lower().endswith("taskdata.xml"):
            return ""
        return kind_of_log(*(group.title for group in reversed(groups)))


def _groups(name: str) -> list[Group]:
    path = PurePosixPath(name)
    return [*(Group("folder", part) for part in path.parts[:-1]), Group("layer", path.stem)]


def _kind_of_map(name: str) -> str:
    return "a raster" if name.lower().endswith(formats.RASTER_ENDINGS) else "a prescription"


def _name_logs(folder: Folder, logs: dict[str, str]) -> None:
    for kind in dict.fromkeys(logs.values()):
        names = [name for name in logs if logs[name] == kind]
        source = f"{quoted(names)} of {folder.name}"
        line = left_out(source, f"{kind} by its name", PurePath(names[0]).stem)
        is_map = "prescription" in kind
        folder.warnings.append(line + " For its doses, give it with --prescription." * is_map)


def _unread(folder: Folder, read: set[str]) -> list[str]:
    """List the files of other kinds, and the subfolders on disk that were not entered."""
    databases = tuple(name for name in read if name.endswith("/"))
    return [
        name
        for name in folder.names
        if name not in read
        and not name.startswith(databases)
        and not name.lower().endswith(SHAPEFILE_SIDES)
        and not _COMPANIONS.fullmatch(name)
    ]
