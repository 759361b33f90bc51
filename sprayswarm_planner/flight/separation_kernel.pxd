from sprayswarm_planner.flight.types cimport Interval, IntervalRef, LegRef, RuleRef

cdef Interval blocked(LegRef a, LegRef b, RuleRef rule, IntervalRef known) noexcept nogil
cdef bint clear(LegRef a, LegRef b, RuleRef rule) noexcept nogil
cdef bint apart(double a, double da, double b, double db, double gap) noexcept nogil
cdef void meetings(
    LegRef a, LegRef b, double middle, double half, double across_m, double above_m, bint sure,
    IntervalRef out
) noexcept nogil
