"""Whether a wave came from outside, and only passed through the line."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from locator.line import Line
from locator.waves.ends import End
from locator.waves.reflections import CLEAR_CONTRAST, Reflection
from locator.waves.travel import travel_s, travel_sigma_s

# A reflection this large is no tower's, and no swell in the ringing.
CLEAR_REFLECTION = 0.08
# A line that was rerouted or cut may be listed as this much longer than it is.
MOST_LENGTH_ERROR = 0.15


class ThroughWave(NamedTuple):
    """`entered` is the terminal that the source lies behind, where the clocks can tell."""

    entered: str | None
    by_polarity: bool
    """Whether the currents show it too: into the line at one end, and out of it at the other."""
    inside_s: float = 0.0
    """How far inside the line, as a travel time, the source could still be."""


def find_through_wave(line: Line, ends: Sequence[End]) -> ThroughWave | None:
    """None unless the first fronts are likelier to come from behind a terminal than from the line.

    From outside, they arrive one travel time apart, and the currents have opposite polarities.
    """
    clocked = sorted((end for end in ends if end.clock), key=lambda end: end.arrival_s)
    if len(clocked) < 2:
        return _by_pattern(ends)
    first, last = clocked[0], clocked[-1]
    whole_s = travel_s(line, first.terminal, last.terminal)
    short_s = whole_s - (last.arrival_s - first.arrival_s)
    sigma_s = math.hypot(
        travel_sigma_s(line, first.terminal, last.terminal, first.priors),
        first.arrival_sigma_s,
        last.arrival_sigma_s,
    )
    # Faults are spread along the line, but all that come from behind one end give the same difference.
    inside = math.erfc(-short_s / sigma_s / math.sqrt(2)) / 2 / (2 * whole_s)
    squared = (max(short_s, 0.0) / sigma_s) ** 2
    outside = (
        0.25
        * (0.9 * math.exp(-squared / 2) + 0.05 * math.exp(-squared / 8))
        / sigma_s
        / math.sqrt(2 * math.pi)
    )
    agreement = polarity_agreement(first, last)
    if outside <= inside * (1 / first.priors.wrong_polarity_chance) ** agreement:
        listed_too_long = short_s < MOST_LENGTH_ERROR * whole_s and _by_pattern([first, last])
        return ThroughWave(first.terminal, True) if listed_too_long else None
    return ThroughWave(first.terminal, agreement < 0, (max(short_s, 0.0) + 2 * sigma_s) / 2)


def polarity_agreement(one: End, other: End) -> float:
    """1 where both currents flow into the line, -1 where one flows out. Voltages are alike either way."""
    currents = one.trace.quantity == other.trace.quantity == "current"
    return one.polarity * other.polarity if currents else 0.0


def _by_pattern(ends: Sequence[End]) -> ThroughWave | None:
    """With no clock: a passing wave carries the same train of reflections to both ends.

    A fault on the line gives both ends the same delays too, but each with opposite polarities.
    """
    if len(ends) != 2 or polarity_agreement(*ends) >= 0:
        return None
    one, other = ends
    likeness = sum(
        math.copysign(min(a.weight, b.weight), a.size * b.size)
        for a in one.reflections
        for b in other.reflections
        if abs(a.delay_s - b.delay_s) < 2 * math.hypot(a.sigma_s, b.sigma_s)
    )
    return ThroughWave(None, True) if likeness > CLEAR_REFLECTION else None


def round_trip_reflection(line: Line, end: End, far: str) -> Reflection | None:
    """The clearest reflection that has been to a far end and back."""
    due_s, slack_s = _round_trip_s(line, end, far)
    near = [
        reflection
        for reflection in end.reflections
        if abs(reflection.delay_s - due_s) < slack_s and reflection.weight > CLEAR_REFLECTION
    ]
    return max(near, key=lambda reflection: reflection.weight, default=None)


def made_round_trip(line: Line, end: End) -> bool:
    """Whether a wave came back from another terminal, as on a sound line. So too if none could yet."""
    for far in (name for name in line.terminal_names if name != end.terminal):
        due_s, slack_s = _round_trip_s(line, end, far)
        due = [each for each in end.reflections if abs(each.delay_s - due_s) < slack_s]
        seen = any(each.contrast > CLEAR_CONTRAST or each.weight > CLEAR_REFLECTION for each in due)
        if seen or end.seen_for_s < due_s:
            return True
    return False


def _round_trip_s(line: Line, end: End, far: str) -> tuple[float, float]:
    """When it is due, and by how much it may miss that."""
    due_s = 2 * travel_s(line, end.terminal, far)
    return due_s, 8 * travel_sigma_s(line, end.terminal, far, end.priors) + 0.02 * due_s
