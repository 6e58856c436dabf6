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
# A front can be timed only against some record before it and after it.
EDGE_BLOCKS = 8
MAX_PEAKS = 60
# A discharge through a tree builds up over microseconds, and its front shows only when smoothed more.
SLOW_FRONT = 4


class Burst(NamedTuple):
    time_s: float
    strength: float
    """Its steepest slope, as a share of the steepest among the record's bursts."""
    slowness: int = 1
    """How many times the usual width it was sought over."""


def search_width_s(trace: Trace, travel_s: float) -> float:
    """A time over which a front stands out well: its rise, which on a long line is a few microseconds."""
    return max(trace.step_s, min(travel_s / 60, 2.5e-6))


def find_bursts(trace: Trace, travel_s: float) -> list[Burst]:
    """Each burst stands far above all in the round trip before it, which no reflection can."""
    sharp, margin = _bursts(trace, travel_s, 1)
    if margin > 2:
        return sharp
    slow = _bursts(trace, travel_s, SLOW_FRONT)[0]
    return sorted(sharp + [b for b in slow if all(abs(b.time_s - a.time_s) > travel_s for a in sharp)])


def _bursts(trace: Trace, travel_s: float, slowness: int) -> tuple[list[Burst], float]:
    """With how many times the strongest is above the least that would be found."""
    block = slowness * round(search_width_s(trace, travel_s) / trace.step_s)
    time_s, phases = trace.averaged(trace.first_s, trace.last_s, block)
    if len(time_s) < 2 * NOISE_BLOCKS:
        return [], 0.0
    modes = trace.to_modes(phases)
    change = modes[:, 2:] - modes[:, :-2]
    size = np.sqrt(np.einsum("ij,ij->j", change, change))[:-EDGE_BLOCKS]
    time_s = time_s[1:-1]
    noise = MIN_SIGNAL_TO_NOISE * _noise(size)
    round_trip = max(NOISE_BLOCKS, round(2.2 * travel_s / (block * trace.step_s)))

    found: list[tuple[float, float]] = []
    left = size.copy()
    for _ in range(MAX_PEAKS):
        peak = int(np.argmax(left))
        if left[peak] <= max(noise, FAINTEST_BURST * found[0][1] if found else 0):
            break
        onset = _onset(trace, time_s, size, peak, noise, round_trip)
        if onset is None:
            left[max(peak - 3, 0) : peak + 4] = 0
            continue
        before = size[max(onset - round_trip, 0) : max(onset - 2, 0)]
        if onset >= EDGE_BLOCKS and before.max() < 2 * ONSET_SHARE * size[peak] + noise / 2:
            found.append((float(time_s[onset]), float(size[peak])))
        left[max(onset - round_trip, 0) : peak + round_trip] = 0
    bursts = sorted(Burst(onset_s, steepest / found[0][1], slowness) for onset_s, steepest in found)
    return bursts, found[0][1] / noise if found else 0.0


def _noise(size: Real) -> float:
    """From the quieter stretches, since most of a record may lie after the fault.

    A record with no noise at all still has the slope of the power-frequency wave, or rounding.
    """
    stretches = size[: len(size) // NOISE_BLOCKS * NOISE_BLOCKS].reshape(-1, NOISE_BLOCKS)
    return max(float(np.sqrt(np.quantile(np.mean(stretches**2, axis=1), 0.1))), 1e-9 * float(size.max()))


def _onset(trace: Trace, time_s: Real, size: Real, peak: int, noise: float, round_trip: int) -> int | None:
    """Where the burst that holds a peak begins. Spikes met on the way are erased from `size`."""
    block = round((time_s[1] - time_s[0]) / trace.step_s)
    first, level = max(peak - round_trip, 0), max(noise, ONSET_SHARE * size[peak])
    for index in first + np.flatnonzero(size[first : peak + 1] > level)[:MAX_PEAKS]:
        if size[index] > level:
            # Where a line ends in a transformer its current's front is brief too, but reflections follow it.
            height, after = size[index : index + 5].max(), size[index + 6 : index + round_trip].max(initial=0)
            if FAINTEST_BURST * height + noise < after < 1.5 * height:
                return int(index)
            if not _is_brief(trace, float(time_s[index]), block):
                return int(index)
            size[max(index - 1, 0) : index + 5] = 0
    return None


def _is_brief(trace: Trace, time_s: float, block: int) -> bool:
    """Interference is gone in a sample or two. A wave leaves a step, or at least a long pulse."""
    block_s = block * trace.step_s
    modes = trace.to_modes(trace.averaged(time_s - 6 * block_s, time_s + 10 * block_s, block)[1])
    if modes.shape[1] < 12:
        return False
    departure = np.linalg.norm(modes - np.median(modes[:, :4], axis=1, keepdims=True), axis=0)
    return int(np.sum(departure > 0.15 * departure.max())) <= 2
