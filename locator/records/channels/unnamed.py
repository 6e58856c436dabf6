"""Finds sets from the signals themselves, for files whose names say nothing: CH1, CH2 and so on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from locator.records.channels.measures import Gauge
from locator.records.channels.sets import PhaseSet
from locator.records.channels.units import Quantity, quantity_of
from locator.records.record import AnalogChannel

# A fault raises a current well past its load. It hardly raises a voltage, even on a sound phase.
CURRENT_RISE = 1.9
MOST_CHANNELS = 200


def balanced_sets(channels: list[AnalogChannel], gauge: Gauge) -> list[PhaseSet]:
    """Three channels, side by side or alternating with others, that start out as a balanced set."""
    if not gauge.has_cycles:
        return []
    channels = channels[:MOST_CHANNELS]
    found: list[PhaseSet] = []
    taken: set[AnalogChannel] = set()
    for step in (1, 2):
        for start in range(len(channels) - 2 * step):
            three = channels[start : start + 3 * step : step]
            if taken.isdisjoint(three) and len({(quantity_of(c), c.unit) for c in three}) == 1:
                phase_set = replace(PhaseSet.of(quantity_of(three[0]), three), guessed=True)
                if _is_balanced(phase_set, gauge):
                    found.append(phase_set)
                    taken.update(three)
    return found


def _is_balanced(phase_set: PhaseSet, gauge: Gauge) -> bool:
    phasors = gauge.phasors(gauge.samples(phase_set))
    sizes = np.abs(phasors)
    return bool(sizes.min() > 0.7 * sizes.max() and abs(phasors.sum()) < 0.3 * sizes.min())


def with_quantity(phase_set: PhaseSet, gauge: Gauge) -> PhaseSet:
    """The set, called a current or a voltage by how it behaves if nothing else says which it is."""
    if phase_set.quantity:
        return phase_set
    measures = gauge(phase_set)
    quantity: Quantity = "I" if measures.peak > CURRENT_RISE * measures.first_cycle else "V"
    return replace(phase_set, quantity=quantity, guessed=True)
