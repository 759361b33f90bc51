"""What the two launch files share. Only they import this, as only they have `launch`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from launch.actions import DeclareLaunchArgument
from launch.logging import get_logger
from launch_ros.actions import Node

from sprayswarm_planner.files.bundled import bundled
from sprayswarm_planner.files.settings_file import parse_overrides, read_values
from sprayswarm_planner.model.schema import Spec
from sprayswarm_planner.nodes.options import is_foreign, naming_foreign
from sprayswarm_planner.nodes.station.swarm import Program, Swarm


def switch(name: str, description: str) -> Any:
    return argument(name, f"{description} Give true or false.", "false")


def is_on(name: str, given: Mapping[str, str]) -> bool:
    """A switch's value. A launch file in Python passes True on as "True"."""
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
        argument("crs", "The coordinate system of files that name none; local for metres."),
        argument("namespace", "Of all the swarm's nodes and topics."),
        argument("plan_file", "Where the planner writes each plan asked for, as plan.json."),
        switch("rviz", "Open RViz on the planner's markers."),
    ]


def read_swarm(given: Mapping[str, str], values: Mapping[str, str]) -> Swarm:
    """From the launch's arguments. `values` are settings and options; an empty one is not given."""
    values = {"plan_file": given["plan_file"], **values}
    return Swarm.of(
        [given["farm"]] if given["farm"] else [],
        _own_values(given["config"])
        | parse_overrides(given["set"].split())
        | {name: value for name, value in values.items() if value},
        base=given["base"],
        keep_out=[given["keep_out"]] if given["keep_out"] else [],
        no_spray=[given["no_spray"]] if given["no_spray"] else [],
        parking=[given["parking"]] if given["parking"] else [],
        prescription=[given["prescription"]] if given["prescription"] else [],
        rate_from=given["rate_from"] or None,
        rate_unit=given["rate_unit"] or None,
        crs=given["crs"] or None,
    )


def nodes(programs: Iterable[Program], given: Mapping[str, str], **more: object) -> list[Any]:
    """The actions that start these programs, and RViz if it was asked for."""
    namespace = given["namespace"] or None
    actions = [
        Node(
            package="sprayswarm_planner",
            executable=f"{program.kind}_node",
            name=program.name,
            namespace=namespace,
            ros_arguments=program.ros_arguments,
            output="screen",
            **more,
        )
        for program in programs
    ]
    if is_on("rviz", given):
        view = ["-d", str(bundled("config/swarm.rviz"))]
        actions.append(
            Node(package="rviz2", executable="rviz2", namespace=namespace, arguments=view)
        )
    return actions


def _own_values(config: str) -> dict[str, object]:
    """The file may be a whole stack's."""
    values = read_values(config, is_foreign) if config else {}
    if foreign := [name for name in values if is_foreign(name)]:
        get_logger().info(naming_foreign(foreign))
    return {name: value for name, value in values.items() if name not in foreign}
