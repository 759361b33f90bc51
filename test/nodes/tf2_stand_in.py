"""As much of `tf2_ros` as the planner and its tests use, for where tf2 is not installed.

It knows only transforms from a parent straight to a child, and does not interpolate.
"""

from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

_MOVING = ("/tf_stand_in", QoSProfile(depth=100))
_STATIC = (
    "/tf_stand_in_static",
    QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL),
)


class TransformException(Exception):  # noqa: N818  The name is tf2's.
    pass


class LookupException(TransformException):
    pass


class ExtrapolationException(TransformException):
    pass


class Buffer:
    def __init__(self, cache_time=None):
        self._static, self._moving = {}, {}

    def clear(self):
        self._moving.clear()

    def set_transform(self, transform, _authority):
        history = self._moving.setdefault(_frames(transform), {})
        history[Time.from_msg(transform.header.stamp).nanoseconds] = transform

    def set_transform_static(self, transform, _authority):
        self._static[_frames(transform)] = transform

    def lookup_transform(self, target_frame, source_frame, time):
        frames = (target_frame, source_frame)
        if frames in self._static:
            return self._static[frames]
        if frames not in self._moving:
            raise LookupException(f'"{source_frame}" does not exist.')
        history = self._moving[frames]
        wanted_ns = time.nanoseconds or max(history)
        if not min(history) <= wanted_ns <= max(history):
            raise ExtrapolationException("Lookup would require extrapolation.")
        return history[min(history, key=lambda ns: abs(ns - wanted_ns))]


class TransformListener:
    def __init__(self, buffer, node):
        for (topic, qos), take in (
            (_MOVING, lambda one: buffer.set_transform(one, "")),
            (_STATIC, lambda one: buffer.set_transform_static(one, "")),
        ):
            node.create_subscription(TransformStamped, topic, take, qos)


class TransformBroadcaster:
    _TOPIC = _MOVING

    def __init__(self, node):
        self.pub_tf = node.create_publisher(TransformStamped, *self._TOPIC)

    def sendTransform(self, transform):  # noqa: N802  The name is tf2's.
        for one in transform if isinstance(transform, list) else [transform]:
            self.pub_tf.publish(one)


class StaticTransformBroadcaster(TransformBroadcaster):
    _TOPIC = _STATIC


def _frames(transform):
    return transform.header.frame_id, transform.child_frame_id
