"""The echoes that a fault at each place would send to a terminal, and how well those seen bear it out.

A bus has a lower surge impedance than the line, and so has a fault, so each reflects a wave inverted. The
wave that goes back to the fault and returns is inverted twice, and has the first front's polarity. The wave
that first goes the other way, and returns through the fault, is inverted once.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from locator.waves.echoes import EXPLAINED_CREDIT, MODE_SPREAD, Echo, repeats
from locator.waves.ends import End
from locator.waves.grid import Grid, Path
from locator.waves.trace import Real
from locator.waves.travel import travel_s

Role = Literal["fault", "far", "repeat", "round_trip"]

# How often each is among the echoes found. A bolted fault between phases lets nothing through.
CHANCE_SEEN: dict[Role, float] = {"fault": 0.92, "far": 0.6, "repeat": 0.4, "round_trip": 0.4}
# A terminal with only a transformer, or an open breaker, reflects with the other polarity.
USUAL_POLARITY = 0.95
# Against an echo of this size, towers and transpositions are as likely a cause as the fault.
CLUTTER_SIZE = 0.06
# Ringing and neighbouring lines repeat too, so a repeat can add only so much to the first echo's evidence.
MOST_FROM_REPEAT = 3.0
MAX_FAR_ENDS = 6
TABLE_POINTS = 12_000


@dataclass(frozen=True, eq=False)
class Expected:
    """One kind of echo at one terminal. `shares` says how likely each of `echoes` is to be it."""

    end: End
    role: Role
    source: str | None
    """The node that reflects it, if not the fault."""
    path: Path
    echoes: tuple[Echo, ...]
    shares: Real
    chance: float
    until_s: float = math.inf

    def odds(self, delay_s: Real, blur_s: float) -> Real:
        """How much likelier the echoes are if this one is due at each delay than if none is."""
        table_s = np.linspace(0, 2.6 * self.end.reach_s, TABLE_POINTS)
        table = 1 - self.chance + self.each_odds(table_s, blur_s).sum(axis=0)
        if self.role in ("repeat", "round_trip"):
            table = np.minimum(table, MOST_FROM_REPEAT)
        if self.chance < 0.99:
            # Nothing can be seen in the first front's own wake, or after the record ends.
            hidden = (table_s < 7 * self.end.front.rise_s) | (
                table_s > min(self.end.seen_for_s, self.until_s)
            )
            table[hidden] = 1.0
        index = (delay_s / table_s[1] + 0.5).astype(np.intp)
        return np.asarray(table.take(index, mode="clip"))

    def each_odds(self, delay_s: Real, blur_s: float) -> Real:
        """A row for each echo: its density at the delays, over that of an echo that comes at any time."""
        odds = np.zeros((len(self.echoes), len(delay_s)))
        for row, echo, share in zip(odds, self.echoes, self.shares, strict=True):
            sigma_s = math.hypot(echo.sigma_s, blur_s)
            # The lobe taken for the echo may be a neighbour of the right one.
            near = np.abs(delay_s - echo.delay_s) < 12 * sigma_s
            squared = ((delay_s[near] - echo.delay_s) / sigma_s) ** 2
            density = (0.8 * np.exp(-squared / 2) + 0.2 / 3 * np.exp(-squared / 18)) / sigma_s
            row[near] = self.chance * share * 2 * self.end.reach_s * density / math.sqrt(2 * math.pi)
        return odds


def expected_echoes(grid: Grid, end: End) -> list[Expected]:
    """What to look for at one terminal. An engineer's picks take the place of all that was found."""
    line, out = grid.line, grid.path(end.terminal)
    far_ends = sorted(
        (node for node in line.nodes if len(line.legs_from(node)) == 1 and node != end.terminal),
        key=lambda node: (node not in line.terminal_names, -line.path_length(end.terminal, node)),
    )[:MAX_FAR_ENDS]
    far_paths = {node: grid.path(node) + grid.between(node, end.terminal) - out for node in far_ends}
    if picked := _picked(end, out + out, far_paths):
        return picked
    echoes = _free_echoes(grid, end)
    if (joint_s := _first_joint_s(grid, end.terminal)) < math.inf:
        before = [echo for echo in echoes if echo.delay_s + 3 * echo.sigma_s < 1.96 * joint_s]
        return [replace(_expect(end, "fault", None, out + out, before, 1.0), chance=0.5, until_s=2 * joint_s)]
    # An oscilloscope's probe stands at an open end, which reflects a voltage wave upright.
    bus = -1.0 if end.trace.three_phase or end.trace.quantity == "current" else 1.0
    expected = [
        _expect(end, "fault", None, out + out, echoes, -bus),
        _expect(end, "repeat", None, out + out + out + out, echoes, 1.0),
    ]
    for node, path in far_paths.items():
        sign = bus if node in line.terminal_names else 1.0
        # A short on one pair of wires lets almost nothing through, and each branch takes its share of a wave.
        chance = CHANCE_SEEN["far"] / len(far_ends) * (1.0 if end.trace.three_phase else 0.2)
        expected.append(replace(_expect(end, "far", node, path, echoes, sign), chance=chance))
    if len(far_ends) == 1:
        whole = grid.between(end.terminal, far_ends[0])
        expected.append(_expect(end, "round_trip", far_ends[0], whole + whole, echoes, 1.0))
    return expected


