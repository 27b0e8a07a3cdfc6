"""The physical system: its map, and what it lacks."""
