"""The reflections that a fault at each place would send to a terminal, and how well those seen bear it out.

A bus has a lower surge impedance than the line, and so has a fault, so each reflects a wave inverted. The
wave that goes back to the fault and returns is inverted twice, and has the first front's polarity. The wave
that first goes the other way, and returns through the fault, is inverted once.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from locator.waves.ends import End
from locator.waves.reflections import EXPLAINED_CREDIT, Reflection, repeats
from locator.waves.trace import Real
from locator.waves.travel import travel_s
from locator.waves.travel_table import Path, TravelTable

Role = Literal["fault", "far", "repeat", "round_trip"]

# Against a reflection of this size, towers and transpositions are as likely a cause as the fault.
CLUTTER_SIZE = 0.06
# Ringing and neighbouring lines repeat too, so a repeat can add only so much to the first reflection's
# evidence.
MOST_FROM_REPEAT = 3.0
MAX_FAR_ENDS = 6
TABLE_POINTS = 12_000


@dataclass(frozen=True, eq=False)
class ExpectedReflection:
    """One kind of reflection at one terminal. `shares` says how likely each of `reflections` is to be it."""

    end: End
    role: Role
    source: str | None
    """The node that reflects it, if not the fault."""
    path: Path
    reflections: tuple[Reflection, ...]
    shares: Real
    chance: float
    until_s: float = math.inf
    sign: float = 0.0
    """Its polarity against the first front's. 0 for one that an engineer picked."""

    def odds(self, delay_s: Real, blur_s: float) -> Real:
        """How much likelier the reflections are if this one is due at each delay t than if none is.

        odds(t) = 1 - chance + chance * sum(share * 2T * f(t - delay)) over those found. T is the line's
        travel time, so 1 / 2T is the density of clutter, and f is normal with a heavy tail. All times are in
        seconds.
        """
        delays_s = np.linspace(0, 2.6 * self.end.reach_s, TABLE_POINTS)
        odds = 1 - self.chance + self.each_odds(delays_s, blur_s).sum(axis=0)
        if self.role in ("repeat", "round_trip"):
            odds = np.minimum(odds, MOST_FROM_REPEAT)
        if self.chance < 0.99:
            # Nothing can be seen in the first front's own ringing, or after the record ends.
            hidden = (delays_s < 7 * self.end.front.rise_s) | (
                delays_s > min(self.end.seen_for_s, self.until_s)
            )
            odds[hidden] = 1.0
        index = (delay_s / delays_s[1] + 0.5).astype(np.intp)
        return np.asarray(odds.take(index, mode="clip"))

    def each_odds(self, delay_s: Real, blur_s: float) -> Real:
        """A row for each reflection: its density at the delays, over that of clutter."""
        odds = np.zeros((len(self.reflections), len(delay_s)))
        for row, reflection, share in zip(odds, self.reflections, self.shares, strict=True):
            sigma_s = math.hypot(reflection.sigma_s, blur_s)
            # The lobe taken for the reflection may be a neighbour of the right one.
            near = np.abs(delay_s - reflection.delay_s) < 12 * sigma_s
            squared = ((delay_s[near] - reflection.delay_s) / sigma_s) ** 2
            density = (0.8 * np.exp(-squared / 2) + 0.2 / 3 * np.exp(-squared / 18)) / sigma_s
            row[near] = self.chance * share * 2 * self.end.reach_s * density / math.sqrt(2 * math.pi)
        return odds


