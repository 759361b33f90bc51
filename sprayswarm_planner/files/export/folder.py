"""Write an export into its folder, whole or not at all, in place of any older plan's."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from sprayswarm_planner.files.atomic import write_atomic
from sprayswarm_planner.files.export.features import left_out
from sprayswarm_planner.files.export.geojson import geojson_text
from sprayswarm_planner.files.export.kml import kml_text
from sprayswarm_planner.files.export.missions import MissionOptions, Texts, mission_texts
from sprayswarm_planner.files.export.names import EXPORTED, SCRIPT_FILE, mark_of
from sprayswarm_planner.files.export.sheet import sheet_texts
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.model.cautions import ideal_aircraft
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.plan import Plan
from sprayswarm_planner.model.units import Units

FORMATS = ("qgc", "wpl", "kml", "geojson", "csv")


class Export(NamedTuple):
    written: list[Path]
    removed: list[Path]
    """The files that had been exported from other plans, and were deleted."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def export(
    plan: Plan,
    kind: str,
    folder: Path,
    options: MissionOptions | None = None,
    units: str | None = None,
) -> Export:
    """Write the chosen alternative in one of FORMATS. Only the work sheet shows other `units`."""
    mark = mark_of(plan)
    texts = _texts(plan, kind, mark, options or MissionOptions(), units)
    with _writing_to(folder):
        stale = [path for path in sorted(folder.iterdir()) if _is_stale(path, mark)]
        # The script's name has no plan mark, so it is removed with the missions that it came with.
        is_replaced = stale or any(
            (folder / name).is_file() for name in texts.files if name.startswith("sortie_")
        )
        if is_replaced and SCRIPT_FILE not in texts.files and (folder / SCRIPT_FILE).is_file():
            stale.append(folder / SCRIPT_FILE)
        _replace(folder, texts.files, stale)
    warnings = (*filter(None, [ideal_aircraft(plan.settings)]), *texts.warnings)
    if units and kind != "csv":
        warnings += (f"--units is for the work sheet, --format csv. A {kind} export is metric.",)
    return Export([folder / name for name in texts.files], stale, texts.notes, warnings)


def write_files(folder: Path, files: Mapping[str, str]) -> list[Path]:
    """Write each text to the file of its name. Either all are written or none."""
    with _writing_to(folder):
        _replace(folder, files, [])
    return [folder / name for name in files]


@contextlib.contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. "
            "Give a folder that you may write to, on a disk with free space."
        ) from error


def _texts(plan: Plan, kind: str, mark: str, options: MissionOptions, units: str | None) -> Texts:
    if kind == "csv":
        return sheet_texts(plan, mark, Units.named(units, plan.settings.spray.density_kg_per_l))
    if plan.job.origin is None:
        raise InputError(
            "The plan is in local metres, tied to no place on Earth, so it exports only as csv. "
            "Plan again with --base LAT,LON."
        )
    frame = Frame(plan.job.origin)
    if kind in ("qgc", "wpl"):
        return mission_texts(plan, frame, kind, options)
    text = {"kml": kml_text, "geojson": geojson_text}[kind](plan, frame)
    return Texts({f"map_{mark}.{kind}": text}, warnings=left_out(plan))


def _is_stale(path: Path, mark: str) -> bool:
    exported = EXPORTED.fullmatch(path.name)
    return exported is not None and exported["mark"] != mark and path.is_file()


def _replace(folder: Path, files: Mapping[str, str], stale: list[Path]) -> None:
    """Write the files to a temporary folder, and then move them into place.

    The old files are moved out before the new ones come in, so that two plans never mix.
    """
    with (
        tempfile.TemporaryDirectory(prefix=".export-", dir=folder) as aside,
        contextlib.ExitStack() as undo,
    ):
        for name, text in files.items():
            write_atomic(Path(aside, name), text)
        outgoing = [*stale, *(folder / name for name in files if (folder / name).is_file())]
        moves = [(path, Path(aside, f"old-{path.name}")) for path in outgoing]
        moves += [(Path(aside, name), folder / name) for name in files]
        for source, target in moves:
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()
