"""The travelling waves of an event: fronts, picks, the lattice, and the travel time."""
