"""The fronts that follow the first one: reflections from the fault, the far ends and the joints.

They are sought in the fault's own aerial mode. The other mode comes and goes with each transposition, and
its polarity says nothing. Ringing only dies away, so a new arrival is a lobe of the derivative that stands
above all that came just before. Its polarity is that of its leading lobe: the capacitance of a bus turns a
reflected step into a pulse whose fall may be steeper than its rise.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from locator.waves.fronts import Front, first_peak, leading_edge, smoothing_lead_s
from locator.waves.trace import Real, Trace

MIN_CONTRAST = 1.4
# The largest lobe in a stretch of noise is seldom twice the largest in the stretch before.
CLEAR_CONTRAST = 2.5
# A reflection under a fiftieth of the first front can't be told from those of towers and transpositions.
FAINTEST_REFLECTION = 0.02
# Skin effect holds a front's foot back by 1.1 times its rise: so the erfc of Nabwani's equation 119 has it.
SKIN_LAG = 1.1
# Two reflections and the losses on the way leave no more than this of a front.
LARGEST_REFLECTION = 0.7
EXPLAINED_CREDIT = 0.25
# CT cables ring for some tens of microseconds.
LONGEST_RINGING_S = 70e-6
MAX_REFLECTIONS = 20
MAX_LOBES = 40


@dataclass(frozen=True)
class Reflection:
    """One lobe of the wave train. `sigma_s` is the standard deviation of its delay."""

    delay_s: float
    """After the first front."""
    sigma_s: float
    rise_s: float
    size: float
    """As a share of the first front; negative where the polarity is opposite."""
    contrast: float
    """Its height over the greatest height just before it."""
    credit: float = 1.0
    """Less than 1 where an earlier arrival would explain it."""

    @property
    def clear(self) -> bool:
        return self.credit == 1 and self.contrast >= CLEAR_CONTRAST

    @property
    def weight(self) -> float:
        """Its size, less where it may be only a swell in the ringing or the noise."""
        return (
            self.credit
            * min(abs(self.size), LARGEST_REFLECTION)
            / math.sqrt(1 + (CLEAR_CONTRAST / self.contrast) ** 6)
        )


class WaveTrain(NamedTuple):
    """The derivative in the fault's mode, as a share of the first front's and timed from that front."""

    delay_s: Real
    slope: Real
    rise_s: float
    width_s: float
    noise: float
    polarity: float
    """The sign that the first front had in this mode."""


def wave_train(trace: Trace, front: Front, mode: Real, width_s: float, longest_s: float) -> WaveTrain | None:
    """Up to `longest_s` after the front, smoothed over `width_s`. None too near the record's edge."""
    reach_s = 3 * (width_s + front.rise_s)
    time_s, modes = trace.slope(front.time_s - 12 * reach_s, front.time_s + longest_s, width_s)
    start, end = np.searchsorted(time_s, [front.time_s - reach_s, front.time_s + 2 * reach_s])
    if start < 3 or end - start < 3:
        return None
    slope = mode @ modes
    slope -= np.median(slope[:start])
    size = np.abs(slope[:end])
    peak = first_peak(size, start + int(np.argmax(size[start:] >= 0.3 * size[start:].max())))
    if size[peak] == 0:
        return None
    polarity = float(np.sign(slope[peak]))
    slope /= slope[peak]
    edge_s, rise_s = leading_edge(time_s, slope, peak, width_s)
    return WaveTrain(time_s - edge_s, slope, rise_s, width_s, float(slope[:start].std()), polarity)


