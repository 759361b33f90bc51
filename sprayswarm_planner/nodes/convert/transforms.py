"""Rigid transforms between frames, as `geometry_msgs` has them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import TransformStamped

from sprayswarm_planner.model.trajectory import Floats
from sprayswarm_planner.nodes.convert.stamps import header


class Transform(NamedTuple):
    translation_m: Floats
    axis: Floats
    """The vector part of the rotation's unit quaternion, whose other part is `scalar`."""
    scalar: float

    def apply(self, xyz: Floats) -> Floats:
        turn = 2 * np.cross(self.axis, xyz)
        return np.asarray(xyz + self.scalar * turn + np.cross(self.axis, turn) + self.translation_m)


def transform_from_message(message: Any) -> Transform:
    shift, turn = message.transform.translation, message.transform.rotation
    quaternion = np.array([turn.x, turn.y, turn.z, turn.w])
    # tf2 accepts a quaternion whose length is slightly off 1, which would cause an error of metres
    # at a few kilometres.
    quaternion /= np.linalg.norm(quaternion)
    return Transform(np.array([shift.x, shift.y, shift.z]), quaternion[:3], float(quaternion[3]))


def position_to_transform(
    position: tuple[float, float, float], time_s: float, parent: str, child: str
) -> Any:
    """Return the transform of a child frame at this position, with its parent's axes."""
    message = TransformStamped(header=header(time_s, parent), child_frame_id=child)
    shift = message.transform.translation
    shift.x, shift.y, shift.z = map(float, position)
    return message
