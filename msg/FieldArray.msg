# All the fields. Each message replaces the last.
std_msgs/Header header  # frame_id: the swarm's, "wgs84", or one that tf2 knows.
Field[] fields
string source  # Optional. During a mission, a named source that repeats itself is not heeded.

Prescription prescription  # Optional. A message without one lifts the last.
