"""The part of a fault in which every end is in one steady state."""

import numpy as np

from locator.line.sequence import Complex, Real
from locator.signals.phasors import ROW_CYCLES

# Later, the arc has moved and the generators have begun to swing.
LATEST_ROW = 40
# A CCVT's transient is worth about 3% in a phasor that starts at inception, and dies within a cycle.
EARLY_ERROR = 0.03
EARLY_DECAY_CYCLES = 0.3
# What noise leaves in a one-cycle phasor of a perfectly steady fault.
ONE_CYCLE_ERROR = 0.004


def steadiest_rows(changes_a: Complex, opens_cycles: Real) -> tuple[int, int]:
    """The first and last of the rows whose joint phasor should be most exact.

    `changes_a` is (rows, channels): each row's departure from prefault, at every end. A run of rows scores
    by how much it wanders for its size and length, so a new phase joining, a remote breaker opening or a
    saturated CT all push the window aside, while a steady oscillation lengthens it.
    """
    changes_a, opens_cycles = changes_a[:LATEST_ROW], opens_cycles[:LATEST_ROW]
    if len(changes_a) < 2:
        return 0, 0
    first, last = np.triu_indices(len(changes_a))
    count = last - first + 1

    def mean(values: np.ndarray) -> np.ndarray:
        sums = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
        return np.asarray(((sums[last + 1] - sums[first]).T / count).T)

    power = mean((np.abs(changes_a) ** 2).sum(axis=1))
    spread = np.maximum(power - (np.abs(mean(changes_a)) ** 2).sum(axis=1), 0)
    # A single row has no spread, so its neighbours speak for it.
    drift = mean((np.abs(np.gradient(changes_a, axis=0)) ** 2).sum(axis=1))
    cycles = ROW_CYCLES + (count - 1) / 4
    wander = (spread + 2 * drift) / np.maximum(power, 1e-12)
    early = EARLY_ERROR * np.exp(-np.maximum(opens_cycles[first], 0) / EARLY_DECAY_CYCLES)
    # Rows that hold only a faint part of the disturbance say little, however still they are.
    faintness = power.max() / np.maximum(power, 1e-12)
    best = int(np.argmin((wander + early**2 + ONE_CYCLE_ERROR**2 * faintness) / cycles**3))
    return int(first[best]), int(last[best])
