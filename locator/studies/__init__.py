"""Studies on the line model: short circuits, nomographs and the check of line constants."""

from locator.studies.short_circuit import Network, ShortCircuit, solve_fault

__all__ = ["Network", "ShortCircuit", "solve_fault"]
