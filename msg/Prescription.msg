# A map of doses, as polygons or as a grid, in the frame of the FieldArray that holds it.
# Its doses replace those of the fields beneath it. It makes no field and no obstacle.
float64[] rates_kg_per_ha  # One for each polygon or cell. 0: no spray. NaN: the map says nothing.

# Polygons. Where two overlap, the later one counts.
float64[] x       # The corners of every ring, one ring after another. None need be repeated.
float64[] y
uint32[] corners  # How many each ring has.
uint32[] rings    # How many each polygon has: its outline, then its holes. Empty: one each.

# Or a grid, whose rates run from west to east, a row at a time, from the southern row on.
uint32 columns
float64 west         # Its outer edges.
float64 south
float64 cell_width   # In degrees in frame "wgs84", and in metres in any other.
float64 cell_height
