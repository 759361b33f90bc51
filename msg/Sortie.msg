# One flight, from take-off to landing.
uint32 number       # Rises from 1 within a mission, and is never given to another sortie.
float64 payload_kg  # The liquid to load.
Waypoint[] waypoints

uint32 stop        # Where it starts and ends: an index into the stops of the Day.
uint32 battery     # The number of the one to fit; 0 for any fresh one.
bool has_service   # False if it is made ready while the truck sets up.
float64 service_s  # The mission time at which its refill begins.
