"""Measuring a line's travel time from an event, and writing it into the line."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from locator.errors import InputError
from locator.line import Line
from locator.priors import DEFAULT_PRIORS
from locator.waves.ends import End
from locator.waves.fit import Timing
from locator.waves.through_wave import ThroughWave, round_trip_reflection
from locator.waves.travel import crossing

Basis = Literal["passage", "round_trip", "reflections"]


@dataclass(frozen=True)
class Measurement:
    """The travel time between two terminals, without their cables.

    `cable_difference_us` is how much longer the delay at `end` is than that at `start`. It also holds any
    standing error between their clocks, and needs both a common clock and a reflection.
    """

    start: str
    end: str
    basis: Basis
    travel_time_us: float
    sigma_us: float
    cable_difference_us: float | None = None
    cable_sigma_us: float | None = None


def measure_through_wave(line: Line, ends: Sequence[End], through: ThroughWave) -> list[Measurement]:
    """From a wave that entered at one end: the time until each other end saw it."""
    first = next((end for end in ends if end.terminal == through.entered), None)
    if first is None:
        return measure_round_trips(line, ends)
    measurements = []
    for last in (end for end in ends if end.clock and end is not first):
        gap_s = last.arrival_s - first.arrival_s
        sigma_s = math.hypot(first.arrival_sigma_s, last.arrival_sigma_s)
        cable: tuple[float, ...] = ()
        if reflection := round_trip_reflection(line, first, last.terminal):
            difference_s = gap_s - reflection.delay_s / 2 + last.cable_s - first.cable_s
            cable = (
                difference_s,
                math.hypot(first.front.sigma_s, last.front.sigma_s, reflection.sigma_s / 2),
            )
        measurements.append(_measurement(first.terminal, last.terminal, "passage", gap_s, sigma_s, *cable))
    return measurements


def measure_round_trips(line: Line, ends: Sequence[End]) -> list[Measurement]:
    """From a wave launched at a terminal, as when the line is energised: half the time until it is back."""
    return [
        _measurement(end.terminal, far, "round_trip", reflection.delay_s / 2, reflection.sigma_s / 2)
        for end in ends[:1]
        for far in (line.root, *line.leaves)
        if far != end.terminal and (reflection := round_trip_reflection(line, end, far))
    ]


def measure_reflections(line: Line, ends: Sequence[End], timings: Sequence[Timing]) -> list[Measurement]:
    """From a fault on a line with two ends: its round trips to them add up to the line's."""
    if len(line.leaves) > 1:
        return []
    start, end = line.root, line.leaves[0]

    def round_trip(node: str) -> Timing | None:
        seen = [
            timing
            for timing in timings
            if (timing.role == "fault" and timing.terminal == node)
            or (timing.role == "far" and timing.source == node)
        ]
        return min(seen, key=lambda timing: timing.sigma_s, default=None)

    near, far = round_trip(start), round_trip(end)
    if near is None or far is None:
        return []
    sigma_s = math.hypot(near.sigma_s, far.sigma_s) / 2
    clocked = {each.terminal: each for each in ends if each.clock}
    cable: tuple[float, ...] = ()
    if start in clocked and end in clocked:
        a, b = clocked[start], clocked[end]
        difference_s = (b.arrival_s + b.cable_s) - (a.arrival_s + a.cable_s) - (far.time_s - near.time_s) / 2
        cable = (difference_s, math.hypot(sigma_s, a.front.sigma_s, b.front.sigma_s))
    return [_measurement(start, end, "reflections", (near.time_s + far.time_s) / 2, sigma_s, *cable)]


def _measurement(start: str, end: str, basis: Basis, *seconds: float) -> Measurement:
    return Measurement(start, end, basis, *(round(value * 1e6, 4) for value in seconds))


def with_travel_time(line: Line, start: str, end: str, travel_time_us: float) -> Line:
    """The line with this travel time between two nodes. Sections whose speed was least sure change most."""
    legs = line.path(start, end)
    if not legs:
        raise InputError("a travel time needs two different ends", place="end")
    crossings = {leg.section.key: crossing(line, leg.section) for leg in legs}
    expected_us = 1e6 * sum(each.time_s for each in crossings.values())
    if not expected_us / 2 < travel_time_us < 2 * expected_us:
        cause = f"is far from the {expected_us:.5g} µs that the line's length and constants give"
        raise InputError(cause, place="travel_time_us")
    variances = {key: each.time_s * each.error(DEFAULT_PRIORS.waves) ** 2 for key, each in crossings.items()}
    document = line.to_dict()
    for section in document["sections"]:
        if (key := (section["from"], section["to"])) in crossings:
            change_us = (travel_time_us - expected_us) * variances[key] / sum(variances.values())
            section["travel_time_us"] = round(crossings[key].time_s * 1e6 + change_us, 4)
    return Line.from_dict(document)


def with_cable_delays(line: Line, delays_us: Mapping[str, float]) -> Line:
    """The line with these terminals' delays between the CTs and the recorder."""
    for name in delays_us:
        line.terminal(name)
    document = line.to_dict()
    for terminal in document["terminals"]:
        if terminal["name"] in delays_us:
            terminal["cable_delay_us"] = delays_us[terminal["name"]]
    return Line.from_dict(document)
