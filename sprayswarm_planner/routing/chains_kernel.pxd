cimport cython
from sprayswarm_planner.airspace.hops_kernel cimport Hops
from sprayswarm_planner.airspace.types cimport PoseRef
from sprayswarm_planner.routing.places_kernel cimport Places
from sprayswarm_planner.routing.types cimport BoxRef, LinkRef, Tally, VisitRef

cdef void flip(VisitRef visit) noexcept nogil
cdef double square_to_box(BoxRef box, double x, double y) noexcept nogil

@cython.final
cdef class Chains:
    cdef Hops hops
    cdef readonly Places places
    cdef LinkRef links
    cdef VisitRef wholes
    cdef int[::1] plot_of, first_sweep

    cdef bint _in_range(self, int sweep, int place) noexcept nogil
    cdef bint strays(self, int link, int place) noexcept nogil
    cdef Tally _upto(self, int link, double share, PoseRef pose) noexcept nogil
    cdef void cut(self, int sweep, double low, double high, VisitRef out) noexcept nogil
    cdef bint take(self, VisitRef source, double kg, bint from_high, VisitRef out) noexcept nogil
    cdef void bound(self, VisitRef visit) noexcept nogil
    cdef double square_to(self, int link, double x, double y) noexcept nogil
    cdef bint is_whole(self, VisitRef visit) noexcept nogil
