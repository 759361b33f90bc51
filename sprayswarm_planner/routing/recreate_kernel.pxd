cimport cython
from sprayswarm_planner.routing.chains_kernel cimport Chains
from sprayswarm_planner.routing.random_kernel cimport Random
from sprayswarm_planner.routing.insertion_kernel cimport Inserter
from sprayswarm_planner.routing.unrouted_kernel cimport Unrouted
from sprayswarm_planner.routing.routes_kernel cimport Routes
from sprayswarm_planner.routing.types cimport RouteRef, VisitRef

@cython.final
cdef class Recreate:
    cdef Chains chains
    cdef Routes routes
    cdef Unrouted unrouted
    cdef Inserter inserter
    cdef Random random
    cdef double blink_chance, other_sweep_chance, least_leftover_share, sure_share

    cdef bint repair(self, double allowance) noexcept nogil
    cdef double _least_rise(self) noexcept nogil
    cdef bint build(self) noexcept nogil
    cdef int _cheapest_sweep(self, int plot) noexcept nogil
    cdef bint insert_last(self, int only, double other_sweeps) noexcept nogil
    cdef void _offer(self, VisitRef source, int only, int vacant, double fee) noexcept nogil
    cdef void _offer_new(self, VisitRef source, int vacant, double fee) noexcept nogil
    cdef void _offer_at(self, int place, int vacant, double fee) noexcept nogil
    cdef double _cost_of_far_ends(self, RouteRef route) noexcept nogil
