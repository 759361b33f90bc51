"""Starts a launch file's nodes: `starter.py launch|plain FILE [NAME:=VALUE...]`.

`launch` does as `ros2 launch` does. `plain` needs no `launch`: it starts the same programs as plain
processes, and acts on the same verdicts.
"""

import contextlib
import os
import sys
import time
from pathlib import Path

from sprayswarm_planner.files.bundled import bundled
from sprayswarm_planner.nodes.station.links import parse_links
from sprayswarm_planner.nodes.station.processes import Processes
from sprayswarm_planner.nodes.station.supervision import Response, Watch
from sprayswarm_planner.nodes.station.swarm import Swarm, restarting


def by_launch(file, given):
    from launch.actions import IncludeLaunchDescription
    from launch.launch_description_sources import PythonLaunchDescriptionSource

    from launch import LaunchDescription, LaunchService

    path = file if file.endswith(".py") else str(bundled(f"launch/{file}.launch.py"))
    source = PythonLaunchDescriptionSource(path)
    service = LaunchService(noninteractive=True)
    service.include_launch_description(
        LaunchDescription([IncludeLaunchDescription(source, launch_arguments=given.items())])
    )
    return service.run()


def programs_of(file, given):
    values = {name: given[name] for name in ("arm", "frame_id") if name in given}
    if file == "simulation":
        values["fleet.size"] = given["drones"]
    swarm = Swarm.of([given["farm"]] if "farm" in given else [], values, crs=given.get("crs"))
    if file == "simulation":
        return swarm.simulation()
    if file == "planner":
        return restarting(swarm.ground()) if given.get("respawn") == "true" else swarm.ground()
    ground = [] if given.get("planner") == "false" else swarm.ground()
    return restarting([*ground, *swarm.autopilots(parse_links(given["drones"]))])


def plainly(file, given):
    programs = programs_of(file, given)
    watches = {program.name: Watch(program.name, program.on_death) for program in programs}
    shown, status = dict.fromkeys(watches, 0), 0
    processes = Processes(given["namespace"], Path(os.environ["ROS_LOG_DIR"]))
    with processes, contextlib.suppress(KeyboardInterrupt):
        processes.start(programs)
        while processes.running:
            for name, process in list(processes.running.items()):
                ended, news = process.poll(), processes.log(name)[shown[name] :]
                shown[name] += len(news)
                watches[name].hear(news.encode())
                print(news, end="", flush=True)
                if ended is None:
                    continue
                del processes.running[name]
                verdict = watches[name].ended(ended)
                if verdict.failure:
                    print(verdict.failure, flush=True)
                    status = 1
                if verdict.response is Response.RESTART:
                    processes.start([processes.programs[name]])
                elif verdict.response is not Response.CARRY_ON:
                    return status
            time.sleep(0.1)
    return status


if __name__ == "__main__":
    way, file, *words = sys.argv[1:]
    start = by_launch if way == "launch" else plainly
    sys.exit(start(file, dict(word.split(":=", 1) for word in words)))
