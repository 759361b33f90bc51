cimport cython
from sprayswarm_planner.motion.types cimport LegEndRef, MoveRef, Ramp, RampRef, SpeedProfile

cdef double _apart_mps(double one_mps, double other_mps, double cosine) noexcept nogil

@cython.final
cdef class Ramps:
    cdef readonly double acceleration_mps2, step_mps, dwell_s

    cdef void set_corner_speeds(self, MoveRef a, MoveRef b, LegEndRef end) noexcept nogil
    cdef SpeedProfile fitted(
        self, MoveRef move, LegEndRef start, LegEndRef end, double due_s
    ) noexcept nogil
    cdef SpeedProfile _profile(
        self, double metres, double cruise_mps, int parts, LegEndRef start, LegEndRef end,
        double due_s
    ) noexcept nogil
    cdef Ramp _ramp(self, LegEndRef end, double cruise_mps, int parts) noexcept nogil
    cdef double step_s(self, RampRef ramp, int step) noexcept nogil
