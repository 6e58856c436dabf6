"""Slow changes that only many events show: a breaker that wears, and two clocks that part."""

import math
from collections.abc import Sequence
from datetime import datetime
from itertools import combinations
from statistics import median
from typing import NamedTuple

Series = Sequence[tuple[datetime, float]]

LEAST_OPERATIONS = 5
# A pole interrupts at a current zero, so a sound breaker's time varies by half a cycle.
SLOWING_MS = 10.0
# One-sided, for a chance of 1 in 50 that a sound breaker's times rise so steadily.
SLOWING_Z = 2.05
# Recorders trigger up to some cycles apart, and a second is enough to confuse a reclose with its fault.
CLOCKS_APART_S = 1.0
QUARTER_HOUR_S = 900
DAY_S = 86_400


class Slowing(NamedTuple):
    earlier_ms: float
    lately_ms: float


class ClockGap(NamedTuple):
    """How far one clock was ahead of the other at the last fault. A steady gap has no drift."""

    ahead_s: float
    drift_s_per_day: float | None


def _rise(values: Sequence[float]) -> float:
    """Mann and Kendall's statistic, in standard deviations: the pairs that rise less those that fall."""
    count = len(values)
    score = sum((later > earlier) - (later < earlier) for earlier, later in combinations(values, 2))
    return score / math.sqrt(count * (count - 1) * (2 * count + 5) / 18)


def breaker_slowing(times_ms: Series) -> Slowing | None:
    """From trip to interruption, if the last three are slower than the first half, and the rise is steady."""
    values = [value for _, value in sorted(times_ms)]
    if len(values) < LEAST_OPERATIONS:
        return None
    found = Slowing(median(values[: len(values) // 2]), median(values[-3:]))
    # A breaker that was sound for years and has just turned slow shows no steady rise.
    is_sudden = min(values[-3:]) > max(values[:-3]) and len(values) > 2 * LEAST_OPERATIONS
    is_slower = found.lately_ms - found.earlier_ms >= SLOWING_MS
    return found if is_slower and (is_sudden or _rise(values) > SLOWING_Z) else None


def interrupted_duty_ka2(currents_a: Sequence[float]) -> float:
    """The sum of I², which the erosion of a breaker's contacts roughly follows."""
    return sum((current / 1000) ** 2 for current in currents_a)


def clock_gap(gaps_s: Series) -> ClockGap | None:
    """From the difference of two recorders' times for each fault that both saw, if they are now apart.

    Whole quarters of an hour are a time zone, and are taken off. The drift is the median of the slopes
    between all pairs of faults (Theil and Sen), so that one setting of a clock doesn't hide it.
    """
    series = [(at.timestamp() / DAY_S, math.remainder(gap, QUARTER_HOUR_S)) for at, gap in sorted(gaps_s)]
    if not series or abs(series[-1][1]) < CLOCKS_APART_S:
        return None
    slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in combinations(series, 2) if b[0] - a[0] >= 1]
    slope = median(slopes) if slopes else 0.0
    is_drifting = len(slopes) >= 3 and abs(slope) * (series[-1][0] - series[0][0]) >= CLOCKS_APART_S
    return ClockGap(series[-1][1], slope if is_drifting else None)
