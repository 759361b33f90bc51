cimport cython
from sprayswarm_planner.airspace.hops_kernel cimport Hops
from sprayswarm_planner.airspace.types cimport PoseRef
from sprayswarm_planner.routing.types cimport VisitRef

@cython.final
cdef class Places:
    cdef Hops hops
    cdef PoseRef pads
    cdef double[:, ::1] centres
    cdef double range_m
    cdef int count
    cdef readonly unsigned char[:, ::1] covers

    cdef double away_m(self, int place, PoseRef pose) noexcept nogil
    cdef bint strays(self, int place, PoseRef a, PoseRef b, double metres) noexcept nogil

@cython.final
cdef class Stops:
    cdef Places places
    cdef int[::1] order
    cdef int count

    cdef bint has(self, int place) noexcept nogil
    cdef int nearest(self, int sweep, PoseRef pose, int but) noexcept nogil
    cdef double from_pad_m(self, VisitRef visit) noexcept nogil
