# Ground that no drone may spray, nor fly over unless no_spray is set.
string name
Ring boundary     # One point is a pole, two are a line, more are a polygon.
Ring[] holes
bool is_line      # Take three or more points as an open line, such as a power line.
float64 radius_m  # Grows the shape. 0: a polygon as it is, a point or line by 1 m.

bool no_spray              # It may be flown over, and pads may stand in it.
bool has_downwind_buffer   # False, with 0 below, leaves it to the planner's spray.downwind_buffer_m.
float64 downwind_buffer_m  # With no_spray: no ground is sprayed that has the zone this near, downwind.
