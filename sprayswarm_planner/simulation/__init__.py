"""Simulated drones, and missions flown with them. It knows nothing of ROS.

drone       one drone: missions and heartbeats in, statuses out
airframe    its pump, tank and battery on one sortie
pilots      its motion: a controller on a body with inertia, or the ideal aircraft
guidance    where its autopilot wants it to be
s_curve     motion along one line within the aircraft's limits, which the guidance is made of
crew        the people who refill it
yard        the crew members, batteries and chargers that all the drones share
truck       carries the drones from stop to stop
faults      what can be made to go wrong with a drone
noise       the errors of its readings and landings
log         what it really flew
swarm       drones and a controller on one stepped clock
judge       tells from what was flown whether the mission ended well
ground      the ground that was missed or dosed twice, for the judge
doses       the ground that got the wrong dose or should have stayed dry, for the judge
trial       a swarm, a seeded random schedule of faults, and the judge
"""
