cimport cython
from sprayswarm_planner.routing.chains_kernel cimport Chains
from sprayswarm_planner.routing.dice_kernel cimport Dice
from sprayswarm_planner.routing.pool_kernel cimport Pool
from sprayswarm_planner.routing.routes_kernel cimport Routes
from sprayswarm_planner.routing.types cimport Nearest, NearestRef

@cython.final
cdef class Ruin:
    cdef Chains chains
    cdef Routes routes
    cdef Pool pool
    cdef Dice dice
    cdef NearestRef near
    cdef int near_count
    cdef bint splittable
    cdef double tank_kg
    cdef public double mean_count

    cdef void strike(self) noexcept nogil
    cdef void _find_near(self, int wanted) noexcept nogil
    cdef Nearest _nearest(self, int index, double x, double y, double within_m2) noexcept nogil
    cdef void _take_visits(self, Nearest near, double longest) noexcept nogil
    cdef void _take_passes(self, Nearest near, int longest) noexcept nogil
    cdef int _split_beside(self, int index, int at, int link, int passes, int step) noexcept nogil
    cdef void take(self, int index, int at, int count) noexcept nogil
    cdef void _gather(self, double heaviest_kg) noexcept nogil
