# A drone with a 20 kg tank. Every figure is an estimate: this is drone_40kg.yaml at half the mass,
# with half the battery and the same hover times. Put in your own as docs/drones.md shows.
/**:
  ros__parameters:
    drone:
      tank_kg: 20.0  # estimate: half
      battery_mah: 15000.0  # estimate: half, at the same voltage
      swath_m: 5.0  # estimate: half the rotor area, so 7 m over the square root of 2
      min_swath_m: 3.0  # estimate: scaled as the swath
      spray_speed_mps: 7.0  # estimate: unchanged
      transit_speed_mps: 10.0  # estimate: unchanged
      climb_mps: 3.0  # estimate: unchanged
      acceleration_mps2: 2.5  # estimate: ArduCopter's default
      jerk_mps3: 1.0  # estimate: ArduCopter's default
      max_flow_kg_per_min: 8.5  # estimate: scaled as the swath
      max_wind_mps: 6.0  # estimate: unchanged
    energy:
      empty_mah_per_m: 1.39  # estimate: 15000 mAh in 18 min of hover, at speed_mps
      loaded_mah_per_m: 3.57  # estimate: 15000 mAh in 7 min of hover, at speed_mps
      loaded_kg: 20.0  # estimate: a full tank
      speed_mps: 10.0  # estimate: the transit speed
      drag_share: 0.15  # estimate: unchanged
    safety:
      clearance_m: 3.0  # estimate: half a span of 2.2 m, and the same room for error
