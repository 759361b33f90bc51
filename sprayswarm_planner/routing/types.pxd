from sprayswarm_planner.airspace.types cimport Hop, Pose

# These stand for the index of the one route that work may go to.
cdef enum:
    ANY_ROUTE = -1
    NEW_ROUTE = -2

# A stretch of flight, summed up so that two can be joined in constant time. `moment` is the
# integral over time of the liquid still to be sprayed in it. `east` and `north` are that liquid
# times its offset, which is all that wind adds to the energy: in a route from the pad, and else
# from the origin.
ctypedef struct Tally:
    double metres, seconds, kg, moment, east, north
    int waypoints
ctypedef Tally* TallyRef

ctypedef struct Box:
    double west, south, east, north
ctypedef Box* BoxRef

# A pass, the tally of its sweep up to its start, and its overlaps with the hops at its two ends.
# `added` is what the terrain adds to it. Its `seconds` hold that already, and its `metres` do not.
ctypedef struct Link:
    Pose start
    Hop added
    double metres, seconds, kg, entering_s, leaving_s
    Tally before
ctypedef Link* LinkRef

# The part of a sweep between two positions. A position is a pass's index plus a share of it.
# `hop` leads to it, `end_s` is when it ends, and `aboard_kg` is the payload on arriving.
ctypedef struct Visit:
    Pose entry, exit
    Hop hop
    double end_s, aboard_kg
    Tally tally
    double low, high
    int sweep
    bint backward
    Box box
ctypedef Visit* VisitRef

# Visits 1 to `count` lie between two that stand for the pad at its `place`. Equal stamps mean
# equal contents.
ctypedef struct Route:
    VisitRef visits
    int count, room, place
    long long stamp
    bint touched
    Tally tally
    Box box
    double longest_hop_m
ctypedef Route* RouteRef

ctypedef struct Memo:
    double key
    Hop hop
ctypedef Memo* MemoRef

# What a unit of each part of a tally costs, under one weight vector.
ctypedef struct Prices:
    double metre, second, moment, sortie

# A way to put a visit into a route. `source` is the work that it is all or a part of.
ctypedef struct Insertion:
    double score
    int route, index, place
    bint from_high
    Visit visit
    VisitRef source
ctypedef Insertion* InsertionRef

# Some work, or the part of it that fits a route, one way round. `from_high` tells from which end
# of the work the part is taken.
ctypedef struct Piece:
    Visit visit
    bint from_high
ctypedef Piece* PieceRef

# The place before visit `index` of a route, with a lower bound on the cost of a piece there.
ctypedef struct Gap:
    double bound, fee
    int route, index, piece
    bint lacks_turns
ctypedef Gap* GapRef

# The point of a route that is nearest to where a ruin strikes.
ctypedef struct Nearest:
    double square_m2
    int route, index, link
ctypedef Nearest* NearestRef

# The sorties of one stop. While `mark`, a checksum of their times, is `dealt_mark`, they take
# `dealt_s` to fly.
ctypedef struct Stay:
    int flown
    double air_s, longest_s, mark, dealt_mark, dealt_s
ctypedef Stay* StayRef

ctypedef struct Score:
    double distance, energy, makespan, excess
ctypedef Score* ScoreRef
