# The crew's part of a mission: where the truck stops, and when the batteries charge.
std_msgs/Header header
string mission_id
builtin_interfaces/Time start  # When mission time was 0.
Stop[] stops      # Past and to come. A replan may change those after the current one.
uint32 current    # An index into stops: where the truck stands or, while it moves, last stood.
bool moving       # All are down, and the truck is to go to the next stop. No drone is cleared.
Charge[] charges  # Past and to come, in the order in which they start.
