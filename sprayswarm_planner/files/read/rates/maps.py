"""Which reader a prescription needs, and which members of a folder or archive are maps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from sprayswarm_planner.files.read import formats
from sprayswarm_planner.files.read.folders import Folder, UnpackBudget, on_disk, unzipped
from sprayswarm_planner.files.read.isoxml import count_zones, is_task_data
from sprayswarm_planner.files.read.layer import Layer, NotBoundariesError, Source
from sprayswarm_planner.files.read.properties import key, roles_of
from sprayswarm_planner.files.read.rates.columns import read_columns
from sprayswarm_planner.files.read.rates.raster import read_raster
from sprayswarm_planner.files.read.rates.rate_map import NoRatesError, RateMap, Request
from sprayswarm_planner.files.read.rates.treatment import read_tasks
from sprayswarm_planner.files.read.xml_text import parse_xml

FORMATS = "ISOXML, a GeoTIFF, or shapes with a rate column, such as a Shapefile or GeoJSON"

Part = tuple[str, Callable[[Request], list[RateMap]]]
"""A folder's member or a GeoPackage's table: its short name, and the function that reads it."""


class MapReader:
    """Reads the maps in a file, an archive or a folder."""

    def __init__(self, is_farm: Callable[[str], bool]) -> None:
        """`is_farm` says whether a file is also read for its fields and zones."""
        self._is_farm = is_farm
        self._budget = UnpackBudget()

    def read(self, path: Path, request: Request, encoding: str | None) -> list[RateMap]:
        opened = on_disk(path, request.warnings, encoding)
        if isinstance(opened, Folder):
            return self._folder(opened, 0, request)
        return self._file(opened, 0, request)

    def _file(self, source: Source, depth: int, request: Request) -> list[RateMap]:
        if source.data.startswith(formats.ZIP_MARKS):
            return self._folder(unzipped(source, self._budget, depth), depth + 1, request)
        if source.data.startswith(formats.TIFF_MARKS):
            return [read_raster(source, request)]
        if source.name.lower().endswith(".bin"):
            raise NoRatesError(f"{source.name} may be a task's grid. Give its TASKDATA.XML.")
        if is_task_data(source):
            root = parse_xml(source)
            self._note_zones(source.name, count_zones(source, root), request)
            return read_tasks(source, root, request)
        try:
            layers = formats.read_source(source)
        except formats.UnknownKindError:
            raise NoRatesError(
                f"{source.name} is damaged, or no map of a known kind. Give {FORMATS}."
            ) from None
        return self._layers(source.name, layers, request)

    def _layers(self, name: str, layers: list[Layer], request: Request) -> list[RateMap]:
        parts = [(one.source.rpartition(":")[2], partial(self._layer, one)) for one in layers]
        return _read_parts(name, parts, request)

    def _folder(self, folder: Folder, depth: int, request: Request) -> list[RateMap]:
        def member(name: str, request: Request) -> list[RateMap]:
            if name.endswith("/"):
                return self._folder(folder.inner(name), depth, request)
            return self._file(folder.open(name), depth, request)

        if (layers := formats.read_bundle(folder)) is not None:
            return self._layers(folder.name, layers, request)
        members = {*formats.members_of(folder)}
        members |= {name for name in folder.names if name.lower().endswith(formats.RASTER_ENDINGS)}
        places = {name: place for place, name in enumerate(folder.names)}
        names = sorted(members, key=lambda name: (places.get(name, -1), name))
        names = [name for name in names if not name.lower().endswith(".gpx")]
        # If there is a folder called Rx, the maps are in it, and the other files are boundaries.
        names = [name for name in names if formats.is_in_rx(name)] or names
        parts = [(PurePosixPath(name).stem, partial(member, name)) for name in names]
        return _read_parts(folder.name, parts, request)

    def _layer(self, layer: Layer, request: Request) -> list[RateMap]:
        """Read a layer's rates. If some shapes have the role prescription, only those are read."""
        roles = roles_of(layer.features)
        zones = roles.count("keep_out") + roles.count("no_spray")
        self._note_zones(layer.source, zones, request)
        wanted = ("prescription",) if "prescription" in roles else (None, "field")
        pairs = zip(layer.features, roles, strict=True)
        features = [feature for feature, role in pairs if role in wanted]
        if "prescription" in roles and None in roles and not self._is_farm(layer.source):
            request.warnings.append(
                f"{layer.source}: left out {roles.count(None)} shape(s) with no role, as others "
                "have the role prescription."
            )
        # In a farm's own file, the shapes without a rate are the fields.
        has_fields = self._is_farm(layer.source) and "prescription" not in roles
        warnings = [] if has_fields else request.warnings
        return [
            read_columns(replace(layer, features=features), replace(request, warnings=warnings))
        ]

    def _note_zones(self, source: str, count: int, request: Request) -> None:
        if count and not self._is_farm(source):
            request.warnings.append(
                f"{source} marks {count} keep-out or no-spray zone(s), which a prescription does "
                "not bring. To heed them, give it among the farm's files too."
            )


def _read_parts(source: str, parts: Sequence[Part], request: Request) -> list[RateMap]:
    """Read the part that --rate-from names, or else all parts, skipping those without rates."""
    wanted = key(request.rate_from or "")
    if wanted and (named := [part for part in parts if key(part[0]) == wanted]):
        try:  # The part's column or band may have the same name as the part.
            return _read_all(source, named, request)
        except NoRatesError:
            return _read_all(source, named, replace(request, rate_from=None))
    return _read_all(source, parts, request)


def _read_all(source: str, parts: Sequence[Part], request: Request) -> list[RateMap]:
    maps, passed_over = [], []
    for _, read in parts:
        try:
            maps += read(request)
        except NotBoundariesError as error:
            passed_over.append(str(error))
    if not maps:
        raise NoRatesError(" ".join(passed_over[:3]) or f"{source} holds no map. Give {FORMATS}.")
    request.warnings.extend(f"Passed over: {error}" for error in passed_over)
    return maps
