# A list of keep-out and no-spray zones. Those added by change_zone are no part of any list.
std_msgs/Header header  # frame_id: "map" or "wgs84".
Zone[] zones
string source  # If empty, this replaces every earlier list. If not, only that source's last.
