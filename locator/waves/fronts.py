"""The arrival time of a burst's first front, finer than a sample.

A front is timed at the foot of its smoothed derivative, where the leading edge, carried down, meets zero.
The peak comes later by an amount that depends on the distance travelled and on how the CT cables ring, and
so differs from end to end.
"""

import math
from dataclasses import dataclass

import numpy as np

from locator.waves.bursts import ONSET_SHARE
from locator.waves.trace import Real, Slope, Trace

EDGE_SHARE = 0.2
# Any narrower, and the time found would depend on where the samples happen to fall.
NARROWEST_SAMPLES = 0.6
# The edge, at a fifth of the peak, then stands six deviations clear of the noise.
WANTED_SIGNAL_TO_NOISE = 30.0
UPPER_SHARE = 0.6
# In deviations: a Gaussian pulse's rise between those two shares, and the time from its foot to its peak.
GAUSSIAN_RISE = 0.783
GAUSSIAN_FOOT = 2.185


@dataclass(frozen=True, eq=False)
class Front:
    time_s: float
    rise_s: float
    """From a fifth to three fifths of the steepest slope."""
    width_s: float
    """The smoothing that it was timed with."""
    height: float
    noise: float

    @property
    def signal_to_noise(self) -> float:
        return self.height / max(self.noise, 1e-6 * self.height)

    @property
    def sigma_s(self) -> float:
        """Where on a slow edge the wave "arrives" is a matter of definition, and noise shifts it too."""
        return self.rise_s * math.hypot(0.4, 4 / self.signal_to_noise)


def smoothing_widths(trace: Trace, widest_s: float) -> list[float]:
    """Octaves, from the narrowest that the samples allow."""
    narrowest_s = NARROWEST_SAMPLES * trace.step_s
    count = 1 + max(0, int(math.log2(widest_s / narrowest_s)))
    return [narrowest_s * 2**octave for octave in range(count)]


def sharpest_front(trace: Trace, near_s: float, search_s: float) -> Front | None:
    """The front with the least smoothing that lifts it well clear of the noise."""
    found = []
    for width_s in smoothing_widths(trace, 2 * search_s):
        if front := time_front(trace, near_s, search_s, width_s):
            if front.signal_to_noise >= WANTED_SIGNAL_TO_NOISE:
                return front
            found.append(front)
    return max(found, key=lambda front: front.signal_to_noise, default=None)


def time_front(trace: Trace, near_s: float, search_s: float, width_s: float) -> Front | None:
    """The first front within a few `search_s` of a time."""
    reach_s = 3 * search_s + 3 * width_s
    slope = trace.slope(near_s - reach_s - 60 * max(width_s, search_s / 4), near_s + 2 * reach_s, width_s)
    start = int(np.searchsorted(slope.time_s, near_s - reach_s))
    if start < 4 or start >= len(slope.time_s) - 4:
        return None
    # The power-frequency wave has a slope of its own, which hardly changes in so short a time.
    modes = slope.modes - np.median(slope.modes[:, :start], axis=1, keepdims=True)
    size = Slope(slope.time_s, modes).size
    noise = float(np.sqrt(np.mean(size[:start] ** 2)))
    level = max(1.5 * ONSET_SHARE * size[start:].max(), 4 * noise)
    if size[start:].max() <= level:
        return None
    peak = first_peak(size, start + int(np.argmax(size[start:] > level)))
    time_s, rise_s = leading_edge(slope.time_s, size, peak, width_s, floor=2 * noise)
    return Front(time_s, rise_s, width_s, float(size[peak]), noise)


def first_peak(size: Real, start: int) -> int:
    """The top of the lobe that is rising at `start`. A dip of under a tenth doesn't end a lobe."""
    rest = size[start:]
    highest = np.maximum.accumulate(rest)
    fallen = np.flatnonzero(rest < highest - 0.1 * np.abs(highest))
    return start + int(np.argmax(rest[: fallen[0] if len(fallen) else None]))


def leading_edge(
    time_s: Real, size: Real, peak: int, width_s: float, floor: float = 0.0
) -> tuple[float, float]:
    """The foot of a lobe, and how long it took from a fifth to three fifths of its peak.

    Where noise or ringing (`floor`) hides the lower part, the edge is carried down from what shows.
    """
    share = min(max(EDGE_SHARE, floor / size[peak]), 0.45)
    lower_s = _last_crossing(time_s, size, peak, share)
    upper_s = _last_crossing(time_s, size, peak, UPPER_SHARE)
    rise_s = (upper_s - lower_s) * (UPPER_SHARE - EDGE_SHARE) / (UPPER_SHARE - share)
    foot_s = upper_s - rise_s * UPPER_SHARE / (UPPER_SHARE - EDGE_SHARE)
    rise_s = max(rise_s, float(time_s[1] - time_s[0]))
    return foot_s + smoothing_lead_s(rise_s, width_s), rise_s


def smoothing_lead_s(rise_s: float, width_s: float) -> float:
    """How much earlier the smoothing has put a lobe's foot.

    Variances add, so the smoothing's can be taken out again. Only half is: all of it would magnify noise.
    """
    deviation_s = max(rise_s / GAUSSIAN_RISE, width_s)
    return GAUSSIAN_FOOT * (deviation_s - math.sqrt(deviation_s**2 - width_s**2 / 2))


def _last_crossing(time_s: Real, size: Real, peak: int, share: float) -> float:
    level = share * size[peak]
    below = np.flatnonzero(size[:peak] < level)
    if len(below) == 0:
        return float(time_s[0])
    pair = slice(below[-1], below[-1] + 2)
    return float(np.interp(level, size[pair], time_s[pair]))
