"""Reads vector files through GDAL.

GDAL sees only a private copy of a file whose kind has been checked, and one driver. So neither a
path nor a disguised VRT can lead it to other files or to the network.
"""

from __future__ import annotations

import logging
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from sprayswarm_planner.files.read.areas import BATCH_SIZE
from sprayswarm_planner.files.read.geojson import to_shapes
from sprayswarm_planner.files.read.layer import Group, Layer, check_count, damaged
from sprayswarm_planner.model.errors import SprayswarmError

_UNDEFINED_SYSTEMS = ("LOCAL_CS", "ENGCRS", 'GEOGCS["Undefined', 'GEOGCRS["Undefined')


@contextmanager
def copied(name: str, files: Mapping[str, bytes], **options: str) -> Iterator[Path]:
    """Yield a temporary folder that holds these files, with GDAL set to these options.

    GDAL's errors within the block are raised as an InputError about `name`.
    """
    import fiona  # Slow to import, and most jobs do without it.

    # A damaged record can also surface as a SystemError, or as an error of GDAL's own.
    damage = (fiona.errors.FionaError, fiona._err.CPLE_BaseError, SystemError)
    try:
        with tempfile.TemporaryDirectory(prefix="sprayswarm-") as folder, fiona.Env(**options):
            for file, data in files.items():
                Path(folder, file).parent.mkdir(exist_ok=True)
                Path(folder, file).write_bytes(data)
            yield Path(folder)
    except (*damage, ValueError, LookupError) as error:
        raise damaged(name) from error
    except OSError as error:
        raise SprayswarmError(
            f"Cannot make a working copy of {name}: {error.strerror or error}. "
            "Free some space in the temporary folder, or set TMPDIR."
        ) from None


@contextmanager
def failing_on_logged_errors(name: str) -> Iterator[None]:
    """Raise InputError if GDAL logs an error in the block.

    Some drivers only log what they cannot read, and go on without it.
    """
    errors, logger = _Errors(), logging.getLogger("fiona")
    logger.addHandler(errors)
    try:
        yield
    finally:
        logger.removeHandler(errors)
    if errors.first:
        raise damaged(name, errors.first)


def collections(path: Path, driver: str) -> Iterator[Any]:
    """Open each layer of a copied file in turn."""
    import fiona

    for title in fiona.listlayers(path):
        with fiona.open(
            path, driver=driver, layer=title, allow_unsupported_drivers=True
        ) as collection:
            yield collection


def table_of(collection: Any, source: str) -> Layer:
    """Read one layer of a file that may have several, and name it after both."""
    layer = layer_of(collection, f"{source}:{collection.name}")
    layer.groups = (Group("layer", collection.name),)
    return layer


def layer_of(collection: Any, name: str, recoded: Callable[[Any], Any] = lambda x: x) -> Layer:
    """Read a fiona collection. `recoded` corrects the encoding of each title and cell."""
    check_count(len(collection), name)
    crs = collection.crs_wkt
    layer = Layer(name, None if crs.startswith(_UNDEFINED_SYSTEMS) else crs or None)
    titles = {title: recoded(title) for title in collection.schema["properties"]}
    features = iter(collection)
    while batch := list(islice(features, BATCH_SIZE)):
        first = len(layer.features) + 1
        places = [f"{name}, feature {first + index}" for index in range(len(batch))]
        shapes = to_shapes([_geometry(feature.geometry) for feature in batch], places, [])
        for feature, shape, where in zip(batch, shapes, places, strict=True):
            cells = feature.properties
            layer.add(shape, {title: recoded(cells[raw]) for raw, title in titles.items()}, where)
    return layer


def _geometry(geometry: Any) -> Any:
    """Convert a fiona geometry to GeoJSON. Fiona's own conversion takes longer than the reading."""
    if geometry is None or (coordinates := geometry.coordinates) is None:
        return geometry and geometry.__geo_interface__
    return {"type": geometry.type, "coordinates": coordinates}


class _Errors(logging.Handler):
    """Keeps the first error that this thread logs."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.first, self._thread = "", threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.first = self.first or record.getMessage()
