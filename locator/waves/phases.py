"""Which phases a burst of waves came from.

The first microseconds mislead: the modes arrive apart, and each phase's cable rings in its own way. So the
phases are judged on the slower change that follows.

Voltage waves name no phase. They come through coupling filters that ring and clip, and that pass no power
frequency by which their wiring could be checked: on real recorders it often differs from the line's.
"""

from collections.abc import Sequence

import numpy as np

from locator.signals.fault_type import classify
from locator.waves.trace import AERIAL, Real, Trace

# Longer than the period at which CT cables ring, and than the lag between the aerial modes.
SLOW_S = 30e-6
# Unequal CTs and an untransposed line put up to a tenth of an aerial wave into the ground mode.
GROUND_SHARE = 0.17
# Sound phases differ by up to this much of the faulted one's wave, since each CT cable rings in its own way.
UNLIKE_SHARE = 0.3


def slow_change(trace: Trace, front_s: float, travel_s: float) -> Real:
    """Each phase's change over the line's round trip: a column for each, and scaled to a norm of 1."""
    block = max(1, round(min(SLOW_S, travel_s / 2) / trace.step_s))
    block_s = block * trace.step_s
    time_s, before = trace.averaged(front_s - 9 * block_s, front_s - block_s / 2, max(1, block // 8))
    after_s, after = trace.averaged(front_s, front_s + max(2 * travel_s, 20 * block_s), block)
    if before.shape[1] == 0 or after.shape[1] == 0:
        return np.eye(len(after)) / np.sqrt(len(after))
    # Load current goes on as it was going.
    degree = 1 if time_s[-1] - time_s[0] > 2 * block_s else 0
    trend = np.polynomial.polynomial.polyfit((time_s - front_s) / block_s, before.T, degree)
    change = after - np.polynomial.polynomial.polyval((after_s - front_s) / block_s, trend)
    # The trend can't be carried far, so the early part counts for more.
    change = change / (1 + np.arange(change.shape[1]) / 8)
    return np.asarray(change.T / (np.linalg.norm(change) or 1.0))


def fault_mode(change: Real) -> Real:
    """The aerial mode that holds most of the change, as a unit vector."""
    if change.shape[1] == 1:
        return np.ones(1)
    return np.asarray(np.linalg.eigh(AERIAL @ change.T @ change @ AERIAL.T)[1][:, -1])


def fault_type(changes: Sequence[Real]) -> str | None:
    """From each end's `slow_change` in its currents. None on one pair of wires, or if the ends disagree."""
    three_phase = [change for change in changes if change.shape[1] == 3]
    alone = [set(_classified(change) or "") - {"G"} for change in three_phase]
    if not alone or not set.intersection(*alone):
        return None
    return _classified(np.concatenate(three_phase))


def _classified(waves: Real) -> str | None:
    """A wave to ground induces the same wave in every phase. Taking away the quietest phase, which carries
    nothing else, leaves the currents in the fault itself, and those are classified.
    """
    sizes = np.linalg.norm(waves, axis=0)
    in_fault = waves - waves[:, [np.argmin(sizes)]]
    grounded = np.linalg.norm(waves.sum(axis=1)) > GROUND_SHARE * sizes.max()
    unlike = np.linalg.norm(in_fault, axis=0) / sizes.max()
    # Over a long way the soil can blur the ground mode past a recorder's filter, and leave only the likeness.
    if grounded or np.median(unlike) < UNLIKE_SHARE / 6:
        return classify(
            in_fault * (unlike >= min(UNLIKE_SHARE, unlike.max())), in_fault=True, ungrounded_below=0.0
        )
    return classify(waves, in_fault=True, ungrounded_below=GROUND_SHARE)
