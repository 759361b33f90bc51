cimport cython
from sprayswarm_planner.routing.random_kernel cimport Random
from sprayswarm_planner.routing.limits_kernel cimport Limits
from sprayswarm_planner.routing.insertion_kernel cimport Inserter
from sprayswarm_planner.routing.recreate_kernel cimport Recreate
from sprayswarm_planner.routing.routes_kernel cimport Routes
from sprayswarm_planner.routing.ruin_kernel cimport Ruin
from sprayswarm_planner.routing.scoring_kernel cimport Scorer
from sprayswarm_planner.routing.types cimport Score, ScoreRef

@cython.final
cdef class Clone:
    cdef Routes routes
    cdef Limits limits
    cdef Random random
    cdef Ruin ruin
    cdef Inserter inserter
    cdef Recreate recreate
    cdef Scorer scorer
    cdef Score weights, now, best
    cdef double[:, ::1] front
    cdef double[::1] counted
    cdef int front_count
    cdef double grain, unpriced, other_stop_chance, shortening_chance, few_sorties
    cdef readonly dict archive

    cdef void _start(self) noexcept nogil
    cdef void _price(self) noexcept nogil
    cdef bint _settle(self, int index) noexcept nogil
    cdef bint _is_allowed(self, int index) noexcept nogil
    cdef void _change_stop(self) noexcept nogil
    cdef double _value(self, ScoreRef score) noexcept nogil
    cdef void _mutate(self, double temperature) noexcept nogil
    cdef void _accept(self, Score score) noexcept nogil
    cdef bint _tidy(self) noexcept nogil
    cdef void _archive_if_new(self, ScoreRef score) noexcept nogil
    cdef object _antibody(self, ScoreRef score, genes)
