"""The true ground under a node's simulated drones."""

from __future__ import annotations

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.job import Origin
from sprayswarm_planner.model.sortie import Sortie
from sprayswarm_planner.model.terrain import LEVEL, Terrain
from sprayswarm_planner.nodes.frames import terrain_model_of
from sprayswarm_planner.nodes.parameters import ConfiguredNode

_MARGIN_M = 200.0
"""The terrain is read this far round a sortie, since a reroute may leave its path."""


class Ground:
    def __init__(self, node: ConfiguredNode) -> None:
        self._node, self._model = node, terrain_model_of(node.options)
        self.origin: Origin | None = None
        """The origin of the last mission's frame."""

    def under(self, sortie: Sortie) -> Terrain:
        """Return the terrain under a sortie, or LEVEL, with which a drone goes by its waypoints."""
        if self._model is None:
            return LEVEL
        xy_m = sortie.trajectory.xy_m
        (west, south), (east, north) = xy_m.min(axis=0) - _MARGIN_M, xy_m.max(axis=0) + _MARGIN_M
        try:
            return self._model.window((west, south, east, north), self.origin)[0]
        except InputError as error:
            self._node.get_logger().error(f"{error} {sortie.drone} goes by its waypoints.")
            return LEVEL
