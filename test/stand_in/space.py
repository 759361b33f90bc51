"""Vectors in metres east, north and up, and ArduPilot's flat earth."""

import math
from typing import NamedTuple

M_PER_UNIT = 0.011131884502145034
"""MAVLink counts latitude and longitude in units of 1e-7 degrees."""


class Vector(NamedTuple):
    east: float = 0.0
    north: float = 0.0
    up: float = 0.0

    def __add__(self, other):
        return Vector(self[0] + other[0], self[1] + other[1], self[2] + other[2])

    def __sub__(self, other):
        return Vector(self[0] - other[0], self[1] - other[1], self[2] - other[2])

    def __mul__(self, factor):
        return Vector(self[0] * factor, self[1] * factor, self[2] * factor)

    @property
    def length(self):
        return math.hypot(*self)

    @property
    def level_length(self):
        return math.hypot(self[0], self[1])

    def at_height(self, up):
        return Vector(self[0], self[1], up)


ZERO = Vector()


class Earth:
    """Converts between MAVLink's units and metres from the place where the aircraft first stood."""

    def __init__(self, latitude, longitude):
        self._lat, self._lon = latitude * 1e7, longitude * 1e7
        self._east_m_per_unit = M_PER_UNIT * math.cos(math.radians(latitude))

    def place(self, lat, lon, up=0.0):
        return Vector((lon - self._lon) * self._east_m_per_unit, (lat - self._lat) * M_PER_UNIT, up)

    def units(self, place):
        lat = self._lat + place.north / M_PER_UNIT
        return round(lat), round(self._lon + place.east / self._east_m_per_unit)