def find_reflections(
    trace: Trace, front: Front, mode: Real, longest_s: float, mode_spread: float
) -> list[Reflection]:
    """The clearest arrivals up to `longest_s` after the first front, in order of time.

    Each has come further than the first front and is blurred more, so several smoothings are tried. Its delay
    is uncertain by half its rise, by its blurring, by the clutter before it, and by `mode_spread` of itself.
    """
    found: list[Reflection] = []
    ringing_s = 0.0
    # A reflection from a few hundred kilometres away takes up to thirty microseconds to rise.
    widest_s = max(min(longest_s / 100, 8e-6), 2 * front.width_s)
    for octave in range(1 + int(math.log2(widest_s / front.width_s))):
        if after := wave_train(trace, front, mode, front.width_s * 2**octave, longest_s):
            found += _lobes(after)
            ringing_s = max(ringing_s, _ringing_s(after, min(LONGEST_RINGING_S, longest_s / 4)))
    merged: list[Reflection] = []
    while found:
        clearest = max(found, key=lambda reflection: reflection.weight)
        same = [reflection for reflection in found if _overlap(reflection, clearest)]
        found = [reflection for reflection in found if reflection not in same]
        best = _sharpest(clearest, same)
        merged.append(replace(best, sigma_s=math.hypot(best.sigma_s, mode_spread * best.delay_s)))
    return _credited(sorted(merged[:MAX_REFLECTIONS], key=lambda reflection: reflection.delay_s), ringing_s)


def repeats(reflection: Reflection, reflections: Sequence[Reflection]) -> bool:
    """Whether a larger reflection came at a whole fraction of its delay, and so will have come again."""
    for earlier in reflections:
        times = round(reflection.delay_s / earlier.delay_s)
        slack_s = 2.5 * math.hypot(reflection.sigma_s, times * earlier.sigma_s)
        larger = abs(earlier.size) > abs(reflection.size) and earlier.weight > reflection.weight / 2
        if (
            times >= 2
            and larger
            and abs(reflection.delay_s - times * earlier.delay_s) < min(slack_s, earlier.delay_s / 8)
        ):
            return reflection.size * np.sign(earlier.size) ** times > 0
    return False


def _ringing_s(after: WaveTrain, longest_s: float) -> float:
    """How long the first front goes on ringing, as every later arrival will."""
    loud_s = after.delay_s[(np.abs(after.slope) > 0.2) & (after.delay_s > 0) & (after.delay_s < longest_s)]
    quiet = np.flatnonzero(np.diff(loud_s, append=np.inf) > 7 * after.rise_s)
    return float(loud_s[quiet[0]]) if len(quiet) else 0.0


def _credited(reflections: list[Reflection], ringing_s: float) -> list[Reflection]:
    """A lobe in an arrival's ringing is probably part of that arrival, and adds to its size."""
    credited: list[Reflection] = []
    for reflection in reflections:
        leader = next((n for n, other in enumerate(credited) if _trails(reflection, other, ringing_s)), None)
        if reflection.delay_s < ringing_s and (
            reflection.contrast < CLEAR_CONTRAST or abs(reflection.size) > 1
        ):
            reflection = replace(reflection, credit=EXPLAINED_CREDIT / max(abs(reflection.size), 1.0))
        elif leader is not None:
            front = credited[leader]
            if front.contrast >= CLEAR_CONTRAST:
                size = math.copysign(
                    max(abs(front.size), math.sqrt(abs(front.size * reflection.size))), front.size
                )
                credited[leader] = replace(front, size=size)
            reflection = replace(reflection, credit=EXPLAINED_CREDIT)
        credited.append(reflection)
    return credited


def _overlap(reflection: Reflection, clearest: Reflection) -> bool:
    return abs(reflection.delay_s - clearest.delay_s) < 1.5 * max(reflection.rise_s, clearest.rise_s)


def _sharpest(clearest: Reflection, same: list[Reflection]) -> Reflection:
    """One arrival seen at several smoothings is timed at the sharpest of them that shows it clearly."""
    alike = [
        reflection
        for reflection in same
        if reflection.weight * np.sign(reflection.size * clearest.size) > clearest.weight / 3
    ]
    clear = [reflection for reflection in alike if reflection.contrast > 3 * CLEAR_CONTRAST]
    sharpest = (
        min(clear, key=lambda reflection: reflection.rise_s)
        if clear
        else min(alike, key=lambda reflection: reflection.sigma_s)
    )
    return replace(sharpest, size=clearest.size, contrast=clearest.contrast)


