# A straight leg flown from rest to rest. `east`, `north` and `up` are its unit vector, and the
# speeds and the acceleration are along it. `ramp_s` is the time that it takes to reach its peak.
ctypedef struct Move:
    double east, north, up, metres
    double top_mps, peak_mps, acceleration_mps2, ramp_s, seconds
ctypedef Move* MoveRef

# What a corner must know of the flight before it: the last move, the last heading over the
# ground, and the time spent on the spot since.
ctypedef struct Approach:
    Move move
    double east, north, standing_s
ctypedef Approach* ApproachRef

# One end of a leg: the speeds allowed at its corner, the cosine of the turn, and the time that the
# aircraft loses there.
ctypedef struct LegEnd:
    double least_mps, most_mps, cosine, lost_s
ctypedef LegEnd* LegEndRef

# The steps between one end of a leg and its cruise. Each lasts `stretch` times as long as the
# aircraft needs to gain the next speed: `opening_mps` for the first, and `rise_mps` for the others.
ctypedef struct Ramp:
    int steps
    double first_mps, rise_mps, opening_mps, metres, lost_s, stretch
ctypedef Ramp* RampRef

# A leg as steps of steady speed: a ramp up, a cruise and a ramp down.
ctypedef struct SpeedProfile:
    Ramp up, down
    double cruise_mps, seconds
