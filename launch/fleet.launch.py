"""The planner, a farm, and a MAVLink node for each drone's autopilot."""

from launch.actions import OpaqueFunction

from launch import LaunchContext, LaunchDescription
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.nodes.station import launching
from sprayswarm_planner.nodes.station.links import parse_links
from sprayswarm_planner.nodes.station.swarm import restarting


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            launching.argument(
                "drones", "Each drone and its autopilot, as NAME[@ID]=URL with spaces between."
            ),
            launching.argument(
                "arm", "Who arms for each sortie: pilot, the default, or auto, for simulators."
            ),
            launching.switch("planner", "Start the planner and the farm too.", "true"),
            launching.argument("farm", "A boundary file; none if another node publishes fields."),
            launching.argument(
                "journal", "The journal's file, or none; by default under ROS_HOME."
            ),
            *launching.shared_arguments(),
            OpaqueFunction(function=start),
        ]
    )


def start(context: LaunchContext) -> list:
    given = context.launch_configurations
    links = parse_links(given["drones"])
    with_planner = launching.is_on("planner", given)
    for name in ("farm", "journal", "plan_file"):
        if given[name] and not with_planner:
            raise InputError(
                f"{name} has no use with planner:=false. Give it where the planner is."
            )
    swarm = launching.read_swarm(given, {"arm": given["arm"], "journal": given["journal"]})
    programs = [*(swarm.ground() if with_planner else []), *swarm.autopilots(links)]
    # Drones may be in the air, so no node's death may end another.
    return launching.nodes(context, swarm, restarting(programs))
