from sprayswarm_planner.airspace.types cimport StationRef

cdef void thread(StationRef stations, int count) noexcept nogil
cdef int sight(StationRef stations, int count, int at, double floor_m) noexcept nogil
