cimport cython
from sprayswarm_planner.airspace.types cimport Doubles
from sprayswarm_planner.flight.types cimport GroupRef, LegRef

cdef void _widen(Doubles low, Doubles size, double start, double step) noexcept

@cython.final
cdef class Envelope:
    cdef double[:, ::1] table
    cdef LegRef legs
    cdef GroupRef groups
    cdef Py_ssize_t count, group_count

    cdef void _add_cut(self, Py_ssize_t corner) noexcept
    cdef void _reach(self, Py_ssize_t corner, int way, Doubles point) noexcept
    cdef void _add(self, Doubles start, Doubles end, double doubt_s) noexcept
    cdef void _group(self) noexcept
