"""A trial at a glance: the tracks over the dose, and each drone's lag and height in time."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import shapely

from trials.ground import Ground
from trials.judge import Flight
from trials.record import CLOSED_US, Record
from trials.site import FIELDS, ZONES

COLOURS = ("#0072b2", "#d55e00", "#cc79a7")


def draw(record: Record, flights: list[Flight], ground: Ground, path: Path) -> None:
    """Does nothing without matplotlib."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        return
    figure = Figure(figsize=(14, 13), layout="constrained")
    farm, lag, height = figure.subplots(3, height_ratios=(4.5, 1, 1))
    doses = np.ma.masked_equal(ground.doses.T, 0)
    mesh = farm.pcolormesh(*ground.edges, doses, cmap="BrBG", vmin=-0.5, vmax=2)
    figure.colorbar(mesh, label="Share of the dose", shrink=0.5)
    added = [shapely.Point(zone.x_m, zone.y_m).buffer(zone.radius_m) for zone in record.zones]
    for field in shapely.get_parts(FIELDS):
        farm.plot(*field.exterior.xy, "k", linewidth=0.8)
    for zone in [*shapely.get_parts(ZONES), *added]:
        farm.fill(*zone.exterior.xy, "r", alpha=0.6)
    began_s = min(flight.track.time_s[0] for flight in flights)
    colours = dict(zip(record.tracks, COLOURS, strict=False))
    for flight in flights:
        track, colour = flight.track, colours[flight.drone]
        farm.plot(*flight.versions[-1].places.T[:2], ":", color="grey", linewidth=0.8)
        farm.plot(track.x_m, track.y_m, color=colour, linewidth=0.7)
        wet = np.where(track.pump_us > CLOSED_US, 1, np.nan)
        farm.plot(track.x_m * wet, track.y_m * wet, color=colour, linewidth=2)
        times_s = track.time_s - began_s
        lag.plot(times_s[: len(flight.late_s)], flight.late_s, color=colour)
        height.plot(times_s, track.height_m, color=colour, linewidth=0.7, label=flight.drone)
        height.plot(times_s, track.height_m * wet, color=colour, linewidth=2.5)
        for version in flight.versions[1:]:
            lag.axvline(version.heard_s - began_s, color=colour, linestyle=":")
    for time_s, _ in record.events[1:]:
        height.axvline(time_s - began_s, color="k", linewidth=0.5)
    farm.set(aspect="equal", title=f"{path.parent.name}: thick where the pump runs")
    lag.set(ylabel="Late, s (dotted: rerouted)")
    lag.sharex(height)
    lag.grid()
    height.set(ylabel="Height, m", xlabel="From the first take-off, s")
    named = {line.get_label(): line for line in height.lines if line.get_label() in colours}
    farm.legend(named.values(), named, loc="upper left")
    figure.savefig(path, dpi=90)
