cimport cython
from sprayswarm_planner.airspace.types cimport Doubles, SpotRef, StationRef

@cython.final
cdef class Relief:
    cdef const float[:, ::1] cells
    cdef const double[:, ::1] placement
    cdef readonly bint is_level
    cdef bint has_walls
    cdef double step_m, spray_m, ceiling_m, tolerance_m, reach_m, beside_m

    cpdef double ground_m(self, double x, double y) noexcept nogil
    cdef int room_for(self, SpotRef a, SpotRef b) noexcept nogil
    cdef int follow(self, SpotRef a, SpotRef b, StationRef stations, int room) noexcept nogil
    cdef int _place_stations(
        self, SpotRef a, SpotRef b, double metres, StationRef stations, int room
    ) noexcept nogil
    cdef double _top_m(self, double x, double y) noexcept nogil
    cdef void _locate(self, double x, double y, Doubles cell) noexcept nogil
