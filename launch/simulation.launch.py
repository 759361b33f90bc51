"""The planner, a farm and simulated drones, on a clock that may run fast."""

from launch.actions import OpaqueFunction

from launch import LaunchContext, LaunchDescription
from sprayswarm_planner.files.bundled import bundled
from sprayswarm_planner.nodes.station.launching import argument, nodes, read_swarm, shared_arguments

DRONE_NODES = 6
"""Up to this many drones have a node each. More share these nodes."""


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            argument("farm", "A boundary file.", str(bundled("examples/farm.geojson"))),
            argument("drones", "How many; by default the setting fleet.size."),
            argument("speedup", "How much faster than the wall time may pass.", "10"),
            argument("fail", "Faults, as DRONE@SECONDS[:KIND[:VALUE]] with spaces between."),
            *shared_arguments(),
            OpaqueFunction(function=start),
        ]
    )


def start(context: LaunchContext) -> list:
    given = context.launch_configurations
    swarm = read_swarm(given, {"fleet.size": given["drones"], "speedup": given["speedup"]})
    return nodes(context, swarm, swarm.simulation(given["fail"].split(), drone_nodes=DRONE_NODES))
