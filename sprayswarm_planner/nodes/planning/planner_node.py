"""The node that connects the mission controller to the ROS graph."""

from __future__ import annotations

import os
import time
from dataclasses import replace
from pathlib import Path

from rclpy.clock import Clock as WallClock

from sprayswarm_planner.files.frame import reprojected
from sprayswarm_planner.files.journal import Journal
from sprayswarm_planner.model.settings import Settings
from sprayswarm_planner.nodes.frames import terrain_model_of
from sprayswarm_planner.nodes.options import foreign_notice
from sprayswarm_planner.nodes.parameters import ConfiguredNode
from sprayswarm_planner.nodes.planning.inputs import Inputs
from sprayswarm_planner.nodes.planning.monitor import Monitor
from sprayswarm_planner.nodes.planning.orders import Orders
from sprayswarm_planner.nodes.planning.origin import FrameOrigin, first_place
from sprayswarm_planner.nodes.planning.requests import Requests
from sprayswarm_planner.nodes.planning.tf import Tf
from sprayswarm_planner.nodes.simulated.pace import Pace
from sprayswarm_planner.nodes.teardown import destroy_actions
from sprayswarm_planner.operations.controller import Controller
from sprayswarm_planner.operations.diagnostics import Level
from sprayswarm_planner.operations.policy import POLICY_SPECS, Policy
from sprayswarm_planner.operations.progress import Phase

_TICK_S = 0.05
"""The wall time between two ticks of the controller."""
_CLOCK_DUE_S = 10.0
"""How long to wait for /clock before warning. Nodes that start together can take several seconds to
find one another.
"""
_AT_REST = (Phase.IDLE, Phase.ABORTED, Phase.COMPLETE)


class PlannerNode(ConfiguredNode):
    def __init__(self) -> None:
        super().__init__("planner")
        self._pace, model = Pace(self), terrain_model_of(self.options)
        self._controller = Controller(
            self.settings,
            clock=self.now_s,
            calendar=time.time if self.simulated else None,
            place=first_place(self),
            projection=reprojected,
            policy=Policy(**{name: self.options[name] for name in POLICY_SPECS}),
            journal=self._journal(),
            survey=model.window if model else None,
        )
        self._origin, self._tf = FrameOrigin(self, self._controller), Tf(self)
        self._inputs = Inputs(self, self._controller, self._origin, self._tf)
        self._orders = Orders(self, self._controller)
        self._monitor = Monitor(self, self._controller, self._inputs, self._origin, self._tf)
        self._requests = Requests(self, self._controller, self._inputs, self._orders, self._origin)
        self._started_wall_s = time.monotonic()
        self.on_settings = self._take_settings
        if names := self.foreign:
            text = foreign_notice(names)
            self._controller.notices.post("foreign_parameters", "", text, Level.OK, names=names)
        self.create_timer(_TICK_S, self._tick, clock=WallClock())
        if self.simulated:
            self.create_timer(2 * _TICK_S, self._tick)
        self.get_logger().info("Ready for field_boundaries, fleet_status and plan_mission.")

    def destroy_node(self) -> None:
        if hasattr(self, "_controller"):  # rclpy also destroys a node that refused to start.
            self._controller.close()
        destroy_actions(self)
        super().destroy_node()

    def _tick(self) -> None:
        now_s = self.now_s()
        if self.simulated and not now_s:
            waited_s = time.monotonic() - self._started_wall_s
            if waited_s < _CLOCK_DUE_S:
                self._inputs.skip_statuses()
                return
            text = "use_sim_time is set, but nothing is heard on /clock. Publish it, or unset that."
            self._controller.notices.post("no_clock", "", text, waited_s=round(waited_s))
        self._controller.lockstep = self._pace.heeded()
        self._tf.follow_clock(now_s)
        self._inputs.catch_up()
        self._follow_controller()
        if self._origin.follow():
            self._inputs.follow_frame()
        missions, heartbeat = self._controller.tick()
        self._orders.send(missions, heartbeat, now_s)
        self._requests.wake()
        self._monitor.show(missions, now_s)
        # The clock runs in real time during a search, so that a search costs simulated drones as
        # much time as it would cost real ones.
        busy = self._controller.searching or self._requests.pending()
        self._pace.reached(now_s, real_time=busy or self._controller.phase in _AT_REST)

    def _take_settings(self, settings: Settings) -> None:
        controller = self._controller
        if settings == controller.settings:
            return
        old, old_method = controller.settings.base, controller.settings.search.method
        moves = replace(settings.base, radius_m=old.radius_m) != old
        controller.configure(settings, self._origin.place_for(settings.base) if moves else None)
        if moves and self._origin.is_external:
            self._origin.retry()
            self._inputs.retry()
        elif moves:
            self._inputs.follow_frame()
        elif settings.search.method != old_method:
            self._inputs.retry()  # Parking may have been refused only for the paper's method.

    def _follow_controller(self) -> None:
        """Adopt the controller's settings, since a resumed mission brings back its own."""
        if self._controller.settings != self.settings:
            self.adopt(self._controller.settings)
            self._inputs.retry()

    def _journal(self) -> Journal | None:
        """Open the journal.

        By default each domain and namespace has its own, as each may hold a swarm.
        """
        choice = self.options["journal"]
        if choice.lower() in ("", "none"):
            return None
        if choice.lower() != "auto":
            return Journal(Path(choice).expanduser())
        home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
        domain = f"domain_{self.context.get_domain_id()}"
        return Journal(home / "sprayswarm" / domain / self.get_namespace()[1:] / "mission.journal")
