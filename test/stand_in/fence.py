"""The fence: polygons and circles that take effect only once all of them have arrived."""

from pymavlink.dialects.v20 import ardupilotmega as mav

from stand_in.items import FRAMES, Item, RefusedError

RETURN_POINT, INSIDE_POLYGON, OUTSIDE_POLYGON, INSIDE_CIRCLE, OUTSIDE_CIRCLE = range(5000, 5005)
CEILING, HOME_CIRCLE, SHAPES = 1, 2, 4
"""The bits of FENCE_TYPE."""


def _shapes(items):
    """The items in groups of one polygon or circle each."""
    shapes, index = [], 0
    while index < len(items):
        first, count = items[index], 1
        if first.command in (INSIDE_POLYGON, OUTSIDE_POLYGON):
            count = int(first.params[0])
            alike = [item[:2] == first[:2] for item in items[index : index + count]]
            if count < 3 or sum(alike) < count:
                raise RefusedError(mav.MAV_MISSION_ERROR)
        elif first.command != RETURN_POINT and first.params[0] <= 0:
            raise RefusedError(mav.MAV_MISSION_ERROR)
        if first.command != RETURN_POINT:
            shapes.append(items[index : index + count])
        index += count
    return shapes


def _encloses(corners, place):
    crossings = 0
    for a, b in zip(corners, [*corners[1:], corners[0]], strict=True):
        if (a.north > place.north) != (b.north > place.north):
            share = (place.north - a.north) / (b.north - a.north)
            crossings += place.east < a.east + share * (b.east - a.east)
    return crossings % 2 == 1


class Fence:
    name = "Fence"
    capacity = 84

    def __init__(self, earth):
        self._earth = earth
        self.items = []
        self.shapes = []
        """Each as its command, its first parameter and its places."""
        self._arriving = []

    def __len__(self):
        return len(self.items)

    def read(self, index):
        return self.items[index] if index < len(self) else None

    def begin_upload(self, count):
        self._arriving = [None] * count

    def begin_update(self):
        self._arriving = list(self.items)

    def write(self, message, _last_index):
        if message.seq >= len(self._arriving):
            raise RefusedError(mav.MAV_MISSION_INVALID_SEQUENCE)
        if message.frame not in FRAMES or message.frame == mav.MAV_FRAME_MISSION:
            raise RefusedError(mav.MAV_MISSION_UNSUPPORTED_FRAME)
        if not RETURN_POINT <= message.command <= OUTSIDE_CIRCLE:
            raise RefusedError(mav.MAV_MISSION_UNSUPPORTED)
        params = (message.param1, 0.0, 0.0, 0.0)
        self._arriving[message.seq] = Item(message.command, params, 0, message.x, message.y)

    def complete(self):
        self.shapes = [
            (group[0].command, group[0].params[0], [self._earth.place(*i[3:5]) for i in group])
            for group in _shapes(self._arriving)
        ]
        self.items = self._arriving

    def breaches(self, place, home, parameters):
        if not parameters["FENCE_ENABLE"]:
            return 0
        breached = (
            CEILING * (place.up >= parameters["FENCE_ALT_MAX"])
            + HOME_CIRCLE * ((place - home).level_length >= parameters["FENCE_RADIUS"])
            + SHAPES * any(self._forbids(shape, place) for shape in self.shapes)
        )
        return breached & int(parameters["FENCE_TYPE"])

    def is_enabled_but_empty(self, parameters):
        kinds = int(parameters["FENCE_TYPE"])
        has_any = kinds & (CEILING | HOME_CIRCLE) or (kinds & SHAPES and self.shapes)
        return bool(parameters["FENCE_ENABLE"]) and not has_any

    @staticmethod
    def _forbids(shape, place):
        command, size, places = shape
        if command in (INSIDE_CIRCLE, OUTSIDE_CIRCLE):
            return ((place - places[0]).level_length < size) == (command == OUTSIDE_CIRCLE)
        return _encloses(places, place) == (command == OUTSIDE_POLYGON)
