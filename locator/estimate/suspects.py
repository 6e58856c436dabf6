"""The one channel, if any, that stands out before the fault without being provably wrong."""

import numpy as np

from locator.estimate.evidence import Evidence, Suspect
from locator.signals.trace import CURRENTS, VOLTAGES

# A bus's three voltages are within about 1% of each other, and their VTs within another.
ODD_VOLTAGE = 0.025
ODD_CURRENT = 0.2
# No system is run this far from its nominal voltage.
OFF_NOMINAL = 0.2


def find_suspect(evidence: Evidence) -> Suspect | None:
    suspects = []
    for name, end in evidence.ends.items():
        if end.prefault is None:
            continue
        voltages_v, currents_a = np.abs(end.prefault[VOLTAGES]), np.abs(end.prefault[CURRENTS])
        phase, size = _odd_one(voltages_v)
        if size > ODD_VOLTAGE:
            suspects.append(Suspect(name, (phase,), size))
        if len(evidence.ends) == 1:
            phase, size = _odd_one(currents_a)
            if size > ODD_CURRENT and currents_a.min() > 20 and evidence.line.voltage_kv >= 50:
                suspects.append(Suspect(name, (3 + phase,), size))
            if (size := abs(evidence.base_v / np.median(voltages_v) - 1)) > OFF_NOMINAL:
                suspects.append(Suspect(name, (0, 1, 2), float(size)))
    return max(suspects, key=lambda suspect: suspect.size, default=None)


def _odd_one(sizes: np.ndarray) -> tuple[int, float]:
    """The phase furthest from the middle one, and by what share of itself."""
    phase = int(np.argmax(np.abs(sizes - np.median(sizes))))
    return phase, float(abs(np.delete(sizes, phase).mean() / (sizes[phase] + 1e-9) - 1))
