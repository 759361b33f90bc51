# What has really been sprayed, by the drones' own reports.
uint8 IDLE=0  # No mission has been dispatched.
uint8 RUNNING=1
uint8 REPLANNING=2
uint8 WAITING=3  # Nothing flies, but ground is left or unconfirmed.
uint8 ABORTING=4
uint8 ABORTED=5
uint8 COMPLETE=6
uint8 MOVING=7  # The truck is to go to the next stop. Only a mission with parking places does.

std_msgs/Header header
string mission_id
uint32 revision
uint8 phase
float64 elapsed_s
float64 time_to_go_s
float64 area_m2
float64 sprayed_m2
float64 unconfirmed_m2  # Ground that a silent drone may or may not have sprayed.
float64 liquid_used_kg
FieldProgress[] fields
DroneProgress[] drones
Unserved[] unserved

string stop           # The name of the one at which the truck stands, or last stood.
string next_stop      # Empty at the last.
float64 truck_late_s  # While MOVING: how long the next stop has been overdue.
