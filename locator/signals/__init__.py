"""From samples to phasors, windows and fault types."""