def _expect(
    end: End, role: Role, source: str | None, path: Path, echoes: list[Echo], sign: float
) -> Expected:
    """The larger an echo, the likelier it is the one sought. Losses shrink those that came further."""
    weights = np.array([(echo.weight * _loss_allowance(echo)) ** 2 for echo in echoes])
    if role in ("fault", "far"):
        weights *= [EXPLAINED_CREDIT**2 if repeats(echo, echoes) else 1.0 for echo in echoes]
    signs = np.array(
        [1.0 if echo.size * sign > 0 else (1 - USUAL_POLARITY) / USUAL_POLARITY for echo in echoes]
    )
    shares = weights * signs / (np.sum(weights * np.sqrt(signs)) + CLUTTER_SIZE**2)
    return Expected(end, role, source, path, tuple(echoes), shares, CHANCE_SEEN[role])


def _loss_allowance(echo: Echo) -> float:
    """An overhead line halves a front's slope in some 200 km, which is 700 microseconds."""
    return 1 + min(echo.delay_s, 2e-3) / 1.4e-3


def _first_joint_s(grid: Grid, terminal: str) -> float:
    """The time to the nearest change between overhead line and cable.

    Such a joint reflects four fifths of a wave. From then on its echoes and the fault's can't be told apart.
    """
    cables = {
        node: {grid.crossings[leg.section.key].cable for leg in grid.line.legs_from(node)}
        for node in grid.line.nodes
    }
    joints = (node for node, kinds in cables.items() if len(kinds) > 1)
    return min((travel_s(grid.line, terminal, node) for node in joints), default=math.inf)


def _free_echoes(grid: Grid, end: End) -> list[Echo]:
    """Without those that a tap would send back wherever the fault is."""
    line, fixed = grid.line, []
    for node in line.nodes:
        if len(line.legs_from(node)) > 2:
            path = grid.between(end.terminal, node)
            fixed.append((2 * path.parts_s[:, 0].sum(), 2 * grid.errors @ path.parts_s[:, 0]))
    return [
        echo
        for echo in end.echoes
        if all(
            abs(echo.delay_s - delay_s) > 3 * math.hypot(echo.sigma_s, sigma_s) for delay_s, sigma_s in fixed
        )
    ]


def _picked(end: End, fault_path: Path, far_paths: dict[str, Path]) -> list[Expected]:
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
            echo = Echo(delay_s, math.hypot(rise_s, MODE_SPREAD * delay_s), rise_s, sign, math.inf)
            picked.append(Expected(end, role, source, path, (echo,), np.ones(1), 0.9999))
    return picked
