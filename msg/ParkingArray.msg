# A list of parking places. The base is always one, and need not be listed.
std_msgs/Header header  # frame_id: the swarm's, "wgs84", or one that tf2 knows.
Parking[] places
string source  # If empty, this replaces every earlier list. If not, only that source's last.
