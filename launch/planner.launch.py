"""The planner alone, for a stack that has its own drones."""

from launch.actions import OpaqueFunction

from launch import LaunchContext, LaunchDescription
from sprayswarm_planner.nodes.station import launching
from sprayswarm_planner.nodes.station.swarm import restarting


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
    swarm = launching.read_swarm(given, {"journal": given["journal"]})
    return launching.nodes(
        context,
        swarm,
        restarting(swarm.ground()) if launching.is_on("respawn", given) else swarm.ground(),
        parameters=[{"use_sim_time": launching.is_on("use_sim_time", given)}],
    )
