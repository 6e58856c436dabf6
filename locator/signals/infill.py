"""Stand-ins for clipped and frozen samples.

They let the shots be timed and the rows be drawn. The phasors that locate the fault do not use them.
"""

import numpy as np
from numpy.typing import NDArray

from locator.line.sequence import Real
from locator.signals.runs import runs

# A gap shorter than this is spanned by one sine through both of its sides.
SHORT_GAP_CYCLES = 0.9


def fill_in(samples: Real, damaged: NDArray[np.bool_], per_cycle: float) -> None:
    """Replaces the damaged samples, in place, by a sine and a constant fitted to the sound ones nearby."""
    cycle, count = round(per_cycle), samples.shape[1]
    for channel in np.flatnonzero(damaged.any(axis=1)):
        values, sound = samples[channel], np.flatnonzero(~damaged[channel])
        for first, last in runs(damaged[channel]):
            gap = np.arange(first, last + 1)
            short = len(gap) < SHORT_GAP_CYCLES * per_cycle
            reach = max(round(per_cycle / (5 if short else 2)), 3)
            before, after = sound[sound < first][-reach:], sound[sound > last][:reach]
            if short or min(len(before), len(after)) < 3:
                values[gap] = _sine_through(values, np.r_[before, after], gap, per_cycle)
                continue
            # The fault may have begun or ended in the gap. The channels that are left show when.
            others = samples[~damaged[:, gap].any(axis=1)]
            change = np.abs(others[:, gap] - others[:, np.clip(gap - cycle, 0, count)])
            change = (change / (np.abs(others).max(axis=1, keepdims=True) + 1e-9)).max(axis=0, initial=0)
            switch = int(np.argmax(change > max(0.2 * change.max(), 0.02)))
            values[gap[:switch]] = _sine_through(values, before, gap[:switch], per_cycle)
            values[gap[switch:]] = _sine_through(values, after, gap[switch:], per_cycle)


def _sine_through(values: Real, known: np.ndarray, wanted: np.ndarray, per_cycle: float) -> Real:
    angle = 2 * np.pi / per_cycle * np.r_[known, wanted]
    basis = np.stack([np.cos(angle), np.sin(angle), np.ones(len(angle))], axis=1)
    return np.asarray(basis[len(known) :] @ np.linalg.lstsq(basis[: len(known)], values[known])[0])
