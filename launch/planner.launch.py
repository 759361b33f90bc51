"""The planner alone, for a stack that has its own drones."""

from launch.actions import OpaqueFunction

from launch import LaunchContext, LaunchDescription
from sprayswarm_planner.nodes.station import launching


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            launching.argument("farm", "A boundary file; none if another node publishes fields."),
            launching.argument(
                "journal", "The journal's file, or none; by default under ROS_HOME."
            ),
            launching.switch("use_sim_time", "Follow /clock."),
            launching.switch("respawn", "Start a node again if it dies."),
            *launching.shared_arguments(),
            OpaqueFunction(function=start),
        ]
    )


def start(context: LaunchContext) -> list:
    given = context.launch_configurations
    return launching.nodes(
        launching.read_swarm(given, {"journal": given["journal"]}).ground(),
        given,
        parameters=[{"use_sim_time": launching.is_on("use_sim_time", given)}],
        respawn=launching.is_on("respawn", given),
    )
