# A place and a mission time. The other members describe the leg that leaves it.
geometry_msgs/Point position  # z is the height above the ground.
float64 time_s                # From the mission's start.
float64 speed_mps             # The steady pace that reaches the next waypoint on time.
float64 swath_m               # 0 with the nozzles off.
float64 flow_kg_per_min       # The pump's flow at that pace.
float64 rate_kg_per_ha
string field

uint8 UNNAMED=0   # On the last waypoint, and from a planner that does not say.
uint8 TAKE_OFF=1
uint8 TRANSIT=2   # At transit height, with the climb and the descent.
uint8 PASS=3
uint8 TURN=4      # From one pass to the next, at the height of the passes.
uint8 HOLD=5
uint8 LANDING=6
uint8 kind

# For an autopilot that makes its own ramps: give it the corners, and each leg's top speed.
float64 top_speed_mps  # Over the ground; 0 if there is none, as on a climb.
bool on_ramp           # Only the pace changes here. Any other waypoint is a corner.
float64 cut_m          # How far along each leg the rounding of this corner may reach.
float64 doubt_s        # How far a drone with no clock may be off the timetable here.

# Over a terrain model, fly the straight lines between the altitudes. position.z is then the height
# that this keeps above the ground: within 1 m on a pass, and at most 1 m less elsewhere.
bool has_altitude      # False where the ground is taken as level.
float64 altitude_m     # In the model's datum. A sortie's first waypoint is on its pad.
