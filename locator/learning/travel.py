"""The line's travel time, from every wave that measured it.

Reflections, a wave that passed through, and arrivals from a fault that was found each give the time between
two terminals. They are averaged with the listed time, each by its precision.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from math import hypot

import numpy as np

from locator.learning.lesson import Travel
from locator.line import Line, Point
from locator.priors import Priors, WavePriors
from locator.result import Result
from locator.waves import travel_s, with_cable_delays, with_travel_time
from locator.waves.travel import time_to_s, travel_sigma_s

# In deviations: a measurement this far from the others is of some other wave.
STRAY = 4.0
# The shortest CT cables, which a terminal is given where only the difference from another is known.
LEAST_CABLE_US = 0.25


def measured_by(line: Line, result: Result, found: Point | None, priors: Priors) -> tuple[Travel, ...]:
    wave = result.wave or {}
    keys = ("start", "end", "travel_time_us", "sigma_us", "cable_difference_us", "cable_sigma_us")
    travels = [Travel(*(each[key] for key in keys)) for each in wave.get("measurements", ())]
    clocked = [end for end in wave.get("ends", ()) if end["arrival_us"] is not None]
    for first, last in combinations(clocked if found and wave.get("outcome") == "leads" else (), 2):
        assert found
        start, end = first["terminal"], last["terminal"]
        whole_us = 1e6 * travel_s(line, start, end)
        expected_us = 1e6 * (time_to_s(line, end, found) - time_to_s(line, start, found))
        length_m = line.path_length(start, end) * line.metres_per_unit
        place = np.hypot(priors.findings.place_m / length_m, priors.waves.listed_route / 2)
        sigma_us = np.hypot(2 * place * whole_us, 2 * priors.waves.clock_s * 1e6)
        # Near the middle the two arrivals are alike at any speed.
        if abs(expected_us) > 0.2 * whole_us:
            factor = (last["arrival_us"] - first["arrival_us"]) / expected_us
            travels.append(
                Travel(start, end, factor * whole_us, float(sigma_us * whole_us / abs(expected_us)))
            )
    return tuple(travels)


def pooled(line: Line, measured: Iterable[Travel], priors: Priors) -> tuple[Travel, ...]:
    """One time for each pair of terminals that has any, with the doubt that is left on a given day."""
    usual, by_pair = priors.learning, defaultdict(list)
    for each in measured:
        sign = 1 if line.nodes.index(each.start) < line.nodes.index(each.end) else -1
        by_pair[(each.start, each.end)[::sign]].append((each, sign))
    travels = []
    for (start, end), own in by_pair.items():
        listed = 1e6 * travel_s(line, start, end), 1e6 * travel_sigma_s(line, start, end, priors.waves)
        daily_us = usual.travel_variation * listed[0]
        times = [(each.time_us, hypot(each.sigma_us, daily_us, usual.lead_delay_us)) for each, _ in own]
        times = [each for each in times if abs(each[0] - listed[0]) < STRAY * np.hypot(each[1], listed[1])]
        if not times:
            continue
        values, sigmas = np.array([listed, _mean(times)]).T
        sigma_us = np.sum(sigmas**-2) ** -0.5
        time_us = float(values @ sigmas**-2 * sigma_us**2)
        cables = [
            (sign * each.cable_difference_us, hypot(each.cable_sigma_us or 0, 1e6 * priors.waves.clock_s))
            for each, sign in own
            if each.cable_difference_us is not None
        ]
        # One difference may be one day's error of a clock.
        cable = _mean(cables) if len(cables) > 1 else ()
        travels.append(Travel(start, end, time_us, float(np.hypot(sigma_us, daily_us)), *cable))
    return tuple(travels)


def _mean(measured: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """Of those that agree with the median. Scatter among them widens it."""
    values, sigmas = np.array(measured).T
    middle = np.argsort(values)[len(values) // 2]
    weights = (np.abs(values - values[middle]) < STRAY * np.hypot(sigmas, sigmas[middle])) / sigmas**2
    if np.count_nonzero(weights) * 2 <= len(values):
        weights = 1 / sigmas**2
    mean = weights @ values / weights.sum()
    scatter = weights @ (values - mean) ** 2 / max(np.count_nonzero(weights) - 1, 1)
    return float(mean), float(np.sqrt(max(scatter, 1) / weights.sum()))


def as_travelled(line: Line, travels: Sequence[Travel], priors: WavePriors) -> tuple[Line, WavePriors]:
    """The line with these times and cable delays, and the priors with their doubt."""
    for each in travels:
        line = with_travel_time(line, each.start, each.end, each.time_us)
        if each.cable_difference_us is not None and {each.start, each.end} == set(line.terminal_names):
            start_us = max(line.terminal(each.start).cable_delay_us, LEAST_CABLE_US)
            start_us = max(start_us, LEAST_CABLE_US - each.cable_difference_us)
            line = with_cable_delays(
                line, {each.start: start_us, each.end: start_us + each.cable_difference_us}
            )
    if not travels:
        return line, priors
    return line, replace(priors, measured_speed=max(each.sigma_us / each.time_us for each in travels))
