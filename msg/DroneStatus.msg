# What a drone says of itself, at least once a second. NaN means "not measured".
uint8 IDLE=0       # On the ground, and free to fly.
uint8 FLYING=1     # In the air, nozzles off.
uint8 SPRAYING=2
uint8 REFILLING=3  # On the ground between two sorties.
uint8 FAULT=4      # Has stopped spraying, and is landing or has landed where it is.

std_msgs/Header header        # frame_id: the swarm's, empty or "wgs84". A zero stamp means now.
string drone_id               # A ROS name: letters, digits and single underscores.
uint8 state
geometry_msgs/Point position  # z is the height above the ground.
float64 payload_kg
float64 battery_fraction      # From 0 to 1.

# Its place in the mission. Keep reporting it after landing, so that a lost status loses nothing.
string mission_id  # Of the Mission that it holds; empty for none.
uint32 revision    # Of that Mission.
uint32 sortie      # The number of the last sortie on which it took off; 0 for none.
float64 flown_m    # How far along that sortie's waypoints it is, by their positions' x, y and z.
float64 sprayed_m  # How much of that sortie's passes it has sprayed, unbroken from the first.

string boot_id  # Drawn anew at every start. It tells a restart, and two drones with one id.

bool has_tank_gauge  # Whether payload_kg is measured on the ground too, so that 0 means empty.
