"""Whether current stays in the line, judged on the samples as a differential relay does.

Phasors mislead where the current is no steady sine, as with a series capacitor's oscillation or an HVDC
commutation failure. Kirchhoff's law holds at every instant all the same.
"""

import numpy as np

from locator.line.sequence import Real
from locator.signals.clocks import Clock
from locator.signals.interpolation import along_sine
from locator.signals.recording import Span
from locator.signals.trace import CURRENTS

POINTS_PER_CYCLE = 16
LONGEST_CYCLES = 30
# A sound line keeps only the change of its charging current, and the CTs' errors.
THROUGH_BELOW, FAULTED_ABOVE = 0.25, 0.6
# A saturated CT also makes current seem to stay, but leaves it far from a sine.
DISTORTED_ABOVE = 0.12


def differential_a(clocks: list[Clock], until_s: float) -> tuple[Real, Real] | None:
    """The sum of the ends' superimposed currents, and each cycle's share of them that stays in the line.

        share = rms(sum of di) / sum of rms(di)

    with di each end's current less its prefault sine, in the phase that keeps most.
    The sum is (3, points), `POINTS_PER_CYCLE` to
    the cycle from the clocks' origin, and there is a share for the cycle that starts at each point. With no
    prefault, the residual currents are compared. None where the ends can't be compared.
    """
    step_s = 1 / (POINTS_PER_CYCLE * clocks[0].frequency_hz)
    times_s = step_s * np.arange(min(int(until_s / step_s), POINTS_PER_CYCLE * LONGEST_CYCLES))
    if len(times_s) < POINTS_PER_CYCLE or any(clock.leftover_deg != 0 for clock in clocks):
        return None
    has_prefault = all(clock.recording.prefault for clock in clocks)
    changes_a = []
    for clock in clocks:
        trace, before = clock.recording.trace, clock.prefault()
        at_s = clock.origin_s + times_s * clocks[0].frequency_hz / clock.frequency_hz
        currents_a = along_sine(trace.time_s, trace.samples[CURRENTS], at_s, trace.frequency_hz)
        if has_prefault and before is not None:
            turning = np.exp(2j * np.pi * clocks[0].frequency_hz * times_s)
            changes_a.append(currents_a - np.sqrt(2) * np.outer(before[CURRENTS], turning).real)
        else:
            changes_a.append(currents_a.sum(axis=0, keepdims=True))
    total_a, through_a = np.sum(changes_a, axis=0), sum(map(_rms_each_cycle, changes_a))
    # Where the change passes through a lull, the errors of the rest must not count for more.
    shares = _rms_each_cycle(total_a) / np.maximum(through_a, 0.4 * np.max(through_a) + 1e-9)
    return total_a, shares.max(axis=0)


def faulted_stage(total_a: Real, shares: Real, cycle_s: float) -> Span | None:
    """Where current first passes through and later stays, as when a fault spreads from the next circuit.

    The span in which it stays, in seconds from the clocks' origin. None for any other course.
    """
    faulted = np.flatnonzero(shares > FAULTED_ABOVE)
    if not len(faulted) or shares[0] > THROUGH_BELOW:
        return None
    # The first such cycle still holds some of the stage before.
    first, last = faulted[0] + 3 * POINTS_PER_CYCLE // 4, faulted[-1] + POINTS_PER_CYCLE
    if last - first < POINTS_PER_CYCLE:
        return None
    # The next circuit's breakers may open in any one of its cycles.
    starts = faulted[faulted >= first][:: POINTS_PER_CYCLE // 4]
    if not any(_is_sine(total_a[:, start : start + POINTS_PER_CYCLE].T) for start in starts):
        return None
    return float(first * cycle_s / POINTS_PER_CYCLE), float(last * cycle_s / POINTS_PER_CYCLE)


def _is_sine(cycle_a: Real) -> bool:
    angle = 2 * np.pi * np.arange(POINTS_PER_CYCLE) / POINTS_PER_CYCLE
    basis = np.stack([np.cos(angle), np.sin(angle), np.ones(len(angle)), angle], axis=1)
    left_a = cycle_a - basis @ np.linalg.lstsq(basis, cycle_a)[0]
    return bool(np.linalg.norm(left_a) <= DISTORTED_ABOVE * np.linalg.norm(cycle_a - cycle_a.mean(axis=0)))


def _rms_each_cycle(currents_a: Real) -> Real:
    mean = np.full(POINTS_PER_CYCLE, 1 / POINTS_PER_CYCLE)
    return np.sqrt([np.convolve(phase_a**2, mean, "valid") for phase_a in currents_a])
