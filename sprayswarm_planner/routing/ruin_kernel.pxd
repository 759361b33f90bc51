cimport cython
from sprayswarm_planner.airspace.types cimport Pose
from sprayswarm_planner.routing.limits_kernel cimport Limits
from sprayswarm_planner.routing.chains_kernel cimport Chains
from sprayswarm_planner.routing.random_kernel cimport Random
from sprayswarm_planner.routing.unrouted_kernel cimport Unrouted
from sprayswarm_planner.routing.routes_kernel cimport Routes
from sprayswarm_planner.routing.types cimport Nearest, NearestRef

cdef double apart_m(Pose a, Pose b) noexcept nogil

@cython.final
cdef class Ruin:
    cdef Chains chains
    cdef Routes routes
    cdef Unrouted unrouted
    cdef Limits limits
    cdef Random random
    cdef NearestRef near
    cdef int near_count
    cdef double mean_count, hop_m
    # These are copies of the search parameters of the same names.
    cdef double mean_removed, longest_string, split_string_chance, split_string_end_chance
    cdef double longest_cut_string, pass_string_chance, chop_chance
    cdef double whole_plot_chance, large_plot_tanks
    cdef double divide_chance, tail_exchange_chance, tail_overload, tail_detour_hops
    cdef int most_cut_strings, pass_string_doublings, most_chops, spared_routes

    cdef void remove_whole_work(self) noexcept nogil
    cdef void remove_cut_work(self) noexcept nogil
    cdef bint _exchange_tails(self) noexcept nogil
    cdef void _divide(self) noexcept nogil
    cdef void _relieve(self, Nearest near) noexcept nogil
    cdef void _find_near(self, int wanted) noexcept nogil
    cdef Nearest _nearest(self, int index, double x, double y, double within_m2) noexcept nogil
    cdef void _take_visits(self, Nearest near, double longest) noexcept nogil
    cdef void _take_passes(self, Nearest near, int longest) noexcept nogil
    cdef int _split_beside(self, int index, int at, int link, int passes, int step) noexcept nogil
    cdef void take(self, int index, int at, int count) noexcept nogil
    cdef void _gather(self, double heaviest_kg) noexcept nogil
