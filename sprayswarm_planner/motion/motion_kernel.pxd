cimport cython
from sprayswarm_planner.motion.types cimport ApproachRef, Move, MoveRef

cdef double bend_of(MoveRef a, MoveRef b) noexcept nogil
cdef double lost_s(MoveRef move) noexcept nogil
cdef double quarter_turns(double ax, double ay, double bx, double by) noexcept nogil
cdef void approach_by(ApproachRef approach, MoveRef move) noexcept nogil

@cython.final
cdef class Motion:
    cdef readonly bint is_ideal
    cdef readonly double acceleration_mps2, climb_acceleration_mps2, jerk_mps3, radius_m
    cdef readonly double spray_mps, transit_mps, climb_mps, landing_mps, pump_kg_per_s
    cdef readonly double turn_s, stop_s, flare_m, step_m, step_s

    cpdef double pass_mps(self, double kg_per_m) noexcept nogil
    cpdef double beside_mps(self, double one_mps, double other_mps) noexcept nogil
    cdef Move move(self, double dx, double dy, double dz, double top_mps) noexcept nogil
    cdef Move take_off(self, double height_m) noexcept nogil
    cdef Move touch_down(self, double height_m) noexcept nogil
    cdef double corner_s(self, ApproachRef approach, MoveRef onward, bint at_rest) noexcept nogil
    cdef double overlap_s(self, MoveRef a, MoveRef b) noexcept nogil
    cdef double cut_m(self, MoveRef a, MoveRef b) noexcept nogil
    cdef double rounding_m(self, MoveRef a, MoveRef b) noexcept nogil
    cpdef bint is_worth_climbing(self, double metres, double low_mps) noexcept nogil
    cdef double _off_a_pass_s(self, MoveRef onward)
    cdef double _ramp_s(self, double speed_mps, double acceleration_mps2) noexcept nogil
    cdef double _time_to_cover(self, MoveRef move, double metres) noexcept nogil
