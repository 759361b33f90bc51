"""From routes to timed sorties: pads, layers, the schedule, separation and verification."""
