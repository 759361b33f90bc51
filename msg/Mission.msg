# One drone's part of a mission: its sorties flown, under way and to come.
# It replaces any other mission, and any lower revision of this one. A sortie under way is
# rerouted by other waypoints under the same number; they begin as before.
std_msgs/Header header
string mission_id
uint32 revision
string drone_id
builtin_interfaces/Time start  # When mission time was 0.
bool has_origin                # Whether the swarm's frame is tied to a place on Earth.
float64 origin_latitude        # Of its (0, 0). The projection is azimuthal equidistant on WGS 84.
float64 origin_longitude
Sortie[] sorties
float64 give_up_late_s  # Out of contact and this far behind its waypoints, it lands; 0 for never.
