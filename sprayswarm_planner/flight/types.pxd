# A leg: its start in space and time, its step on each of those axes, and its doubt.
ctypedef struct Leg:
    double x, y, z, t, dx, dy, dz, dt, doubt_s
ctypedef Leg* LegRef

# Some legs that follow one another. `box` holds them all, as one leg from corner to corner.
ctypedef struct Group:
    Leg box
    Py_ssize_t first, end
ctypedef Group* GroupRef

ctypedef struct Interval:
    double low, high
ctypedef Interval* IntervalRef

# How far apart two drones must stay, and the delays that are of interest.
ctypedef struct Rule:
    double across_m, above_m, margin_s, earliest_s, latest_s
    bint sure
ctypedef Rule* RuleRef
