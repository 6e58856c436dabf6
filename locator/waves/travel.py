"""How long a wave takes to cross each section, how well that is known, and what a sampling rate allows."""

import math
from typing import Literal, NamedTuple

from locator.line import Line, Point, Section
from locator.priors import WavePriors

LIGHT_M_PER_S = 299_792_458.0
Source = Literal["given", "permittivity", "constants", "default"]

# Shares of the speed of light. Overhead, sag and the ground cost a percent or two.
OVERHEAD_SPEED = 0.985
# Cable insulation has a relative permittivity of 2.3 (XLPE) to 3.8 (oil and paper).
CABLE_SPEED = 0.58
# Even six conductors in a bundle have 0.7 mH/km, so anything well below that is a cable.
MOST_CABLE_H_PER_M = 0.55e-6
SLOWEST_OVERHEAD = 0.93


class Crossing(NamedTuple):
    """One section's travel time, and what it was worked out from."""

    time_s: float
    source: Source
    cable: bool
    excess: float = 0.0
    """How much slower than light its L and C make a power-frequency wave, as a share."""

    def error(self, priors: WavePriors) -> float:
        """The standard deviation of `time_s`, as a share of it."""
        if self.source in ("given", "permittivity"):
            return priors.measured_speed if self.source == "given" else priors.permittivity_speed
        if self.cable or self.excess >= 1 / SLOWEST_OVERHEAD - 1:
            return priors.cable_speed
        return (
            priors.default_speed if self.source == "default" else max(priors.constants_speed, self.excess / 3)
        )


def crossing(line: Line, section: Section) -> Crossing:
    """From the best that the line file offers: a travel time, a permittivity, L and C, or nothing.

    The inductance at 50 or 60 Hz includes flux inside the conductors, and outside a cable's sheath, that a
    front doesn't have. So overhead a front is taken to be halfway between sqrt(X1 B1) / omega and light.
    """
    length_m = section.length * line.metres_per_unit
    light_s = length_m / LIGHT_M_PER_S
    omega = 2 * math.pi * line.frequency_hz
    source: Source
    excess = 0.0
    if section.travel_time_us:
        time_s, source = section.travel_time_us * 1e-6, "given"
    elif section.relative_permittivity:
        time_s, source = light_s * math.sqrt(section.relative_permittivity), "permittivity"
    # Constants that are faster than light, or slower than any cable, are wrong and say nothing.
    elif 0.99 < (slowness := math.sqrt(section.x1 * section.b1) / omega / light_s) < 4:
        excess, source = max(slowness - 1, 0.0), "constants"
        time_s = light_s * (
            1 + excess / 2 if slowness < 1 / SLOWEST_OVERHEAD else min(slowness, 1 / CABLE_SPEED)
        )
    else:
        speed = CABLE_SPEED if section.x1 / omega / length_m < MOST_CABLE_H_PER_M else OVERHEAD_SPEED
        time_s, source = light_s / speed, "default"
    return Crossing(time_s, source, time_s > light_s / 0.8, excess)


def travel_s(line: Line, a: str, b: str) -> float:
    """The time from one node to another."""
    return sum(crossing(line, leg.section).time_s for leg in line.path(a, b))


def travel_sigma_s(line: Line, a: str, b: str, priors: WavePriors) -> float:
    crossings = [crossing(line, leg.section) for leg in line.path(a, b)]
    return sum(each.time_s * each.error(priors) for each in crossings)


def time_to_s(line: Line, node: str, point: Point) -> float:
    """The time from a node to a point."""
    *before, last = line.path_to(node, point)
    share = abs(point.distance - line.node_distance(last.entry)) / last.section.length
    return (
        sum(crossing(line, leg.section).time_s for leg in before)
        + share * crossing(line, last.section).time_s
    )


def longest_travel_s(line: Line, node: str) -> float:
    """The time from a node to the end of the line that is farthest from it."""
    times = {node: 0.0}
    for leg in line.legs_outward(node):
        times[leg.exit] = times[leg.entry] + crossing(line, leg.section).time_s
    return max(times.values())


def sampling_limit_m(rate_hz: float, speed_m_per_s: float = LIGHT_M_PER_S) -> float:
    """The standard deviation of a location when each of two fronts is timed only to the nearest sample.

    It is v T / (2 sqrt 6): equation 11 of Nabwani, Suleymanov, Pinhasi and Yahalom, "Real Time Fault
    Location Using the Retardation Method". Timing between samples does better, where noise allows.
    """
    return speed_m_per_s / rate_hz / (2 * math.sqrt(6))
