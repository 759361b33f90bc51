"""The farms that a benchmark runs on: a folder's, those of ../shared, or generated ones."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from farm_shapes import Farm
from generated import gates, write_farms
from harness import DATA, scratch

SMALLHOLDER = Path(__file__).resolve().parent / "profiles/smallholder.yaml"
BROADACRE = SMALLHOLDER.with_name("broadacre.yaml")
LEAST_BROADACRE_HA = 1.5
"""A farm whose fields are smaller than this on average is planned as a smallholder's."""


class FarmFiles(NamedTuple):
    path: Path
    config: Path
    """The profile of settings that suits it."""


def add_farm_options(options: argparse.ArgumentParser) -> argparse.ArgumentParser:
    source = options.add_mutually_exclusive_group()
    source.add_argument("--farms", type=Path, metavar="FOLDER", help="with a .geojson for each")
    source.add_argument("--generated", action="store_true", help="even if ../shared exists")
    return options


def farms_of(args: argparse.Namespace) -> dict[str, FarmFiles]:
    """The farms by name, for the options of `add_farm_options`."""
    return read_farms(args.farms or shared_data("farms", args) or _generated())


def shared_data(name: str, args: argparse.Namespace) -> Path | None:
    """A file or folder of ../shared/data, if it exists and the options ask for nothing else."""
    return DATA / name if not (args.farms or args.generated) and (DATA / name).exists() else None


@cache
def read_farms(folder: Path) -> dict[str, FarmFiles]:
    paths = sorted(folder.resolve().glob("*.geojson"))
    if not paths:
        sys.exit(f"There is no .geojson file in {folder}.")
    return {path.stem: _with_profile(path) for path in paths}


def nearest_in_size(farms: Mapping[str, FarmFiles], config: Path, fields: int) -> str:
    """The name of the farm with about so many fields, and with this profile if any has it."""
    return min(
        farms,
        key=lambda name: (farms[name].config != config, abs(_count(farms[name].path) - fields)),
    )


def parking_of(farm: Path) -> Path:
    """The file of the same name in a `parking` folder beside the farms' own, or generated gates."""
    given, made = farm.parents[1] / "parking" / farm.name, scratch() / f"parking_{farm.name}"
    if not (given.exists() or made.exists()):
        gates(Farm.read(farm)).write(made, with_base=False)
    return given if given.exists() else made


@cache
def _generated() -> Path:
    print("The farms are generated. For real ones, give --farms FOLDER.")
    return write_farms(scratch() / "farms")


@cache
def _count(path: Path) -> int:
    return len(Farm.read(path).fields)


def _with_profile(path: Path) -> FarmFiles:
    mean_ha = fmean(shape.area for _, shape in Farm.read(path).fields) / 10_000
    return FarmFiles(path, BROADACRE if mean_ha >= LEAST_BROADACRE_HA else SMALLHOLDER)
