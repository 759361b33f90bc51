# One way to fly the job, and how it stands among the others.
float64 distance_m
float64 energy_mah
float64 makespan_s
uint32 sorties
float64 acceptability         # Holistic: the highest is recommended.
float64[] rank_acceptability  # The share of the allowed weights that rank it first, second, ...
float64[] central_weights     # One per decision.criteria; empty if no weights rank it first.
float64 confidence            # The share of the wind range in which those rank it first.
float64 worst_loss_percent    # The most it loses to the best, under any allowed weights.
uint32 stops                  # Where the truck stands counts as one.
