cimport cython
from sprayswarm_planner.routing.chains_kernel cimport Chains
from sprayswarm_planner.routing.limits_kernel cimport Limits
from sprayswarm_planner.routing.random_kernel cimport Random
from sprayswarm_planner.routing.routes_kernel cimport Routes
from sprayswarm_planner.routing.types cimport (
    GapRef, Insertion, PieceRef, Prices, RouteRef, Tally, TallyRef, VisitRef
)

@cython.final
cdef class Inserter:
    cdef Chains chains
    cdef Routes routes
    cdef Limits limits
    cdef Random random
    cdef Prices prices
    cdef Insertion best
    cdef VisitRef source
    cdef PieceRef pieces
    cdef GapRef gaps
    cdef int ways, piece_count, gap_count
    cdef bint splittable
    cdef double blink_chance, leftover_share, rest_price, kg_price

    cdef double cost(self, TallyRef tally) noexcept nogil
    cdef void consider(self, VisitRef source) noexcept nogil
    cdef void _add_piece(self, bint from_high) noexcept nogil
    cdef void offer(self, int index, double fee) noexcept nogil
    cdef void offer_distant(self, int index) noexcept nogil
    cdef void _list_gaps(self, int index, int piece, double fee, int step) noexcept nogil
    cdef void choose(self) noexcept nogil
    cdef void _add_turns(self, GapRef gap) noexcept nogil
    cdef void _try(self, GapRef gap) noexcept nogil
    cdef Tally joined(self, RouteRef route, int at, VisitRef part) noexcept nogil
    cdef bint trim(self) noexcept nogil
