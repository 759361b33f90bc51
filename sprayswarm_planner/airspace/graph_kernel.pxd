cimport cython
from sprayswarm_planner.airspace.fence_kernel cimport Fence
from sprayswarm_planner.airspace.types cimport TangentsRef, Way

@cython.final
cdef class Graph:
    cdef Fence walls
    cdef double[:, ::1] corners, groups, metres
    cdef int[:, ::1] toward
    cdef int count
    cdef double span_m

    cdef bint _is_tangent(self, int corner, double x, double y, double slack) noexcept nogil
    cdef void _tangents(
        self, double ax, double ay, double bx, double by, double bound_m, TangentsRef found
    ) noexcept nogil
    cdef Way way(self, double ax, double ay, double bx, double by) noexcept nogil