def expected_reflections(table: TravelTable, end: End) -> list[ExpectedReflection]:
    """What to look for at one terminal. An engineer's picks take the place of all that was found."""
    line, out = table.line, table.path(end.terminal)
    far_ends = sorted(
        (node for node in line.nodes if len(line.legs_from(node)) == 1 and node != end.terminal),
        key=lambda node: (node not in line.terminal_names, -line.path_length(end.terminal, node)),
    )[:MAX_FAR_ENDS]
    far_paths = {node: table.path(node) + table.between(node, end.terminal) - out for node in far_ends}
    if picked := _picked(end, out + out, far_paths):
        return picked
    if end.clipped:
        return []
    reflections = _free_reflections(table, end)
    if (joint_s := _first_joint_s(table, end.terminal)) < math.inf:
        before = [
            reflection
            for reflection in reflections
            if reflection.delay_s + 3 * reflection.sigma_s < 1.96 * joint_s
        ]
        return [replace(_expect(end, "fault", None, out + out, before, 1.0), chance=0.5, until_s=2 * joint_s)]
    # An oscilloscope's probe stands at an open end, which reflects a voltage wave upright.
    bus = -1.0 if end.trace.three_phase or end.trace.quantity == "current" else 1.0
    expected = [
        _expect(end, "fault", None, out + out, reflections, -bus),
        _expect(end, "repeat", None, out + out + out + out, reflections, 1.0),
    ]
    for node, path in far_paths.items():
        sign = bus if node in line.terminal_names else 1.0
        # A short on one pair of wires lets almost nothing through, and each branch takes its share of a wave.
        chance = end.priors.far_reflection_chance / len(far_ends) * (1.0 if end.trace.three_phase else 0.2)
        expected.append(replace(_expect(end, "far", node, path, reflections, sign), chance=chance))
    if len(far_ends) == 1:
        whole = table.between(end.terminal, far_ends[0])
        expected.append(_expect(end, "round_trip", far_ends[0], whole + whole, reflections, 1.0))
    return expected


def _expect(
    end: End, role: Role, source: str | None, path: Path, reflections: list[Reflection], sign: float
) -> ExpectedReflection:
    """The larger a reflection, the likelier it is the one sought. Losses shrink those that came further."""
    weights = np.array([(reflection.weight * _loss_allowance(reflection)) ** 2 for reflection in reflections])
    if role in ("fault", "far"):
        weights *= [
            EXPLAINED_CREDIT**2 if repeats(reflection, reflections) else 1.0 for reflection in reflections
        ]
    wrong = end.priors.wrong_polarity_chance
    signs = np.array(
        [1.0 if reflection.size * sign > 0 else wrong / (1 - wrong) for reflection in reflections]
    )
    shares = weights * signs / (np.sum(weights * np.sqrt(signs)) + CLUTTER_SIZE**2)
    chance = end.priors.fault_reflection_chance if role == "fault" else end.priors.later_reflection_chance
    return ExpectedReflection(end, role, source, path, tuple(reflections), shares, chance, sign=sign)


def _loss_allowance(reflection: Reflection) -> float:
    """An overhead line halves a front's slope in some 200 km, which is 700 microseconds."""
    return 1 + min(reflection.delay_s, 2e-3) / 1.4e-3


def _first_joint_s(table: TravelTable, terminal: str) -> float:
    """The time to the nearest change between overhead line and cable.

    Such a joint reflects four fifths of a wave. From then on its reflections and the fault's can't be told
    apart.
    """
    cables = {
        node: {table.crossings[leg.section.key].cable for leg in table.line.legs_from(node)}
        for node in table.line.nodes
    }
    joints = (node for node, kinds in cables.items() if len(kinds) > 1)
    return min((travel_s(table.line, terminal, node) for node in joints), default=math.inf)


def _free_reflections(table: TravelTable, end: End) -> list[Reflection]:
    """Without those that a tap would send back wherever the fault is."""
    line, fixed = table.line, []
    for node in line.nodes:
        if len(line.legs_from(node)) > 2:
            path = table.between(end.terminal, node)
            fixed.append((2 * path.parts_s[:, 0].sum(), 2 * table.errors @ path.parts_s[:, 0]))
    return [
        reflection
        for reflection in end.reflections
        if all(
            abs(reflection.delay_s - delay_s) > 3 * math.hypot(reflection.sigma_s, sigma_s)
            for delay_s, sigma_s in fixed
        )
    ]


def _picked(end: End, fault_path: Path, far_paths: dict[str, Path]) -> list[ExpectedReflection]:
    _, fault_s, far_s = end.picks
    far_end = next(iter(far_paths))
    roles: list[tuple[Role, str | None, Path, float | None, float]] = [
        ("fault", None, fault_path, fault_s, 1.0),
        ("far", far_end, far_paths[far_end], far_s, -1.0),
    ]
    picked = []
    for role, source, path, pick_s, sign in roles:
        if pick_s is not None:
            delay_s, rise_s = pick_s - end.front.time_s, end.front.rise_s
            reflection = Reflection(
                delay_s, math.hypot(rise_s, end.priors.mode_spread * delay_s), rise_s, sign, math.inf
            )
            picked.append(ExpectedReflection(end, role, source, path, (reflection,), np.ones(1), 0.9999))
    return picked
