"""A node's diagnostics, on `/diagnostics` and in its log."""

from __future__ import annotations

from collections.abc import Iterable

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from sprayswarm_planner.nodes.convert.diagnostics import diagnostics_to_message
from sprayswarm_planner.operations.diagnostics import Diagnostic, Level

CLEARED = "Cleared."
"""The message of a diagnostic that no longer holds."""
MAX_CLEARED = 256
"""How many cleared diagnostics go on being published."""

_Key = tuple[str, str]
"""A diagnostic's name and drone."""


class DiagnosticsPublisher:
    """Publishes the diagnostics that hold now, and at level OK those that no longer do.

    An aggregator shows a name that is no longer published as stale. So a cleared diagnostic is
    still published, until `MAX_CLEARED` later ones have displaced it.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._logged: dict[_Key, Level] = {}
        """The level at which each current diagnostic was last seen."""
        self._cleared: dict[_Key, Diagnostic] = {}

    def publish(self, diagnostics: Iterable[Diagnostic]) -> None:
        """Publish all diagnostics that hold now. Call it about twice a second.

        A problem is logged when it begins, and when it grows worse.
        """
        current = _by_key(diagnostics)
        for key, diagnostic in current.items():
            self._cleared.pop(key, None)
            if diagnostic.level > self._logged.get(key, Level.OK):
                self.log(diagnostic)
        for key in self._logged:
            if key not in current:
                self._cleared[key] = Diagnostic(Level.OK, *key, CLEARED)
        self._logged = {key: diagnostic.level for key, diagnostic in current.items()}
        shown = [*current.values(), *self._cleared.values()]
        for key in list(self._cleared)[:-MAX_CLEARED]:
            del self._cleared[key]
        name, now = self._node.get_fully_qualified_name(), self._node.get_clock().now()
        self._publisher.publish(diagnostics_to_message(shown, name, now.nanoseconds / 1e9))

    def log(self, event: Diagnostic) -> None:
        """Log an event now, even if it is a repeat. `publish` does not log it a second time."""
        self._logged[event.name, event.drone] = event.level
        logger = self._node.get_logger()
        # rclpy allows each logging line of the source only one severity.
        if event.level is Level.OK:
            logger.info(event.message)
        elif event.level is Level.WARN:
            logger.warning(event.message)
        else:
            logger.error(event.message)


def _by_key(diagnostics: Iterable[Diagnostic]) -> dict[_Key, Diagnostic]:
    """Join the diagnostics that share a name and a drone, since an aggregator keeps only one."""
    joined: dict[_Key, Diagnostic] = {}
    for one in diagnostics:
        key = (one.name, one.drone)
        if first := joined.get(key):
            message = first.message + f" {one.message}" * (one.message not in first.message)
            values = {**first.values, **one.values}
            joined[key] = Diagnostic(max(first.level, one.level), *key, message, values)
        else:
            joined[key] = one
    return joined
