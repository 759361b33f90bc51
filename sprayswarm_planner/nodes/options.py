"""The parameters that each node has beside the settings. They are fixed when it starts."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping
from typing import Any

from sprayswarm_planner.model.schema import Spec
from sprayswarm_planner.model.settings import LABELS, SPECS
from sprayswarm_planner.operations.policy import POLICY_SPECS

_COMMON_OPTIONS = {"frame_id": Spec("map", "The frame of all that is published in metres.")}
_ORIGIN = {
    "origin_latitude": Spec(0.0, "Of the frame's origin, which then stays where it is.", -90, 90),
    "origin_longitude": Spec(0.0, "Of that origin. With both 0, it is not given.", -180, 180),
}

TERRAIN = {
    "terrain": Spec(("",), "An elevation model: rasters, or folders or archives of tiles."),
    "terrain_crs": Spec("", "The coordinate system of a model that names none."),
    "terrain_unit": Spec("", "The unit of heights of a model that names none, such as ft."),
}
OPTIONS: dict[str, dict[str, Spec]] = {
    "planner": {
        **POLICY_SPECS,
        "journal": Spec("auto", "The journal's file; auto for one under ROS_HOME, or none."),
        "plan_file": Spec("", "Where to write each plan asked for, as plan.json."),
        **_ORIGIN,
        "origin_topic": Spec("", "A topic whose NavSatFix gives the origin instead."),
        "origin_tolerance_m": Spec(0.5, "A fix this near the origin does not move it.", 0.01, 1e7),
        "publish_tf": Spec(True, "Publish the drones' poses, where tf2 is installed."),
        **TERRAIN,
    },
    "boundary": {
        "files": Spec(("",), "The farm's boundary files."),
        "where": Spec(("",), "Take only the fields that meet these, such as crop=wheat."),
        "layer": Spec(("",), "Take only the fields of these layers."),
        "keep_out": Spec(("",), "Files whose shapes are all keep-out zones."),
        "no_spray": Spec(("",), "Files whose shapes are all no-spray zones."),
        "parking": Spec(("",), "Files of points and lines where the truck may stop."),
        "prescription": Spec(("",), "Files that hold a map of doses."),
        "rate_from": Spec("", "The column, product or band that holds the map's rates."),
        "rate_unit": Spec("", "The unit of a map that names none, such as L/ha."),
        "crs": Spec("", "The coordinate system of files that name none; local for metres."),
        **_ORIGIN,
    },
    "drone": {
        "drones": Spec("drone_1@0,0", "Each drone and its pad, as NAME@X,Y; spaces between."),
        "faults": Spec("", "What goes wrong, as DRONE@SECONDS[:KIND[:VALUE]]; spaces between."),
        "noise": Spec(False, "Report with noisy sensors, and land 1 to 3 m off the pad."),
        "status_rate_hz": Spec(10.0, "Statuses a second.", 1, 100),
        **TERRAIN,
    },
    "mavlink": {
        "drone_id": Spec("drone_1", "The drone's name in the swarm."),
        "url": Spec("", "Its autopilot, in pymavlink's form, such as udpin:127.0.0.1:14550."),
        "arm": Spec("pilot", "Who arms it; auto is for simulators.", choices=("pilot", "auto")),
        "system_id": Spec(0, "Its MAVLink id; 0 for the only vehicle on the link.", 0, 255),
    },
    "clock": {
        "speedup": Spec(10.0, "How much faster than the wall time may pass.", 0.01, 10_000),
        "step_s": Spec(1.0, "The longest step of simulated time.", 0.1, 1),
        "patience_s": Spec(3.0, "How long to wait for a node that lags.", 0, 3600),
    },
}
"""Each node's options, by the node's default name."""
OPTIONS = {node: specs | _COMMON_OPTIONS for node, specs in OPTIONS.items()}

_MISSPELLING_SIMILARITY = 0.85
"""A name that is at least this similar to one of ours is taken for a misspelling."""
_COMMON_NAMES = re.compile(
    r"descriptions?|layers|.+[._]frame_id|origin[._]altitude|.+[._]publish_tf"
)
"""Other nodes may use these names, though they are spelt much like one of ours."""
_UNIT = re.compile(r"_(m|s|kg|mah|deg|mps[23]?|hz|(kg|mah)_per_[a-z]+)$")


def reading_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the boundary node's options that are set, except `files`, as `read_job` takes them."""
    others = ("files", *_ORIGIN, *_COMMON_OPTIONS)
    given = {key: options.get(key) for key in OPTIONS["boundary"] if key not in others}
    given |= {key: list(filter(None, one)) for key, one in given.items() if isinstance(one, tuple)}
    return {key: value for key, value in given.items() if value}


def is_foreign(name: str, node: str = "") -> bool:
    """Whether a parameter is another package's, and no near miss of one of ours.

    A near miss is misspelt, lacks its unit, or has another separator. A key of ours without its
    group, or under a wrong one, is a near miss too, unless any node may use that word.
    """
    # The MAVLink node's options count only for that node. They are so short that `farm` would be a
    # near miss of `arm`.
    nodes = [options for kind, options in OPTIONS.items() if kind != "mavlink" or kind == node]
    ours = [*SPECS, *(option for options in nodes for option in options)]
    plain = re.sub(r"[\s/-]", "_", name.lower())
    if _COMMON_NAMES.fullmatch(plain):
        return True
    if difflib.get_close_matches(plain, ours, 1, _MISSPELLING_SIMILARITY):
        return False
    group, _, key = plain.rpartition(".")
    # Any node may use words such as `name` and `rate`, and rosbag2 has a group called `record`.
    ours = [own for own in ours if not own.startswith(LABELS)]
    groups = {own.partition(".")[0] for own in SPECS if not own.startswith(LABELS)}
    for own_group, _, own_key in (own.rpartition(".") for own in ours):
        stem = _UNIT.sub("", own_key)
        if group == own_group and (key == stem or (group and _is_variant(key, stem))):
            return False
        if key == own_key and (group in groups or (not group and "_" in key)):
            return False
    return True


def foreign_notice(names: list[str]) -> str:
    return f"These parameters are not this package's, and are ignored: {', '.join(sorted(names))}."


def _is_variant(key: str, stem: str) -> bool:
    """Whether a key is a misspelt or shortened `stem`, or shares a word with it."""
    words = set(key.split("_")) & set(stem.split("_")) - {"max", "min"}
    return bool(words or stem.startswith(key) or difflib.get_close_matches(key, [stem], 1, 0.8))
