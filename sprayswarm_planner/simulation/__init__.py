"""Simulated drones, and missions flown with them. It knows nothing of ROS.

drone       one drone: missions and heartbeats in, statuses out
airframe    its pump, tank and battery on one sortie
pilots      its motion: a controller on a body with inertia, or the ideal aircraft
guidance    where its autopilot wants to be, made of
strokes     motion along a line within the aircraft's limits
crew        who refills it, with the hands, batteries and chargers of the
yard        that all the drones share
truck       carries them from stop to stop
faults      what can be made to go wrong with it
log         what it really flew
swarm       drones and a controller on one stepped clock
judge       what was flown -> whether the mission ended well
trial       a swarm, a seeded random schedule of faults, and the judge
"""
