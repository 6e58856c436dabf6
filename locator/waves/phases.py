"""Which phases a burst of waves came from.

The first microseconds mislead: the modes arrive apart, and each phase's cable rings in its own way. So the
phases are judged on the slower change that follows.
"""

from collections.abc import Sequence

import numpy as np

from locator.waves.trace import AERIAL, Real, Trace

# Longer than the period at which CT cables ring, and than the lag between the aerial modes.
SLOW_S = 30e-6
# Unequal CTs and an untransposed line put up to a tenth of an aerial wave into the ground mode.
GROUND_SHARE = 0.17
# A sound phase carries up to half of a single faulted phase's wave, and a third of a faulted pair's.
SECOND_PHASE_SHARE = 0.72
IDLE_PHASE_SHARE = 0.12
# A wave from one phase to ground leaves the two others alike.
UNLIKE_SHARE = 0.3


def slow_change(trace: Trace, front_s: float, travel_s: float) -> Real:
    """The products of the phases' changes over the line's round trip, as a matrix of trace 1."""
    block = max(1, round(min(SLOW_S, travel_s / 2) / trace.step_s))
    block_s = block * trace.step_s
    time_s, before = trace.averaged(front_s - 9 * block_s, front_s - block_s / 2, max(1, block // 8))
    after_s, after = trace.averaged(front_s, front_s + max(2 * travel_s, 20 * block_s), block)
    if before.shape[1] == 0 or after.shape[1] == 0:
        return np.eye(len(after)) / len(after)
    # Load current goes on as it was going.
    degree = 1 if time_s[-1] - time_s[0] > 2 * block_s else 0
    trend = np.polynomial.polynomial.polyfit((time_s - front_s) / block_s, before.T, degree)
    change = after - np.polynomial.polynomial.polyval((after_s - front_s) / block_s, trend)
    # The trend can't be carried far, so the early part counts for more.
    change = change / (1 + np.arange(change.shape[1]) / 8)
    products = change @ change.T
    return np.asarray(products / (np.trace(products) or 1.0))


def fault_mode(products: Real) -> Real:
    """The aerial mode that holds most of the change, as a unit vector."""
    if len(products) == 1:
        return np.ones(1)
    return np.asarray(np.linalg.eigh(AERIAL @ products @ AERIAL.T)[1][:, -1])


def fault_type(ends: Sequence[Real]) -> str | None:
    """From each end's `slow_change`. None on one pair of wires."""
    three_phase = [products for products in ends if len(products) == 3]
    if not three_phase:
        return None
    products = np.mean(three_phase, axis=0)
    sizes = np.sqrt(np.diag(products))
    least, second, most = (int(index) for index in np.argsort(sizes))
    pair = ("BC", "CA", "AB")[least]
    unlike = (
        np.sqrt(max(sizes[least] ** 2 + sizes[second] ** 2 - 2 * products[least, second], 0.0)) / sizes[most]
    )
    grounded = np.sqrt(max(products.sum(), 0.0)) > GROUND_SHARE * sizes[most]
    # Over a long way the soil can blur the ground mode past a recorder's filter, and leave only the likeness.
    if sizes[second] < SECOND_PHASE_SHARE * sizes[most] and unlike < UNLIKE_SHARE / (1 if grounded else 6):
        return f"{'ABC'[most]}G"
    if grounded:
        return f"{pair}G"
    return pair if sizes[least] < IDLE_PHASE_SHARE * sizes[most] else "ABC"
