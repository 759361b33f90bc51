"""Where a drone may fly, and the shortest safe way between two points."""
