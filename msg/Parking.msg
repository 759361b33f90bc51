# Where the truck may stop. z is ignored.
# In frame "map" x and y are metres east and north; in "wgs84" they are longitude and latitude.
string name                   # Those that share a name are parts of one place.
geometry_msgs/Point[] points  # One is a spot. More are a line, anywhere along which it may stop.
