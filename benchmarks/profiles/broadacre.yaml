# The benchmarks' settings for farms of large fields. At 25 kg/ha a tank covers 1.6 ha, which takes
# about as long as a battery lasts.
/**:
  ros__parameters:
    spray:
      rate_kg_per_ha: 25.0
      height_m: 3.0
    drone:
      swath_m: 7.0
      min_swath_m: 4.0
      max_flow_kg_per_min: 12.0
      tank_kg: 40.0
      battery_mah: 30000.0
      transit_speed_mps: 10.0
      spray_speed_mps: 7.0
      climb_mps: 3.0
      turn_s: 1.5
    energy:
      speed_mps: 10.0
      loaded_kg: 40.0
      empty_mah_per_m: 2.78
      loaded_mah_per_m: 7.14
    transit:
      height_m: 10.0
      max_height_m: 30.0
    fleet:
      size: 4
      turnaround_s: 90.0
    base:
      radius_m: 30.0
    safety:
      clearance_m: 3.5
      separation_m: 10.0
      vertical_separation_m: 4.0
      time_margin_s: 5.0
      battery_reserve: 0.2
