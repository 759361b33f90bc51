# Where the truck may stop. z is ignored.
# In frame "wgs84" x and y are longitude and latitude; in any other they are metres.
string name                   # Those that share a name are parts of one place.
geometry_msgs/Point[] points  # One is a spot. More are a line, anywhere along which it may stop.
