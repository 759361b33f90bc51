"""Publishes the planner's progress, diagnostics, markers and poses."""

from __future__ import annotations

import time

from visualization_msgs.msg import MarkerArray

from sprayswarm_planner.msg import MissionProgress
from sprayswarm_planner.nodes.convert.markers import Scene
from sprayswarm_planner.nodes.convert.reports import progress_to_message
from sprayswarm_planner.nodes.diagnostics import DiagnosticsPublisher
from sprayswarm_planner.nodes.parameters import ConfiguredNode
from sprayswarm_planner.nodes.planning.inputs import Inputs
from sprayswarm_planner.nodes.planning.origin import FrameOrigin
from sprayswarm_planner.nodes.planning.tf import Tf
from sprayswarm_planner.nodes.topics import LATCHED
from sprayswarm_planner.operations.controller import Controller
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level
from sprayswarm_planner.operations.progress import FieldProgress, Phase
from sprayswarm_planner.operations.protocol import Mission

_PERIOD_S = 0.5
"""The usual time between two publications of the progress and of the markers."""


class Monitor:
    def __init__(
        self,
        node: ConfiguredNode,
        controller: Controller,
        inputs: Inputs,
        origin: FrameOrigin,
        tf: Tf,
    ) -> None:
        self._node, self._controller, self._inputs = node, controller, inputs
        self._origin, self._tf = origin, tf
        self._progress = node.create_publisher(MissionProgress, "mission_progress", LATCHED)
        self._diagnostics = DiagnosticsPublisher(node)
        self._markers = node.create_publisher(MarkerArray, "markers", LATCHED)
        self._scene = Scene(node.frame_id)
        self._phase = controller.phase
        self._shown_wall_s = self._drawn_wall_s = 0.0

    def show(self, missions: tuple[Mission, ...], now_s: float) -> None:
        """Publish what is due. New missions and a new phase are shown at once."""
        self._scene.note(missions)
        self._tf.broadcast(self._controller.statuses(), now_s)
        wall_s = time.monotonic()
        phase = self._controller.phase
        if not missions and phase == self._phase and wall_s - self._shown_wall_s < _PERIOD_S:
            return
        self._shown_wall_s, self._phase = wall_s, phase
        progress = self._controller.progress()
        if progress.phase is Phase.IDLE:
            # The fields are listed so that a ground station can see that they have arrived.
            fields = self._controller.job.fields
            progress.fields = [FieldProgress(field.name, field.shape.area) for field in fields]
            progress.area_m2 = sum(field.area_m2 for field in progress.fields)
        self._progress.publish(progress_to_message(progress, now_s, self._node.frame_id))
        self._diagnose()
        if wall_s - self._drawn_wall_s > _PERIOD_S and self._markers.get_subscription_count():
            controller = self._controller
            sprayed, dry = controller.sprayed(), controller.dry_ground()
            day, range_m = controller.day(), controller.settings.safety.max_range_m
            scene = self._scene.draw(controller.job, progress, sprayed, dry, day, range_m)
            self._markers.publish(scene)
            # A large farm is drawn less often, so that drawing takes a tenth of the time at most.
            self._drawn_wall_s = wall_s + 10 * (time.monotonic() - wall_s)

    def _diagnose(self) -> None:
        frame_id = self._node.frame_id
        values = {"frame_id": frame_id, "tf2": self._tf.is_installed, **self._origin.figures()}
        frame = Diagnostic(Level.OK, "frame", "", f"Metres are in frame {frame_id}.", values)
        own = [frame, *self._origin.diagnostics(), *self._inputs.refusals.diagnostics()]
        for event in self._controller.take_log():
            self._diagnostics.log(event)
        self._diagnostics.publish([*self._controller.diagnostics(), *own])