def _trails(reflection: Reflection, leader: Reflection, ringing_s: float) -> bool:
    gap_s = reflection.delay_s - leader.delay_s
    if leader.credit < 1 or leader.weight < reflection.weight / 5:
        return False
    if gap_s < 7 * max(leader.rise_s, reflection.rise_s):
        return leader.contrast >= CLEAR_CONTRAST or leader.weight > reflection.weight / 3
    return gap_s < ringing_s + 7 * leader.rise_s and reflection.contrast < leader.contrast


def _lobes(after: WaveTrain) -> list[Reflection]:
    rise = max(2, round(after.rise_s / (after.delay_s[1] - after.delay_s[0])))
    # The ground mode and the recorder's high-pass filter lay slow swells under the fronts.
    slope = after.slope - median_filter(after.slope, 40 * rise + 1, mode="mirror")
    size = np.abs(slope)
    tops = 1 + np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:]))
    tops = tops[
        (size[tops] > max(FAINTEST_REFLECTION, 4 * after.noise)) & (after.delay_s[tops] > 7 * after.rise_s)
    ]
    reflections = []
    for top in tops[np.argsort(-size[tops])[:MAX_LOBES]]:
        near = slice(max(top - 40 * rise, 0), top + 1)
        reflection = _measured(after, after.delay_s[near], slope[near])
        if reflection.contrast >= MIN_CONTRAST and reflection.delay_s > 4 * after.rise_s:
            reflections.append(_whole(after, reflection, top, rise))
    return reflections


def _whole(after: WaveTrain, reflection: Reflection, top: int, rise: int) -> Reflection:
    """Taking out the swells cuts the base off a broad lobe, so one that stands clear is timed with it."""
    start = max(top - 80 * rise, 0)
    slope = after.slope[start : top + 20 * rise]
    slope = slope - np.median(slope[: max(top - start - 20 * rise, 1)])
    peak = first_peak(slope * np.sign(reflection.size), top - start)
    if slope[peak] * reflection.size <= 0:
        return reflection
    whole = _measured(after, after.delay_s[start : start + peak + 1], slope[: peak + 1])
    return (
        whole
        if whole.contrast > max(reflection.contrast, 2 * CLEAR_CONTRAST) and whole.delay_s > 0
        else reflection
    )


def _measured(after: WaveTrain, delay_s: Real, slope: Real) -> Reflection:
    """The lobe whose top is the last point."""
    height = float(slope[-1])
    lobe = slope / height
    low = np.flatnonzero(lobe < 0.35)
    peak = first_peak(lobe, int(low[-1]) + 1 if len(low) else 0)
    edge_s, rise_s = leading_edge(delay_s, lobe, peak, after.width_s)
    before = np.abs(
        lobe[
            (delay_s < edge_s - rise_s / 2 - smoothing_lead_s(rise_s, after.width_s))
            & (delay_s > edge_s - 12 * max(rise_s, after.rise_s))
        ]
    )
    clutter = max(float(before.max()) if len(before) else 1.0, 2 * after.noise / abs(height), 1e-3)
    edge_s, rise_s = leading_edge(delay_s, lobe, peak, after.width_s, floor=clutter)
    # The more a front is blurred, the less its edge can be compared with the first front's.
    blur_s = max(rise_s - after.rise_s, 0.0)
    sigma_s = math.hypot(0.5 * rise_s, blur_s, 2 * rise_s * clutter)
    return Reflection(
        edge_s - SKIN_LAG * max(blur_s - after.rise_s / 2, 0.0), sigma_s, rise_s, height, 1 / clutter
    )
