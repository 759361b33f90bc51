cimport cython
from sprayswarm_planner.routing.chains_kernel cimport Chains
from sprayswarm_planner.routing.random_kernel cimport Random
from sprayswarm_planner.routing.places_kernel cimport Stops
from sprayswarm_planner.routing.types cimport Route, VisitRef

@cython.final
cdef class Unrouted:
    cdef Chains chains
    cdef Random random
    cdef Stops stops
    cdef Route work

    cdef void add(self, VisitRef visit) noexcept nogil
    cdef void drop_last(self) noexcept nogil
    cdef void fuse(self) noexcept nogil
    cdef void chop(self, int cuts) noexcept nogil
    cdef void shuffle(self) noexcept nogil
    cdef void bring_next(self) noexcept nogil
