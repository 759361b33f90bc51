"""Missions flown through the nodes by ArduCopter simulators, and judged from their tracks."""
