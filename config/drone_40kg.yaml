# A drone with a 40 kg tank, after the DJI Agras T40. docs/drones.md explains each figure.
# "Data sheet" is DJI's: https://www.dji.com/support/product/t40
# An estimate is on no data sheet. Measure it on your own aircraft.
/**:
  ros__parameters:
    drone:
      tank_kg: 40.0  # data sheet
      battery_mah: 30000.0  # data sheet
      swath_m: 7.0  # estimate: the data sheet's 11 m is a maximum
      min_swath_m: 4.0  # estimate
      spray_speed_mps: 7.0  # data sheet: the speed at which it states the swath
      transit_speed_mps: 10.0  # estimate
      climb_mps: 3.0  # estimate
      acceleration_mps2: 2.5  # estimate: ArduCopter's default
      jerk_mps3: 1.0  # estimate: ArduCopter's default
      max_flow_kg_per_min: 12.0  # estimate
      max_wind_mps: 6.0  # data sheet
    energy:
      empty_mah_per_m: 2.78  # data sheet: 30000 mAh in 18 min of hover, at speed_mps
      loaded_mah_per_m: 7.14  # data sheet: 30000 mAh in 7 min of hover, at speed_mps
      loaded_kg: 40.0  # data sheet: 90 kg at take-off, less 50 kg empty
      speed_mps: 10.0  # estimate: the transit speed
      drag_share: 0.15  # estimate
    safety:
      clearance_m: 3.5  # estimate: half the data sheet's 3.15 m span, and room for error
