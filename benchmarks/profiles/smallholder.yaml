# The benchmarks' settings for farms of small plots. At 150 kg/ha a tank covers 0.27 ha, so it
# runs out long before the battery does.
/**:
  ros__parameters:
    spray:
      rate_kg_per_ha: 150.0
      height_m: 3.0
    drone:
      swath_m: 4.0
      min_swath_m: 2.5
      max_flow_kg_per_min: 30.0
      tank_kg: 40.0
      battery_mah: 30000.0
      transit_speed_mps: 10.0
      spray_speed_mps: 7.0
      climb_mps: 3.0
      turn_s: 1.5
    energy:
      speed_mps: 10.0
      loaded_kg: 40.0
      empty_mah_per_m: 3.0
      loaded_mah_per_m: 7.0
    transit:
      height_m: 8.0
      max_height_m: 30.0
    fleet:
      size: 3
      turnaround_s: 90.0
    base:
      radius_m: 30.0
    safety:
      clearance_m: 2.0
      separation_m: 10.0
      vertical_separation_m: 4.0
      time_margin_s: 5.0
      battery_reserve: 0.2
