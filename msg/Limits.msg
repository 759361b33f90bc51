# What a drone's node checks its autopilot against, and fences. Each replaces the last.
std_msgs/Header header    # Always in frame "wgs84".
string[] setting_names    # Those in force that bear on the aircraft, such as drone.jerk_mps3.
float64[] setting_values
Zone[] keep_out           # Polygons, with their radius applied. None without a place on Earth.
