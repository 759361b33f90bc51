"""The `planner_node` executable, which plans, dispatches and runs missions."""

import sys

from sprayswarm_planner.nodes.process import run

_SWITCH_S = 0.001
"""How long a thread may hold the GIL while another waits for it."""


def main() -> None:
    # Each callback waits this long for the GIL, several times over, while a search runs.
    sys.setswitchinterval(_SWITCH_S)
    run("sprayswarm_planner.nodes.planning.planner_node:PlannerNode")


if __name__ == "__main__":
    main()
