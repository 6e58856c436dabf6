"""Stretches in which a channel repeats one value, although its wave should have moved."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

# A flat top no deeper than this many of the converter's steps may be only its coarseness.
LEAST_STEPS = 4.0


class Plateau(NamedTuple):
    """Samples `first` to `last` all equal `value`. `peak` is the channel's, within a cycle either side."""

    first: int
    last: int
    value: float
    peak: float
    creeps: bool
    """Whether it has no wave on one side, as on the steps of a CT's slow tail."""
    resumes: bool
    """Whether it has the full wave on both sides, and is too short for a breaker's dead time."""


def repeats(values: NDArray[np.float64]) -> bool:
    """Whether any row holds one value for three samples. If none does, there is no plateau."""
    is_still = values[..., 1:] - values[..., :-1] == 0
    return bool((is_still[..., 1:] & is_still[..., :-1]).any())


def find_plateaus(values: NDArray[np.float64], per_cycle: float) -> list[Plateau]:
    """Those that a sine of the nearby amplitude A could not give.

    Even at its crest, a sine moves by A (1 - cos(pi n / N)) over n steps, at N samples a cycle. Two equal
    samples may straddle a crest, so it takes three. Some recorders store every value several times, so a
    plateau must also be well longer than the channel's usual repeat.
    """
    if not repeats(values):
        return []
    edges = np.concatenate([[0], np.flatnonzero(np.diff(values) != 0) + 1, [len(values)]])
    firsts, lengths = edges[:-1], np.diff(edges)
    levels = np.unique(values[np.isfinite(values)])
    resolution = float(np.diff(levels).min()) if len(levels) > 1 else np.inf
    long = (lengths > 2) & (np.abs(values[firsts]) > 2 * resolution)
    if not long.any():
        return []
    long &= lengths > 2 * np.percentile(lengths, 25)
    found, cycle = [], round(per_cycle)
    # A quiet channel has thousands of short ones, so those that the widest nearby swing rules out go first.
    highest = maximum_filter1d(np.nan_to_num(values, nan=-np.inf), 4 * cycle + 1)[firsts]
    lowest = minimum_filter1d(np.nan_to_num(values, nan=np.inf), 4 * cycle + 1)[firsts]
    most = (highest / 2 - lowest / 2) * (1 - np.cos(np.pi * np.minimum((lengths - 1) / per_cycle, 1)))
    long &= (lengths > cycle) | (most > LEAST_STEPS * resolution)
    for first, length in zip(firsts[long].tolist(), lengths[long].tolist(), strict=True):
        nearby = values[max(first - cycle, 0) : first + length + cycle]
        amplitude = (np.nanmax(nearby) - np.nanmin(nearby)) / 2
        if amplitude * (1 - np.cos(np.pi * min((length - 1) / per_cycle, 1))) > LEAST_STEPS * resolution:
            last = first + length - 1
            sides = (values[max(first - cycle, 0) : first], values[last + 1 : last + 1 + cycle])
            creeps = any(len(side) == cycle and (side / values[first] > 0.2).all() for side in sides)
            resumes = length < 2.5 * cycle and all(
                len(s) == cycle and np.ptp(s) > 0.3 * amplitude for s in sides
            )
            found.append(Plateau(first, last, values[first], np.nanmax(np.abs(nearby)), creeps, resumes))
    return found
