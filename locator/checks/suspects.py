"""The one channel, if any, that stands out before the fault without being provably wrong."""

from typing import NamedTuple

import numpy as np

from locator.line import Line
from locator.signals.measurement import Measurement
from locator.signals.trace import CURRENTS, VOLTAGES

# A bus's three voltages are within about 1% of each other, and their VTs within another.
ODD_VOLTAGE = 0.025
ODD_CURRENT = 0.2
# No system is run this far from its nominal voltage.
OFF_NOMINAL = 0.2


class SuspectChannels(NamedTuple):
    """Channels of one end, among VA, VB, VC, IA, IB and IC, whose common ratio may be off by about `size`."""

    terminal: str
    channels: tuple[int, ...]
    size: float


def find_suspect(line: Line, ends: dict[str, Measurement]) -> SuspectChannels | None:
    suspects = []
    for name, end in ends.items():
        if end.prefault is None:
            continue
        voltages_v, currents_a = np.abs(end.prefault[VOLTAGES]), np.abs(end.prefault[CURRENTS])
        phase, size = _odd_one(voltages_v)
        if size > ODD_VOLTAGE:
            suspects.append(SuspectChannels(name, (phase,), size))
        if len(ends) == 1:
            phase, size = _odd_one(currents_a)
            if size > ODD_CURRENT and currents_a.min() > 20 and line.voltage_kv >= 50:
                suspects.append(SuspectChannels(name, (3 + phase,), size))
            if (size := abs(line.phase_voltage_v / np.median(voltages_v) - 1)) > OFF_NOMINAL:
                suspects.append(SuspectChannels(name, (0, 1, 2), float(size)))
    return max(suspects, key=lambda suspect: suspect.size, default=None)


def _odd_one(sizes: np.ndarray) -> tuple[int, float]:
    """The phase furthest from the middle one, and by what share of itself."""
    phase = int(np.argmax(np.abs(sizes - np.median(sizes))))
    return phase, float(abs(np.delete(sizes, phase).mean() / (sizes[phase] + 1e-9) - 1))
