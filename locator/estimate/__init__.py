"""The impedance evidence: how probable a shot's phasors are for a fault at each place on the line."""
