"""Which events of different lines show one disturbance, whatever their clocks say and whenever they came.

An event joins the group for which the odds are best, if they are better than even. The odds multiply those
of its clock, its fault type, the point on the wave at which it began, its length and frequency, and of its
changes in voltage and current: one fault somewhere in the network must explain them with the group's.
Two events that can't be of one fault never share a group: two lines that each prove a fault of their own, or
two records from one end.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from locator.grid import Grid
from locator.grid.network import Network
from locator.grid_location.places import Sight
from locator.grid_location.signature import Signature
from locator.line.sequence import Complex
from locator.pairing import CLOCK_ERROR_S

LINES_APART = 3
# Inception is timed to a few milliseconds, and a recorder that is set by the network to a few tens.
SAME_INSTANT_S = 0.06
SAME_SHOT_S = 0.12
# Natural logs of the odds for one disturbance. Clocks agree by chance a few times in a hundred, even in a
# storm. About one recorder in four has a wrong one, mostly by a second or two. Two are seldom alike.
CLOCKS_AGREE, CLOCKS_NEAR, CLOCKS_FAR, CLOCK_BORNE_OUT = 6.0, 0.5, -1.5, -3.0
NEAR_S = 3.0
SAME_PHASES, OTHER_PHASES = 1.0, -4.0
# Each is the spread between two views of one fault, the range of that between two faults, and how often a
# view is misjudged. A fault whose ends open far apart in time seems short to some, and long to others.
POINT_ON_WAVE_RAD = 0.45, 2 * np.pi, 0.03
DURATION_S = 0.015, 0.08, 0.3
FREQUENCY_HZ = 0.005, 0.04, 0.03
# The plain fit leaves this share of a record's change unexplained, and a little of the largest record's.
OWN_SHARE, LARGEST_SHARE = 0.09, 0.005
LOAD_ANGLE_RAD = 0.25
# What a perfect fit is worth, and the most that a bad one costs a record whose clock agrees.
FITS, MISWIRED = 4.0, -6.0
FRACTIONS = np.linspace(0, 1, 21)


class LineEvent(NamedTuple):
    id: int
    line: str
    signature: Signature
    fixed: int | None = None
    """Where a person grouped it, a number that the others of that group share."""


def lines_near(grid: Grid, line: str) -> set[str]:
    """Those whose recorders may see the same faults as this line's, itself among them."""
    coupled = {name for each in grid.couplings if line in each.lines for name in each.lines}
    stations = [station for name in {line, *coupled} for station in grid.line(name).stations]
    near = grid.stations_near(stations, LINES_APART - 1)
    return {
        part.name
        for name in near
        for _, part in grid.neighbours.get(name, ())
        if grid.lines_by_name.get(part.name) is part
    } | {line}


def may_be_related(one: Signature, other: Signature) -> bool:
    """A quick test that passes every pair which `gather` could join."""
    gap_s = _gap_s(one, other)
    return gap_s <= SAME_INSTANT_S or (gap_s <= CLOCK_ERROR_S and _phases(one) == _phases(other) != "")


def gather(grid: Grid, events: Iterable[LineEvent]) -> list[list[int]]:
    """The ids of each disturbance's events. The answer does not depend on their order."""
    judge = _Judge(grid, sorted(events, key=lambda each: (min(each.signature.times_s), each.line)))
    fixed = sorted({each.fixed for each in judge.events if each.fixed is not None})
    groups = [[each for each in judge.events if each.fixed == number] for number in fixed]
    free = sorted((each for each in judge.events if each.fixed is None), key=judge.precedence)
    for event in free:
        judge.place(event, groups)
    # An early choice was made against groups that were still small, so each is made once more.
    for event in free if len(groups) > 1 else ():
        groups = [rest for group in groups if (rest := [each for each in group if each is not event])]
        judge.place(event, groups)
    return [sorted(each.id for each in group) for group in _with_later_shots(judge, groups)]


def mixed_events(grid: Grid, events: Sequence[LineEvent]) -> dict[int, str]:
    """Those that hold two disturbances' records, by id, each with a terminal whose records should leave.

    Two faults outside a line can look alike from its ends, and only the rest of the grid tells them apart.
    Events whose ends' clocks differ are gathered end by end, to see whether the ends stay together.
    """
    parts: list[tuple[LineEvent, str]] = []
    for event in events:
        own = event.signature
        if event.fixed is None and len(set(own.timed_at)) > 1 and np.ptp(own.times_s) > SAME_INSTANT_S:
            parts += [(event, terminal) for terminal in sorted(set(own.timed_at))]
    whole = [each for each in events if all(each is not event for event, _ in parts)]
    alone = [LineEvent(-1 - n, event.line, event.signature.at(end)) for n, (event, end) in enumerate(parts)]
    homes: dict[int, list[str]] = {}
    for group in gather(grid, [*whole, *alone]) if parts else ():
        ours = {parts[-1 - number][0].id: parts[-1 - number][1] for number in group if number < 0}
        # Two others must bear a disturbance out.
        for number, terminal in ours.items() if len(group) > 2 else ():
            homes.setdefault(number, []).append(terminal)
    return {number: terminals[-1] for number, terminals in homes.items() if len(terminals) > 1}


