"""A running mission: its progress, and what to do when it goes wrong. It knows nothing of ROS.

What a caller uses:
    controller        the entry point: statuses and requests in, missions and heartbeats out
    protocol          the messages between the planner and the drones
    answers, progress, diagnostics, policy    what the operator gets, and can set

Behind the controller, under its lock:
    state             the settings, drones and mission that it holds
    ground            the fields, zones, doses and parking; briefing says which messages are news
    running_mission   one mission, and its parts:
        fleet/        statuses -> what was sprayed, and which drones can fly
        rerouting/    a sortie in the air that is no longer safe -> a new path, at once
        replanning/   the ground that is left -> new sorties, by a search
        day/          the truck's stops and moves, and the times of crew, batteries and chargers
        departures    a planned sortie -> its clearance to take off
        areas         the ground of each field, against which progress is told
    stages, fleet/readiness     the state machines of a sortie and of a drone
    relocation, retuning, redosing      a base that moves; settings, or a prescription, that change
    record            all that must outlive a restart; flight_table changes it, persistence saves it
    clock, paths      the shared clock, and measuring and cutting waypoints
"""
