cimport cython
from sprayswarm_planner.routing.chains_kernel cimport Chains
from sprayswarm_planner.routing.dice_kernel cimport Dice
from sprayswarm_planner.routing.placing_kernel cimport Placer
from sprayswarm_planner.routing.pool_kernel cimport Pool
from sprayswarm_planner.routing.routes_kernel cimport Routes
from sprayswarm_planner.routing.types cimport RouteRef, VisitRef

@cython.final
cdef class Recreate:
    cdef Chains chains
    cdef Routes routes
    cdef Pool pool
    cdef Placer placer
    cdef Dice dice

    cdef bint repair(self) noexcept nogil
    cdef bint build(self) noexcept nogil
    cdef int _cheapest_sweep(self, int plot) noexcept nogil
    cdef bint place_last(self, int only, double other_sweeps) noexcept nogil
    cdef void _offer(self, VisitRef source, int only, int vacant, double fee) noexcept nogil
    cdef void _offer_new(self, VisitRef source, int vacant, double fee) noexcept nogil
    cdef void _offer_at(self, int place, int vacant, double fee) noexcept nogil
    cdef double _cost_of_far_ends(self, RouteRef route) noexcept nogil
