# One drone's share of MissionProgress.
string drone_id
uint8 state  # One of DroneStatus's, as last heard.
bool silent
geometry_msgs/Point position
float64 battery_fraction
float64 payload_kg
uint32 sorties_flown
uint32 sorties_left
float64 sprayed_m2
float64 unconfirmed_m2
float64 liquid_used_kg
float64 late_s
float64 time_to_go_s
bool carried  # It is packed for the next stop. It is not called silent then, even if it is off.
