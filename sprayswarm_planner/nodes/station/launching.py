"""What the launch files share. Only they import this module, since it needs `launch`."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from ament_index_python.packages import PackageNotFoundError
from launch.actions import DeclareLaunchArgument
from launch.logging import get_logger
from launch.substitutions import SubstitutionFailure
from launch_ros.actions import Node
from launch_ros.substitutions import ExecutableInPackage

from sprayswarm_planner.files.bundled import bundled
from sprayswarm_planner.files.settings_file import parse_overrides, read_values, split_overrides
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.schema import Spec
from sprayswarm_planner.nodes.options import OPTIONS, foreign_notice, is_foreign
from sprayswarm_planner.nodes.process import PARENT_VARIABLE
from sprayswarm_planner.nodes.station.supervision import Response, Watch
from sprayswarm_planner.nodes.station.supervisor import Supervisor
from sprayswarm_planner.nodes.station.swarm import Program, Swarm
from sprayswarm_planner.nodes.station.tether import tether

_PACKAGE = "sprayswarm_planner"
_RESTART_DELAY_S = 1.0
_RVIZ_START_S = 10.0
"""An RViz that fails sooner than this could not start, for instance for want of a display."""


def switch(name: str, description: str, default: str = "false") -> Any:
    return argument(name, f"{description} Give true or false.", default)


def is_on(name: str, given: Mapping[str, str]) -> bool:
    """Return a switch's value. A launch file in Python passes True on as "True"."""
    return bool(Spec(False, "").coerce(name, {"1": True, "0": False}.get(given[name], given[name])))


def argument(name: str, description: str, default: str = "") -> Any:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def shared_arguments() -> list[Any]:
    return [
        argument("config", "A file of settings."),
        argument("set", "Settings to change, as NAME=VALUE with spaces between."),
        argument("base", "LAT,LON of the base, if neither the farm nor the settings give it."),
        argument("keep_out", "A file whose shapes are keep-out zones."),
        argument("no_spray", "A file whose shapes are no-spray zones."),
        argument("parking", "A file of points and lines where the truck may stop."),
        argument("prescription", "A file that holds a map of doses."),
        argument("rate_from", "The column, product or band that holds the map's rates."),
        argument("rate_unit", "The unit of a map that names none, such as L/ha."),
        argument("where", "Take only the fields that meet this, such as crop=wheat."),
        argument("layer", "Take only the fields of this layer."),
        argument("crs", "The coordinate system of files that name none; local for metres."),
        argument("terrain", "An elevation model: a raster, or a folder or archive of tiles."),
        argument("terrain_crs", "The coordinate system of a model that names none."),
        argument("terrain_unit", "The unit of heights of a model that names none, such as ft."),
        argument("namespace", "Of all the swarm's nodes and topics."),
        argument("frame_id", "The frame of all positions, and RViz's fixed frame; by default map."),
        argument("plan_file", "Where the planner writes each plan asked for, as plan.json."),
        switch("rviz", "Open RViz on the planner's markers."),
    ]


def read_swarm(given: Mapping[str, str], values: Mapping[str, str]) -> Swarm:
    """Read the swarm from the launch's arguments.

    `values` holds further settings and options. An empty value counts as not given.
    """
    values = {"plan_file": given["plan_file"], "frame_id": given["frame_id"], **values}
    return Swarm.of(
        [given["farm"]] if given["farm"] else [],
        _own_values(given["config"])
        | parse_overrides(split_overrides(given["set"]))
        | {name: value for name, value in values.items() if value},
        base=given["base"],
        keep_out=[given["keep_out"]] if given["keep_out"] else [],
        no_spray=[given["no_spray"]] if given["no_spray"] else [],
        parking=[given["parking"]] if given["parking"] else [],
        prescription=[given["prescription"]] if given["prescription"] else [],
        rate_from=given["rate_from"] or None,
        rate_unit=given["rate_unit"] or None,
        where=[given["where"]] if given["where"] else [],
        layer=[given["layer"]] if given["layer"] else [],
        crs=given["crs"] or None,
        terrain=[given["terrain"]] if given["terrain"] else [],
        terrain_crs=given["terrain_crs"] or None,
        terrain_unit=given["terrain_unit"] or None,
    )


def nodes(context: Any, swarm: Swarm, programs: Sequence[Program], **more: object) -> list[Any]:
    """The actions that start and supervise these programs, and RViz if it was asked for."""
    given = context.launch_configurations
    namespace = given["namespace"] or None
    supervisor = Supervisor()
    for program in programs:
        executable = f"{program.kind}_node"
        _require(context, _PACKAGE, executable, "Build the package, and source its workspace.")
        node = Node(
            package=_PACKAGE,
            executable=executable,
            name=program.name,
            namespace=namespace,
            ros_arguments=program.ros_arguments,
            output="screen",
            # On SIGTERM, as on SIGKILL, launch leaves without ending what it started.
            additional_env={PARENT_VARIABLE: str(os.getpid())},
            respawn=program.on_death is Response.RESTART,
            respawn_delay=_RESTART_DELAY_S,
            **more,
        )
        supervisor.add(node, Watch(program.name, program.on_death))
    if is_on("rviz", given):
        _require(context, "rviz2", "rviz2", "Install RViz, or leave out rviz:=true.")
        frame_id = str(swarm.options.get("frame_id", OPTIONS["planner"]["frame_id"].default))
        rviz = Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,
            arguments=["-d", str(bundled("config/swarm.rviz")), "-f", frame_id],
            prefix=f"{shlex.join(tether())} {_prefix_for('rviz2', given)}",
        )
        supervisor.add(rviz, Watch("rviz2", Response.CARRY_ON), starts_in_s=_RVIZ_START_S)
    return supervisor.actions


def _require(context: Any, package: str, executable: str, advice: str) -> None:
    """Refuse a missing executable now. launch would first start the ones before it."""
    try:
        ExecutableInPackage(executable, package).perform(context)
    except (PackageNotFoundError, SubstitutionFailure) as error:
        raise InputError(f"Cannot find {executable} in the package {package}. {advice}") from error


def _prefix_for(executable: str, given: Mapping[str, str]) -> str:
    """Return the prefix of `ros2 launch --launch-prefix`, which a node's own would replace."""
    applies = re.match(given.get("launch-prefix-filter", ""), executable)
    return given.get("launch-prefix", "") if applies else ""


def _own_values(config: str) -> dict[str, object]:
    """Read this package's values from a file, which may also configure the rest of a stack."""
    values = read_values(config, is_foreign) if config else {}
    if foreign := [name for name in values if is_foreign(name)]:
        get_logger().info(foreign_notice(foreign))
    return {name: value for name, value in values.items() if name not in foreign}
