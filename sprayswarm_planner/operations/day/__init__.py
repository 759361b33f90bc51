"""The mission on the ground: the truck and its stops, the crew, the batteries and the chargers."""
