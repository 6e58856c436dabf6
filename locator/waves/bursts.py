"""A quick pass over a whole record for the bursts of waves in it: faults, breaker operations, noise."""

from typing import NamedTuple

import numpy as np

from locator.waves.trace import Real, Trace

# Gaussian noise stays under six times its RMS in ten million samples.
MIN_SIGNAL_TO_NOISE = 8.0
# A breaker that restrikes beside the recorder can dwarf the wave from a distant fault.
FAINTEST_BURST = 0.03
# A leader or corona stirs the line for some microseconds before it flashes over, by up to a tenth as much.
ONSET_SHARE = 0.15
NOISE_BLOCKS = 32
MIN_BLOCKS_BEFORE = 8
MAX_RUNS = 400


class Burst(NamedTuple):
    time_s: float
    strength: float
    """Its steepest slope, as a share of the steepest among the record's bursts."""


def search_width_s(trace: Trace, travel_s: float) -> float:
    """A time over which a front stands out well: its rise, which on a long line is a few microseconds."""
    return max(trace.step_s, min(travel_s / 60, 2.5e-6))


def find_bursts(trace: Trace, travel_s: float) -> list[Burst]:
    """Each burst follows a quiet longer than a round trip, within which any echo would have come."""
    block = round(search_width_s(trace, travel_s) / trace.step_s)
    time_s, phases = trace.averaged(trace.first_s, trace.last_s, block)
    if len(time_s) < 2 * NOISE_BLOCKS:
        return []
    modes = trace.to_modes(phases)
    change = modes[:, 2:] - modes[:, :-2]
    power, time_s = np.einsum("ij,ij->j", change, change), time_s[1:-1]
    threshold = max(MIN_SIGNAL_TO_NOISE**2 * _noise_power(power), FAINTEST_BURST**2 * power.max())
    round_trip = max(NOISE_BLOCKS, round(2.2 * travel_s / (block * trace.step_s)))

    starts, quiet_from = [], 0
    for first, last in _runs(np.flatnonzero(power > threshold)):
        if _is_spike(trace, time_s[first], time_s[last], block):
            power[first : last + 1] = 0
            continue
        if first >= max(quiet_from, MIN_BLOCKS_BEFORE):
            starts.append(first)
        quiet_from = last + round_trip

    found = []
    for first in starts:
        stretch = power[first : first + round_trip]
        onset = first + int(np.argmax(stretch > max(threshold, ONSET_SHARE**2 * stretch.max())))
        found.append((float(time_s[onset]), float(np.sqrt(stretch.max()))))
    steepest = max((size for _, size in found), default=0.0)
    return [Burst(onset_s, size / steepest) for onset_s, size in found if size > 0]


def _noise_power(power: Real) -> float:
    """From the quieter stretches, since most of a record may lie after the fault."""
    stretches = power[: len(power) // NOISE_BLOCKS * NOISE_BLOCKS].reshape(-1, NOISE_BLOCKS).mean(axis=1)
    return float(np.quantile(stretches, 0.2))


def _runs(indices: np.ndarray) -> list[tuple[int, int]]:
    """The first and last of each group of nearby indices."""
    if len(indices) == 0:
        return []
    breaks = np.flatnonzero(np.diff(indices) > MIN_BLOCKS_BEFORE)
    firsts, lasts = indices[np.r_[0, breaks + 1]], indices[np.r_[breaks, -1]]
    return list(zip(firsts[:MAX_RUNS].tolist(), lasts[:MAX_RUNS].tolist(), strict=True))


def _is_spike(trace: Trace, first_s: float, last_s: float, block: int) -> bool:
    """Interference is gone in a sample or two. A wave leaves a step, or at least a long pulse."""
    block_s = block * trace.step_s
    if last_s - first_s > 5 * block_s:
        return False
    modes = trace.to_modes(trace.averaged(first_s - 6 * block_s, last_s + 6 * block_s, block)[1])
    if modes.shape[1] < 10:
        return False
    departure = np.linalg.norm(modes - np.median(modes[:, :4], axis=1, keepdims=True), axis=0)
    return int(np.sum(departure > 0.3 * departure.max())) <= 3
