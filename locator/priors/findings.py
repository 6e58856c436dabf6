"""The errors in measuring a line by a fault whose place is known."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FindingPriors:
    # A crew names a tower, and the flashover may be anywhere in the spans on either side.
    place_m: float = 150.0
    # Of the nominal voltage: what transients leave in a single row.
    row_transient: float = 0.01
    # Of the voltage between two faulted phases: what their unlike resistances add to the ground loop.
    unequal_arcs: float = 0.5
