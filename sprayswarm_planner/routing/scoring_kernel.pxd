cimport cython
from sprayswarm_planner.routing.limits_kernel cimport Limits
from sprayswarm_planner.routing.routes_kernel cimport Routes
from sprayswarm_planner.routing.types cimport Score, StayRef

cdef double soft_max(double a, double b) noexcept nogil
cdef double soft_share(double a, double b) noexcept nogil

@cython.final
cdef class Scorer:
    cdef Routes routes
    cdef Limits limits
    cdef StayRef stays
    cdef double[::1] ready_s, free_s, hands_s, spans_s
    cdef double[:, ::1] moves_s
    cdef double turnaround_s, waiting_s, leaving_s, longest_s, stored_mah, charge_s_per_mah
    cdef double crew_share, charging_share, uneven_s
    cdef int flown, drones, crew
    cdef bint starts_at_first

    cdef Score score(self) noexcept nogil
    cdef double _makespan_s(self, double energy_mah) noexcept nogil
    cdef double _even_s(self, StayRef stay, bint is_start) noexcept nogil
    cdef double _refilling_s(self, StayRef stay) noexcept nogil
    cdef double _dealt_s(self, int place, bint is_start) noexcept nogil
