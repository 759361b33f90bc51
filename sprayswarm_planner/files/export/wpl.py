"""Writes `QGC WPL 110`, the plain text format that Mission Planner and MAVProxy load."""

from __future__ import annotations

from collections.abc import Sequence

from sprayswarm_planner.files.export.autopilot import FRAME_GLOBAL, NAV_WAYPOINT, Item


def wpl_text(items: Sequence[Item]) -> str:
    """Return the file's text. The last item must be the landing, whose place is taken as home.

    Row 0 is home, which QGroundControl expects for PX4 too.
    """
    pad = items[-1].params[4:6]
    items = [Item(NAV_WAYPOINT, (0, 0, 0, 0, *pad, 0), FRAME_GLOBAL), *items]
    lines = ["QGC WPL 110"]
    for index, item in enumerate(items):
        params = (f"{value:.7f}" for value in item.params)
        columns = (index, int(index == 0), item.frame, item.command, *params, 1)
        lines.append("\t".join(map(str, columns)))
    return "\n".join(lines) + "\n"
