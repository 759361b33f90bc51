# A closed outline; the first point need not be repeated. z is ignored.
# In frame "wgs84" x and y are longitude and latitude; in any other they are metres.
geometry_msgs/Point[] points
