cimport cython
from sprayswarm_planner.airspace.graph_kernel cimport Graph
from sprayswarm_planner.airspace.low_kernel cimport LowWays
from sprayswarm_planner.airspace.relief_kernel cimport Relief
from sprayswarm_planner.airspace.types cimport (
    Hop, PoseRef, SpotRef, StationRef, TrackRef, Walk, WalkRef
)
from sprayswarm_planner.motion.motion_kernel cimport Motion
from sprayswarm_planner.motion.types cimport Move, MoveRef

cdef bint is_pad(PoseRef pose) noexcept nogil

@cython.final
cdef class Hops:
    cdef readonly LowWays low
    cdef Graph graph
    cdef readonly Motion motion
    cdef readonly Relief relief
    cdef double pace_s_per_m, quarter_s, pad_m, pad_s, spray_m, transit_m, climb_s_per_m
    cdef bint rounded, is_plain

    cdef Hop hop(self, PoseRef a, PoseRef b) noexcept nogil
    cdef Walk walk(self, PoseRef a, PoseRef b, double centre_x, double centre_y) noexcept nogil
    cdef Hop added_to(self, PoseRef start, bint is_exact) noexcept nogil
    cdef double turns_s(self, PoseRef a, PoseRef b) noexcept nogil
    cdef double shortened_s(self, PoseRef part, double whole_m, double overlap_s) noexcept nogil
    cdef bint _must_stop(
        self, SpotRef at, double from_m, double to_m, MoveRef a, MoveRef b
    ) noexcept nogil
    cdef bint _sags(self, SpotRef at, MoveRef a, MoveRef b) noexcept nogil
    cdef double _pose_at_start(
        self, PoseRef pose, double[:, :] passes, Py_ssize_t i, double kg_per_m2
    ) noexcept nogil
    cdef void _begin(self, WalkRef walk, PoseRef pose) noexcept nogil
    cdef Move _along(self, PoseRef pose, double metres) noexcept nogil
    cdef void _fly_low(self, WalkRef walk, TrackRef track, PoseRef a, PoseRef b) noexcept nogil
    cdef void _fly_in_transit(self, WalkRef walk, PoseRef a, PoseRef b) noexcept nogil
    cdef void _fly_to(
        self, WalkRef walk, double x, double y, double height_m, double top_mps
    ) noexcept nogil
    cdef void _follow_terrain(
        self, WalkRef walk, SpotRef end, double top_mps, StationRef stations, int room
    ) noexcept nogil
    cdef void _step(self, WalkRef walk, SpotRef to, double top_mps) noexcept nogil
    cdef void _turn(self, WalkRef walk, MoveRef onward, double to_m) noexcept nogil
