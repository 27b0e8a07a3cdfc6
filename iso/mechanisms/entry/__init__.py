"""The designs in which firms enter freely, in turn: energy-only, a capacity market and a strategic reserve."""