@dataclass(frozen=True, eq=False)
class _Judge:
    grid: Grid
    events: Sequence[LineEvent]

    def precedence(self, event: LineEvent) -> tuple[bool, bool, float]:
        """Those whose clocks others bear out come first, and the nearest to the fault among them."""
        largest = max(
            (np.abs(each[0]).max() for each in (event.signature.changes or {}).values()), default=0.0
        )
        return not self._has_partner(event), not event.signature.is_proven, -float(largest)

    def _has_partner(self, event: LineEvent) -> bool:
        others = (each for each in self.events if each is not event and each.line in self._near[event.line])
        return any(_gap_s(event.signature, each.signature) <= SAME_INSTANT_S for each in others)

    def place(self, event: LineEvent, groups: list[list[LineEvent]]) -> None:
        odds = [self._log_odds(event, group) for group in groups]
        if max(odds, default=0) > 0:
            groups[int(np.argmax(odds))].append(event)
        else:
            groups.append([event])

    def is_near(self, event: LineEvent, group: Collection[LineEvent]) -> bool:
        return any(other.line in self._near[event.line] for other in group)

    def _log_odds(self, event: LineEvent, group: list[LineEvent]) -> float:
        own, theirs = event.signature, [each.signature for each in group]
        if not any(may_be_related(own, each) for each in theirs) or not self.is_near(event, group):
            return -np.inf
        if any(_exclude_each_other(event, other) for other in group):
            return -np.inf
        gap_s = min(_gap_s(own, each) for each in theirs)
        agrees = gap_s <= SAME_INSTANT_S
        odds = CLOCKS_AGREE if agrees else CLOCKS_NEAR if gap_s <= NEAR_S else CLOCKS_FAR
        if not agrees and self._has_partner(event):
            odds += CLOCK_BORNE_OUT
        if phases := {_phases(each) for each in theirs if _phases(each) and _phases(own)}:
            odds += SAME_PHASES if _phases(own) in phases else OTHER_PHASES
        odds += _alike(
            self._points_on_wave([event]), self._points_on_wave(group), *POINT_ON_WAVE_RAD, is_angle=True
        )
        odds += _alike([own.duration_s], [each.duration_s for each in theirs], *DURATION_S)
        odds += _alike([own.frequency_hz], [each.frequency_hz for each in theirs], *FREQUENCY_HZ)
        sound = [each for each in group if _is_sound(each.signature)]
        if not _is_sound(own) or not sound or odds + FITS <= 0:
            return odds
        worse = self._misfit([*sound, event]) - self._misfit(sound)
        # The plain fit's errors have long tails, above all beside a faulted twin circuit.
        worse = min(worse, FITS * (1 + np.log(max(worse / FITS, 1))))
        return odds + max(FITS - worse, MISWIRED if agrees else -np.inf)

    @cached_property
    def _near(self) -> dict[str, set[str]]:
        return {line: lines_near(self.grid, line) for line in {each.line for each in self.events}}

    @cached_property
    def _ends(self) -> list[tuple[str, str]]:
        return sorted({(each.line, name) for each in self.events for name in each.signature.changes or ()})

    @cached_property
    def _network(self) -> Network:
        lines = {line: self.grid.line(line) for line, _ in self._ends}
        return Network(
            self.grid, lines, [lines[line].terminal(name).station_name for line, name in self._ends]
        )

    def _turn(self, line: str, terminal: str) -> complex:
        """The transformers' shift at an end."""
        node = self._network.branches.nodes[self.grid.line(line).terminal(terminal).station_name]
        return complex(np.exp(1j * np.angle(self._network.nominal_v[node])))

    def _points_on_wave(self, group: list[LineEvent]) -> list[float | None]:
        return [
            each.signature.point_on_wave_rad - float(np.angle(self._turn(each.line, next(iter(changes)))))
            for each in group
            if (changes := each.signature.changes) and each.signature.point_on_wave_rad is not None
        ]

    @cached_property
    def _transfers(self) -> tuple[Complex, np.ndarray]:
        """(points, sequences, ends, 2) Volts and amperes for an ampere of fault, and each point's line."""
        sight = Sight(self._network, [(end,) for end in self._ends])
        places = [place for place in sight.places if place.kind != "behind"]
        parts = [
            sight.transfer(place, FRACTIONS if place.piece else FRACTIONS[:1])[..., :-1] for place in places
        ]
        names = np.repeat(
            [place.name if place.piece else "" for place in places], [len(part) for part in parts]
        )
        return np.concatenate(parts).reshape(len(names), 3, -1, 2), names

    def _misfit(self, group: list[LineEvent]) -> float:
        """Half the least chi2 of one fault anywhere, with each record's load angle fitted too."""
        seen = [
            (each.line, name, change)
            for each in group
            for name, change in (each.signature.changes or {}).items()
        ]
        transfer, names = self._transfers
        proven = next((each.line for each in group if each.signature.is_proven), None)
        transfer = transfer[names == proven if proven else slice(None)][
            :, :, [self._ends.index(end[:2]) for end in seen]
        ]
        changes = np.array([change * self._turn(line, name) for line, name, change in seen]).transpose(
            2, 0, 1
        )
        sizes = np.linalg.norm(changes, axis=0)
        # With no sources listed, the network says little of how the current divides.
        share = 4 * OWN_SHARE if self._network.assumed else OWN_SHARE
        weights = 1 / (share * sizes + LARGEST_SHARE * sizes.max(axis=0) + 1e-6) ** 2
        weighted, angles = transfer.conj() * weights, np.zeros((len(transfer), 1, len(seen), 1))
        norms = (weighted * transfer).real.sum(axis=(2, 3), keepdims=True) + 1e-12
        for _ in range(3):
            model = (
                transfer * (weighted * changes * np.exp(1j * angles)).sum(axis=(2, 3), keepdims=True) / norms
            )
            angles = np.angle(
                (model * changes.conj() * weights).sum(axis=(1, 3), keepdims=True) + LOAD_ANGLE_RAD**-2
            )
        squares = (np.abs(changes * np.exp(1j * angles) - model) ** 2 * weights).sum(axis=(1, 2, 3))
        return float((squares + (angles**2).sum(axis=(1, 2, 3)) / LOAD_ANGLE_RAD**2).min() / 2)


