from sprayswarm_planner.airspace.types cimport StationRef

cdef void fit_polyline(StationRef stations, int count) noexcept nogil
cdef int farthest_in_sight(StationRef stations, int count, int at, double floor_m) noexcept nogil
