# Settings for simulator.geojson. A small tank and a quick crew give each drone two short sorties.
/**:
  ros__parameters:
    base: {latitude: 52.3712, longitude: 10.9046}
    drone: {tank_kg: 5.0}
    fleet: {size: 3, turnaround_s: 20.0}
    decision: {prefer: "makespan>=0.8"}
    search: {time_limit_s: 2.0, threads: 1}
