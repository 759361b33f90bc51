cimport cython
from sprayswarm_planner.motion.motion_kernel cimport Motion
from sprayswarm_planner.motion.ramps_kernel cimport Ramps
from sprayswarm_planner.motion.types cimport LegEndRef, MoveRef, RampRef

cdef double tick_up(double seconds) noexcept nogil

@cython.final
cdef class Timetable:
    cdef Motion motion
    cdef Ramps ramps
    cdef double[:, ::1] corners, rows
    cdef Py_ssize_t[::1] sources
    cdef MoveRef moves
    cdef double[::1] corners_s
    cdef Py_ssize_t legs, count
    cdef double clock_s, speed_share

    cdef bint _moves_over_ground(self, Py_ssize_t leg) noexcept
    cdef double _pass_mps(self, Py_ssize_t leg) noexcept
    cdef void _set_moves(self) noexcept
    cdef void _set_corners(self, double east, double north) noexcept
    cdef void _write_ideal(self) noexcept
    cdef double _write_ramped(self, double head_start_s) noexcept
    cdef void _write_on_the_spot(self, Py_ssize_t leg, double due_s) noexcept
    cdef void _write_over_ground(
        self, Py_ssize_t leg, LegEndRef start, LegEndRef end, double due_s
    ) noexcept
    cdef void _write(self, Py_ssize_t leg, double share, double seconds) noexcept
