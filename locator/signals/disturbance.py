"""Whether a change is a fault at all, or only switching."""

import numpy as np

from locator.line.sequence import Complex, to_sequence
from locator.signals.trace import CURRENTS, VOLTAGES

# The usual threshold of a voltage dip (IEEE 1159). Switching is planned to stay well inside it.
DIP = 0.9
# Few lines are rated for more than this, and no load of that size is switched at once.
LARGEST_LOAD_STEP_A = 1200.0
LEAST_FAULT_A = 20.0


def is_fault(before: Complex | None, during: Complex, nominal_v: float | None = None) -> bool:
    """Breakers switch all three phases alike and leave the voltage healthy. A fault breaks one rule or the other."""
    voltages_v, currents_a = np.abs(during[VOLTAGES]), np.abs(during[CURRENTS])
    if before is None:
        low = voltages_v.min() < 0.85 * (nominal_v or voltages_v.max())
        return bool(
            low
            or _is_lopsided(during[CURRENTS], 10 * LEAST_FAULT_A)
            or currents_a.max() > 2 * LARGEST_LOAD_STEP_A
        )
    loads_a = np.abs(before[CURRENTS])
    rose = bool((currents_a > 1.1 * loads_a + 1).any())
    if not rose and (currents_a < 0.1 * loads_a).any():
        return False
    change = during - before
    # Two phases faulted together may each keep their size while the voltage between them collapses.
    dipped = (np.abs(change[VOLTAGES]) > 2 * (1 - DIP) * np.abs(before[VOLTAGES])) | (
        voltages_v < DIP * np.abs(before[VOLTAGES])
    )
    if dipped.any() or (rose and _is_lopsided(change[CURRENTS], LEAST_FAULT_A + 0.1 * loads_a.max())):
        return True
    return rose and bool(np.abs(change[CURRENTS]).min() > LARGEST_LOAD_STEP_A)


def _is_lopsided(currents_a: Complex, least_a: float) -> bool:
    zero, positive, negative = np.abs(to_sequence(currents_a))
    return bool(zero + negative > 0.35 * positive and np.abs(currents_a).max() > least_a)
