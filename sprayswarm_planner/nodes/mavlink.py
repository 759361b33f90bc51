"""The `mavlink_node` executable, which flies one drone's autopilot."""

from sprayswarm_planner.nodes.process import run


def main() -> None:
    run("sprayswarm_planner.nodes.following.mavlink_node:MavlinkNode")


if __name__ == "__main__":
    main()
