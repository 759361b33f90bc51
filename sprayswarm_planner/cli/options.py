"""Options that several commands share, as decorators named after their arguments."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

import click

from sprayswarm_planner.files.settings_file import read_settings
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.model.units import SYSTEMS

PATH = click.Path(path_type=Path, readable=False)
"""A path that click does not check, since the readers and writers explain errors better."""

config = click.option("--config", type=PATH, metavar="YAML", help="A file of settings.")
params = click.option(
    "--params",
    type=PATH,
    metavar="FILE",
    help="A dump of ArduCopter's parameters, to take the aircraft's dynamics from.",
)
overrides = click.option(
    "--set", "overrides", multiple=True, metavar="NAME=VALUE", help="Change a setting. Repeatable."
)
prefer = click.option(
    "--prefer", metavar="TEXT", help="What is known of the weights, such as 'distance>energy'."
)
time_limit = click.option("--time-limit", metavar="S", help="Seconds to search.")
seed = click.option("--seed", metavar="N", help="Seed of the random numbers.")

base = click.option("--base", metavar="LAT,LON", help="Where the drones take off and refill.")
crs = click.option(
    "--crs",
    metavar="CODE|local",
    help="The coordinate system of files that name none or a broken one, such as EPSG:25832; "
    "local for metres.",
)
encoding = click.option(
    "--encoding", metavar="NAME", help="The code page of files that are not Unicode: cp1251."
)
keep_out = click.option(
    "--keep-out",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="A file whose shapes are keep-out zones. Repeatable.",
)
no_spray = click.option(
    "--no-spray",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="A file whose shapes must stay dry, but may be flown over. Repeatable.",
)
parking = click.option(
    "--parking",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="A file of points and lines where the truck may stop. Repeatable.",
)
prescription = click.option(
    "--prescription",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="A map of doses: ISOXML, shapes with a rate column, or a raster. Repeatable.",
)
rate_from = click.option(
    "--rate-from", metavar="NAME", help="The column, product or band that holds the map's rates."
)
rate_unit = click.option(
    "--rate-unit", metavar="UNIT", help="The unit of a map that names none, such as L/ha."
)
terrain = click.option(
    "--terrain",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="An elevation model: a raster, or a folder or ZIP archive of tiles. Repeatable.",
)
terrain_crs = click.option(
    "--terrain-crs", metavar="CODE|local", help="The coordinate system of a model that names none."
)
terrain_unit = click.option(
    "--terrain-unit", metavar="UNIT", help="The unit of heights of a model that names none: m, ft."
)
only = click.option(
    "--field", "only", multiple=True, metavar="NAME", help="Take only this field. Repeatable."
)
where = click.option(
    "--where",
    multiple=True,
    metavar="PROPERTY=VALUE",
    help="Take only the fields with this value; also !=, <, <=, > and >=. Repeatable.",
)
layer = click.option(
    "--layer",
    multiple=True,
    metavar="NAME",
    help="Take only the fields of this layer, folder, sheet or file of an archive. Repeatable.",
)
name_by = click.option(
    "--name-by", metavar="PROPERTY", help="The property or column that names the fields."
)
pump_output = click.option(
    "--pump-output",
    type=int,
    metavar="N",
    help="ArduPilot's servo output, 9 by default, or PX4's actuator, 1 by default.",
)
pump_curve = click.option(
    "--pump-curve",
    metavar="FLOW:SIGNAL,...",
    help="Measured kg/min at each signal, such as 0:1000,4:1400,12:2000. By default a straight "
    "line from 0 to drone.max_flow_kg_per_min, over 1000 to 2000 us, or -1 to 1 on PX4.",
)
units = click.option(
    "--units",
    type=click.Choice(SYSTEMS, case_sensitive=False),
    help="Show litres and hectares, US gallons and acres, or litres and mu or rai. "
    "By default, kilograms and hectares.",
)
"""This option gives a name or None, which is what `Units.named` takes."""
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def settings_from(
    config: Path | None = None,
    overrides: Sequence[str] = (),
    prefer: str | None = None,
    time_limit: str | None = None,
    seed: str | None = None,
    params: Path | None = None,
) -> Settings:
    """Return the settings that the options give.

    A flag overrides --set, which overrides --params, which overrides --config.
    """
    flags = {"decision.prefer": prefer, "search.time_limit_s": time_limit, "search.seed": seed}
    given = [f"{name}={value}" for name, value in flags.items() if value is not None]
    return read_settings(config, [*overrides, *given], params=params)


def check_out(out: Path, inputs: Sequence[Path], names: Sequence[str]) -> None:
    """Raise InputError unless files of these names can go in `out` without replacing an input.

    Commands call it first, so that a long search is not wasted.
    """
    nearest = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(
            f"Cannot write to {out}: {nearest} is no folder that you may write to. "
            "Give another --out."
        )
    for name in names:
        if os.path.realpath(out / name) in map(os.path.realpath, inputs):
            raise InputError(f"{out / name} would be overwritten. Give another --out.")