def _gap_s(one: Signature, other: Signature, after_s: float = 0.0) -> float:
    return min(abs(ours - theirs - after_s) for ours, theirs in product(one.times_s, other.times_s))


def _phases(signature: Signature) -> str:
    """A distant recorder may not see that two phases also touch the ground."""
    return (signature.fault_type or "").removesuffix("G")


def _is_sound(signature: Signature) -> bool:
    return bool(signature.changes) and not signature.is_rewired


def _exclude_each_other(one: LineEvent, other: LineEvent) -> bool:
    ours, theirs = one.signature, other.signature
    if one.line != other.line:
        return ours.is_proven and theirs.is_proven
    return not set(ours.terminals).isdisjoint(theirs.terminals) or (ours.is_located and theirs.is_located)


def _alike(
    ours: Sequence[float | None],
    theirs: Sequence[float | None],
    spread: float,
    span: float,
    misjudged: float,
    *,
    is_angle: bool = False,
) -> float:
    """The log of how much likelier the difference is for one fault than for two. 0 where it is unknown."""
    gaps = np.array([a - b for a, b in product(ours, theirs) if a is not None and b is not None])
    if not len(gaps):
        return 0.0
    gap = np.median(np.abs(np.angle(np.exp(1j * gaps)) if is_angle else gaps))
    density = np.exp(-((gap / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
    return float(np.log(misjudged + (1 - misjudged) * density * span))


def _with_later_shots(judge: _Judge, groups: list[list[LineEvent]]) -> list[list[LineEvent]]:
    """A neighbour's record of a failed reclose is an event of its own, since its line stayed in service."""
    for group in groups:
        delays_s = [
            delay for each in group if each.signature.is_located for delay in each.signature.later_shots_s
        ]
        firsts = list(group)
        for other in groups if delays_s else ():
            if other is group or any(each.fixed is not None or each.signature.is_proven for each in other):
                continue
            pairs = product((each for each in other if judge.is_near(each, firsts)), firsts, delays_s)
            if any(
                _gap_s(later.signature, first.signature, delay) <= SAME_SHOT_S
                for later, first, delay in pairs
            ):
                group += other
                other.clear()
    return [group for group in groups if group]
