cimport cython
from sprayswarm_planner.airspace.fence_kernel cimport Fence
from sprayswarm_planner.airspace.graph_kernel cimport Graph
from sprayswarm_planner.airspace.types cimport TrackRef
from sprayswarm_planner.motion.motion_kernel cimport Motion
from sprayswarm_planner.motion.types cimport MoveRef

cdef bint cuts_into(
    Fence fence, double cut_m, double x, double y, MoveRef a, MoveRef b
) noexcept nogil

@cython.final
cdef class LowWays:
    cdef Fence ground, land, hazards, notches
    cdef Graph graph
    cdef Motion motion
    cdef double stride_m, longest_m

    cdef bint find(self, TrackRef track, double low_mps) noexcept nogil
    cdef bint is_tight(self, double x, double y, MoveRef a, MoveRef b, bint stays_low) noexcept nogil
    cdef bint _step_aside(self, TrackRef track, double metres) noexcept nogil
    cdef bint _round_the_zones(self, TrackRef track, double low_mps) noexcept nogil
    cdef bint _is_clear(self, TrackRef track) noexcept nogil
    cdef bint _needs_a_stop(self, TrackRef track) noexcept nogil
