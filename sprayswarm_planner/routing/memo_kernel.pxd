cimport cython
from sprayswarm_planner.airspace.hops_kernel cimport Hops
from sprayswarm_planner.airspace.types cimport Hop, PoseRef
from sprayswarm_planner.routing.types cimport MemoRef

@cython.final
cdef class HopMemo:
    cdef Hops hops
    cdef MemoRef memos
    cdef long long slots

    cdef Hop hop(self, PoseRef a, PoseRef b) noexcept nogil
