cimport cython
from sprayswarm_planner.airspace.types cimport Ints
from sprayswarm_planner.routing.chains_kernel cimport Chains
from sprayswarm_planner.routing.memo_kernel cimport HopMemo
from sprayswarm_planner.routing.places_kernel cimport Stops
from sprayswarm_planner.routing.types cimport RouteRef, VisitRef

cdef void make_room(RouteRef route, int count) noexcept nogil
cdef void copy_route(RouteRef source, RouteRef target) noexcept nogil
cdef void tally_up(RouteRef route) noexcept nogil

@cython.final
cdef class Routes:
    cdef Chains chains
    cdef Stops stops
    cdef HopMemo hops
    cdef RouteRef all, saved, kept
    cdef Ints touched
    cdef int count, room, touched_count, kept_count, last_vacant
    cdef long long stamp

    cdef int vacant(self) noexcept nogil
    cdef void station(self, int index, int place) noexcept nogil
    cdef bint strays(self, int index) noexcept nogil
    cdef RouteRef touch(self, int index) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef void keep(self) noexcept nogil
    cdef void clear(self) noexcept nogil
    cdef void _link(self, RouteRef route, int at) noexcept nogil
    cdef void insert(self, int index, int at, VisitRef visit) noexcept nogil
    cdef void remove(self, int index, int at, int count) noexcept nogil
    cdef void split(self, int index, int at, double position) noexcept nogil
    cdef void fuse(self, int index) noexcept nogil
    cdef void reverse(self, int index) noexcept nogil
    cdef void exchange_tails(self, int one, int one_at, int other, int other_at) noexcept nogil
    cdef object genes(self, RouteRef routes, int count)
