"""Judges flights by the stand-ins' own tracks and pump outputs, not by what any node reported."""

import math
from itertools import combinations, groupby

import numpy as np
import shapely
from airfield import FRAME, STEP_S

PUMP_OFF_US, PUMP_RANGE_US = 1000, 1000


class Track:
    def __init__(self, drone, settings):
        samples = drone.stand_in.track
        self.time_s, lat, lon, self.height_m, _, pump_us = np.array([s[:6] for s in samples]).T
        self.xy_m = FRAME.to_local(np.column_stack([lon, lat]))
        share = np.maximum(pump_us - PUMP_OFF_US, 0) / PUMP_RANGE_US
        self.kg = share * settings.drone.max_flow_kg_per_min / 60 * STEP_S
        self._swath_m = settings.drone.swath_m

    def runs(self, flags):
        """The indices of each unbroken stretch."""
        groups = groupby(range(len(flags)), key=flags.__getitem__)
        return [list(indices) for is_set, indices in groups if is_set]

    @property
    def flights(self):
        return self.runs(self.height_m > 0)

    def strips(self, after_s):
        """The ground under the boom, which lies north and south as the passes run east and west."""
        strips, half_m = [], self._swath_m / 2
        for run in self.runs((self.kg > 0) & (self.time_s > after_s)):
            east, north = self.xy_m[[run[0] - 1, *run]].T
            boxes = shapely.box(east[:-1], north[1:] - half_m, east[1:], north[1:] + half_m)
            strips.append(shapely.union_all(boxes[shapely.area(boxes) > 0]))
        return strips

    def liquid_kg(self, ground, after_s=-math.inf):
        """What it let out while it was over this ground."""
        return self.kg[shapely.contains_xy(ground, *self.xy_m.T) & (self.time_s > after_s)].sum()

    def distance_m(self, shape, after_s=-math.inf):
        return shapely.multipoints(self.xy_m[self.time_s > after_s]).distance(shape)

    def pumped_after(self, time_s):
        return bool(self.kg[self.time_s > time_s].any())


def track_of(airfield, name="a"):
    return Track(airfield.drones[name], airfield.settings)


def tracks_of(airfield):
    return [track_of(airfield, name) for name in airfield.drones]


def strips_of(airfield, after_s=-math.inf):
    return [strip for track in tracks_of(airfield) for strip in track.strips(after_s)]


def ground_of(airfield):
    return shapely.union_all([field.shape for field in airfield.fields])


def check_sprayed_once(airfield, ground=None, missed=0.03, twice=0.02):
    """All but a share of the ground is wetted, hardly any twice, and nothing off the fields."""
    ground, strips = ground or ground_of(airfield), strips_of(airfield)
    wet = shapely.union_all(strips)
    missed_m2, twice_m2 = (ground - wet).area, sum(strip.area for strip in strips) - wet.area
    assert missed_m2 < missed * ground.area, f"{missed_m2:.0f} m2 are missed"
    assert twice_m2 < twice * ground.area, f"{twice_m2:.0f} m2 are sprayed twice"
    check_pumped_only_over(airfield, ground_of(airfield))


def check_pumped_only_over(airfield, ground, after_s=-math.inf):
    """To within a corner's radius, and at the height of the passes."""
    for track in tracks_of(airfield):
        pumping = (track.kg > 0) & (track.time_s > after_s)
        assert shapely.contains_xy(ground.buffer(2.5), *track.xy_m[pumping].T).all()
        assert (abs(track.height_m[pumping] - airfield.settings.spray.height_m) < 2.6).all()


def check_separated(airfield):
    safety = airfield.settings.safety
    for one, other in combinations(tracks_of(airfield), 2):
        is_beside = np.linalg.norm(one.xy_m - other.xy_m, axis=1) >= safety.separation_m - 0.5
        is_above = abs(one.height_m - other.height_m) >= safety.vertical_separation_m - 0.5
        assert (is_beside | is_above).all()


def check_on_time(airfield):
    """In the air, each is near a place at which it is due within the margin, as last planned."""
    margin_s = airfield.settings.safety.time_margin_s
    for name in airfield.drones:
        track = track_of(airfield, name)
        plans = [one for key, one in airfield.timetables.items() if key[1] == name]
        for flight in track.flights:
            plan = min(plans, key=lambda one: abs(one[0, 0] - track.time_s[flight[0]]))
            for index in flight[::10]:
                times_s = track.time_s[index] + np.linspace(-margin_s, margin_s, 101)
                due = np.column_stack([np.interp(times_s, plan[:, 0], c) for c in plan.T[1:]])
                place = (*track.xy_m[index], track.height_m[index])
                off_m = np.linalg.norm(due - place, axis=1).min()
                assert off_m < 2.5, f"{name} at {place}, {track.time_s[index]:.1f} s"


def check_home(airfield, pads):
    for name, drone in airfield.drones.items():
        assert math.dist(drone.place, pads[name]) < 0.5
        assert drone.now.height_m == 0
