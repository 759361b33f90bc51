"""Flying an autopilot over MAVLink."""
