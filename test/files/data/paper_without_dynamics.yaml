# The paper's model and reference scenario: three drones fly one sortie each, no field is split,
# and only distance and energy count. Heights and separation are zero, so do not fly these plans.
#
#   sprayswarm plan examples/paper.geojson --config config/paper.yaml --out out/paper
/**:
  ros__parameters:
    fleet:
      size: 3
      max_sorties: 1
      turnaround_s: 0.0
    base:
      x_m: 150.0
      y_m: 0.0
      radius_m: 0.0
    drone:
      tank_kg: 40.0
      swath_m: 4.0
      min_swath_m: 2.5  # passes are spread evenly to fit a field
      spray_speed_mps: 10.0
      transit_speed_mps: 10.0
      turn_s: 0.0
      max_flow_kg_per_min: 60.0  # never binds: this dose, swath and speed need 36
      max_mission_items: 0
    energy:
      empty_mah_per_m: 3.0
      loaded_mah_per_m: 7.0
      loaded_kg: 25.0  # the paper's L, which is its airframe's mass
      speed_mps: 10.0
    spray:
      rate_kg_per_ha: 150.0
      height_m: 0.0
      split_fields: false
    transit:
      height_m: 0.0
      max_height_m: 0.0
    safety:
      separation_m: 0.0
      vertical_separation_m: 0.0
      time_margin_s: 0.0
    decision:
      criteria: [distance, energy]
    search:
      method: paper
      generations: 20
