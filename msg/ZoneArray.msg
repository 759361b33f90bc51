# A list of keep-out and no-spray zones. Those added by change_zone are no part of any list.
std_msgs/Header header  # frame_id: the swarm's, "wgs84", or one that tf2 knows.
Zone[] zones
string source  # If empty, this replaces every earlier list. If not, only that source's last.
