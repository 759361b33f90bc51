# A place where the truck stands. Its times are mission times, and forecasts until they have passed.
string name
geometry_msgs/Point position  # In the swarm's frame.
float64 latitude              # Both are NaN if that frame is tied to no place on Earth.
float64 longitude
float64 arrive_s  # When the set-up is over, and the first drone may take off.
float64 leave_s   # When the last drone is down, and the packing begins.
uint32 sorties
float64 mix_kg    # The liquid that is loaded here, in all.
string[] drone_ids
geometry_msgs/Point[] pads  # Where to put down each of those drones.
