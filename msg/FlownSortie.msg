# What a simulated drone really did on one sortie, in mission time.
string drone_id
Sortie sortie             # Its number counts this drone's flights.
float64 battery_fraction  # On landing.
bool drained              # Whether a fault began during it.
float64[] silent_from_s   # The spells in which it neither sent nor received.
float64[] silent_to_s
float64 lag_s             # The most that it was early or late.
