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

# What it takes to get from the end of one pass to the start of the next.
ctypedef struct Hop:
    double metres, seconds
    int waypoints

# A hop while it is added up. `leaving_s` and `arriving_s` are its overlaps with its two passes.
# `farthest_m2` is the square of its farthest corner's distance from a centre.
ctypedef struct Walk:
    Hop hop
    Approach approach
    double x, y, z, leaving_s, arriving_s, centre_x, centre_y, farthest_m2
    int corners
    bint at_rest
ctypedef Walk* WalkRef
