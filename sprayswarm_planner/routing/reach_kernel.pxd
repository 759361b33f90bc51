cimport cython
from sprayswarm_planner.routing.chains_kernel cimport Chains
from sprayswarm_planner.routing.limits_kernel cimport Limits
from sprayswarm_planner.routing.places_kernel cimport Places
from sprayswarm_planner.routing.types cimport VisitRef

@cython.final
cdef class Reach:
    cdef Chains chains
    cdef readonly Places places
    cdef Limits limits

    cdef bint _flyable(self, VisitRef visit, int place) noexcept nogil
