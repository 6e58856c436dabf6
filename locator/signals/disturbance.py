"""Whether a change is a fault at all, or only switching."""

import numpy as np

from locator.line.sequence import Complex, to_sequence
from locator.signals.trace import CURRENTS, VOLTAGES

# The usual threshold of a voltage dip. Switching is planned to stay well inside it.
DIP = 0.9
# No load is switched in one step that is twice an overhead line's natural loading, V / 350 ohm.
LEAST_LOAD_OHM = 175.0
LARGEST_FEEDER_STEP_A = 400.0
LEAST_FAULT_A = 20.0


def is_fault(before: Complex | None, during: Complex, nominal_v: float | None = None) -> bool:
    """Whether the change between two sets of phasors (volts, then amperes) is a short circuit.

    Switching treats the phases alike and leaves the voltage healthy. A fault dips a voltage by a tenth, or
    adds a current with |I0| + |I2| > 0.35 |I1|, or adds more than any load would. With no `before`, the
    same is asked of `during` itself, against `nominal_v` (RMS, phase to ground).
    """
    voltages_v, currents_a = np.abs(during[VOLTAGES]), np.abs(during[CURRENTS])
    load_step_a = max(voltages_v.max() / LEAST_LOAD_OHM, LARGEST_FEEDER_STEP_A)
    if before is None:
        low = voltages_v.min() < 0.85 * (nominal_v or voltages_v.max())
        return bool(
            low or _is_unbalanced(during[CURRENTS], load_step_a / 2) or currents_a.min() > 3 * load_step_a
        )
    loads_a, healthy_v = np.abs(before[CURRENTS]), np.abs(before[VOLTAGES])
    change = during - before
    rose = (currents_a > 1.3 * loads_a + 1).any()
    # Two phases faulted together may each keep their size while the voltage between them collapses.
    dipped = ((voltages_v < DIP * healthy_v) | (np.abs(change[VOLTAGES]) > 2 * (1 - DIP) * healthy_v)).any()
    # A pole that opens at the far end leaves the charging current.
    opened = (currents_a < (0.1 if dipped else 0.35) * loads_a).any()
    if opened and not rose:
        return False
    unbalanced = _is_unbalanced(change[CURRENTS], LEAST_FAULT_A + 0.1 * loads_a.max())
    return bool(dipped or unbalanced or np.abs(change[CURRENTS]).min() > load_step_a)


def _is_unbalanced(currents_a: Complex, least_a: float) -> bool:
    zero, positive, negative = np.abs(to_sequence(currents_a))
    return bool(zero + negative > 0.35 * positive and np.abs(currents_a).max() > least_a)
