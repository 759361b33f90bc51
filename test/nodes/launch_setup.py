"""What the launch tests share: the small farm, on loopback, in a folder of its own."""

import tempfile
from pathlib import Path

from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest
from swarm_checks import SETTINGS, write_farm

from launch import LaunchDescription
from sprayswarm_planner.files.bundled import bundled
from sprayswarm_planner.nodes.station.flight import keep_to_this_machine

_TEMPORARY = tempfile.TemporaryDirectory(prefix="sprayswarm_")
FOLDER = Path(_TEMPORARY.name)


def describe(launch_file, **arguments):
    keep_to_this_machine()
    config = FOLDER / "settings.yaml"
    values = SETTINGS | {"robot_name": "truck"}
    config.write_text("".join(f"{name}: {value}\n" for name, value in values.items()))
    arguments |= {
        "farm": str(write_farm(FOLDER)),
        "crs": "local",
        "config": str(config),
        "namespace": "launched",
        "plan_file": str(FOLDER / "plan.json"),
    }
    source = PythonLaunchDescriptionSource(str(bundled(f"launch/{launch_file}")))
    included = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    return LaunchDescription([included, ReadyToTest()])
