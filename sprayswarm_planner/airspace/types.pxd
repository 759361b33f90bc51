from sprayswarm_planner.motion.types cimport Approach

ctypedef double* Doubles
ctypedef int* Ints

# An end of a pass: its place, the unit vector of travel, and the pass's length and top speed.
# A pad has no heading: (0, 0).
ctypedef struct Pose:
    double x, y, east, north
    float pass_m, pass_mps
ctypedef Pose* PoseRef

# A way round the zones: straight, or from one corner of the graph to another. Its length
# includes its corners' fees.
ctypedef struct Way:
    double metres
    int first, last

# The graph's corners at which a way may leave a point, and how far off they are.
cdef enum:
    MAX_TANGENTS = 4096
ctypedef struct Tangents:
    int count
    int corner[MAX_TANGENTS]
    double metres[MAX_TANGENTS]
ctypedef Tangents* TangentsRef

# The corners of a hop that stays low, with its two ends.
cdef enum:
    MAX_BENDS = 10
ctypedef struct Track:
    int legs
    double x[MAX_BENDS + 2]
    double y[MAX_BENDS + 2]
ctypedef Track* TrackRef

# A corner of a path: its place, its height, and the altitude that the height counts from.
ctypedef struct Spot:
    double x, y, height_m, floor_m
ctypedef Spot* SpotRef

# A place along a leg, with the bounds of its floor there. At a bend, `floor_m` is the floor and
# `next` is the station of the next bend. A leg is priced with at most ROUGH_STATIONS.
cdef enum:
    ROUGH_STATIONS = 48
ctypedef struct Station:
    double along_m, low_m, high_m, floor_m
    int next
ctypedef Station* StationRef
# Cython 3.0 takes a named size for an array only here, and not in a kernel's own code.
ctypedef struct RoughLeg:
    Station stations[ROUGH_STATIONS]

# What it takes to get from the end of one pass to the start of the next.
ctypedef struct Hop:
    double metres, seconds
    int waypoints

# A hop while it is added up. `leaving_s` and `arriving_s` are its overlaps with its two passes.
# `farthest_m2` is the square of its farthest corner's distance from a centre. `came_from_m` is the
# height of the corner before, and `up_m` and `down_m` are what its floor has risen and fallen.
ctypedef struct Walk:
    Hop hop
    Approach approach
    Spot at
    double came_from_m, up_m, down_m, leaving_s, arriving_s, centre_x, centre_y, farthest_m2
    int corners
    bint at_rest
ctypedef Walk* WalkRef
