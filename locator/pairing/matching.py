"""Matches records whose clocks nearly agree into shots.

It is an assignment problem, solved for one recorder at a time: each of its records joins at most one of the
shots found so far, at the least total cost. A match costs (gap between the clocks / 30 s)^2, and more where
the waveforms can't confirm it.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from locator.pairing.facts import CLOCK_ERROR_S, RecordFacts, is_same_moment

SameFault = Callable[[RecordFacts, RecordFacts], bool | None]
"""Whether two records' waveforms show the same fault. None: they can't tell."""

# A match costs 0 to 1 for the gap between the clocks, and these on top. The gap counts squared, so that two
# faults keep their order under a clock error larger than the time between them.
UNPROVEN_COST = 2.0
UNLIKE_START_COST = 1.5
CONTRADICTED_COST = 4.9
UNMATCHED_COST = 5.0


@dataclass(eq=False)
class ShotGroup:
    """The records of one flow of fault current."""

    members: list[RecordFacts]

    @property
    def recorders(self) -> set[Hashable]:
        return {member.recorder for member in self.members}

    @property
    def terminals(self) -> set[int]:
        return {member.terminal for member in self.members if not member.is_parallel}

    @property
    def fixed_event(self) -> int | None:
        return next((member.event for member in self.members if member.fixed_shot), None)

    @property
    def dated(self) -> list[RecordFacts]:
        return [member for member in self.members if member.is_dated]

    def can_join(self, other: "ShotGroup") -> bool:
        return not self.recorders & other.recorders and (
            self.fixed_event is None or other.fixed_event is None
        )

    def was_with(self, other: "ShotGroup") -> bool:
        return bool(({m.event for m in self.members} - {None}) & {m.event for m in other.members})


@dataclass(frozen=True)
class Ambiguity:
    """Two records that may or may not show one fault. Only those of `arrival` were put together."""

    cause: Literal["zone", "drift", "conflict", "undated", "rival", "arrival"]
    one: RecordFacts
    other: RecordFacts


@dataclass
class Grouping:
    same_fault: SameFault
    same_zone: Collection[frozenset[Hashable]]
    events: list[list[ShotGroup]] = field(default_factory=list)
    """Each event's shots, in order."""
    bases: dict[int, str] = field(default_factory=dict)
    """Why a record is with the others, by its id."""
    ambiguities: list[Ambiguity] = field(default_factory=list)

    def clocks_agreed(self, one: ShotGroup, other: ShotGroup) -> bool:
        return any(frozenset((a, b)) in self.same_zone for a in one.recorders for b in other.recorders)


def moments_by_recorder(records: Iterable[RecordFacts]) -> list[list[ShotGroup]]:
    """Each recorder's records in order of time. One moment saved in two formats is one entry."""
    by_recorder: dict[Hashable, list[ShotGroup]] = defaultdict(list)
    for record in sorted(records, key=lambda s: (s.time_s, s.id)):
        moments = by_recorder[record.recorder]
        if moments and is_same_moment(moments[-1].members[0], record):
            moments[-1].members.append(record)
        else:
            moments.append(ShotGroup([record]))
    return sorted(by_recorder.values(), key=lambda moments: _rank(moments[0].members[0]))


def _rank(record: RecordFacts) -> tuple[bool, bool, int, str]:
    return (record.is_parallel, record.is_wave, record.terminal, str(record.recorder))


def closest_pair(one: ShotGroup, other: ShotGroup) -> tuple[RecordFacts, RecordFacts] | None:
    pairs = [(a, b) for a in one.dated for b in other.dated]
    return min(pairs, key=lambda pair: abs(pair[0].time_s - pair[1].time_s), default=None)


def comparable_pair(one: ShotGroup, other: ShotGroup) -> tuple[RecordFacts, RecordFacts] | None:
    """The two records whose waveforms say most: opposite ends, if there are any."""
    pairs = [(a, b) for a in one.members for b in other.members if a.has_phasors and b.has_phasors]
    return min(pairs, key=lambda pair: pair[0].terminal == pair[1].terminal, default=None)


def waveforms_agree(one: ShotGroup, other: ShotGroup, same_fault: SameFault) -> bool | None:
    pair = comparable_pair(one, other)
    if pair is None:
        return None
    verdict = same_fault(*pair)
    # Other phases at each end can be explained by swapped wires, but that is no proof of one fault.
    phases = {record.fault_type.removesuffix("G") for record in pair if record.fault_type}
    return None if verdict and len(phases) > 1 else verdict


def start_cost(one: ShotGroup, other: ShotGroup) -> float:
    """A trip at one end goes with the trip at the other, rather than with its reclose."""
    starts = {record.starts_without_current for record in comparable_pair(one, other) or ()}
    return UNLIKE_START_COST if starts == {True, False} else 0.0


def is_near(one: ShotGroup, other: ShotGroup) -> bool:
    pair = closest_pair(one, other)
    return pair is not None and abs(pair[0].time_s - pair[1].time_s) <= CLOCK_ERROR_S


def _near_match(
    moment: ShotGroup, shot: ShotGroup, same_fault: SameFault, *, is_contested: bool
) -> tuple[float, str] | None:
    """The cost and the basis of putting together two that are near, unless the waveforms forbid it."""
    is_instant = any(is_same_moment(a, b) for a in moment.members for b in shot.members)
    if is_instant and not is_contested:
        return 0.0, "clock"
    verdict = waveforms_agree(moment, shot, same_fault)
    if verdict is False:
        return (CONTRADICTED_COST, "clock") if is_instant else None
    # Always against the shot's first record, so that every gap holds the same clock error.
    cost = ((moment.dated[0].time_s - shot.dated[0].time_s) / CLOCK_ERROR_S) ** 2 + start_cost(moment, shot)
    return (cost, "waveform") if verdict else (cost + UNPROVEN_COST, "clock")


def match_by_clock(moments: list[ShotGroup], shots: list[ShotGroup], grouping: Grouping) -> None:
    """Give one recorder's records to the shots so far, at the least total cost. The rest start new shots."""
    near = [(row, column) for row, m in enumerate(moments) for column, s in enumerate(shots) if is_near(m, s)]
    in_row, in_column = Counter(row for row, _ in near), Counter(column for _, column in near)
    matches: dict[tuple[int, int], tuple[float, str]] = {}
    for row, column in near:
        moment, shot = moments[row], shots[column]
        if moment.can_join(shot):
            if match := _near_match(
                moment, shot, grouping.same_fault, is_contested=in_row[row] + in_column[column] > 2
            ):
                matches[row, column] = match
        elif any(_is_copy(moment.members[0], member) for member in shot.members):
            matches[row, column] = (0.0, "clock")
    chosen = _cheapest({place: cost for place, (cost, _) in matches.items()}, len(moments), len(shots))
    for row, moment in enumerate(moments):
        if row in chosen:
            join(shots[chosen[row]], moment, matches[row, chosen[row]][1], grouping)
        else:
            shots.append(moment)


def _is_copy(one: RecordFacts, other: RecordFacts) -> bool:
    return one.recorder == other.recorder and is_same_moment(one, other)


def _cheapest(costs: dict[tuple[int, int], float], rows: int, columns: int) -> dict[int, int]:
    """The column for each row that gets one."""
    if len({row for row, _ in costs}) == len({column for _, column in costs}) == len(costs):
        return dict(costs.keys())
    from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

    matrix = np.full((rows, columns), UNMATCHED_COST)
    for place, cost in costs.items():
        matrix[place] = cost
    assigned = zip(*linear_sum_assignment(matrix), strict=True)
    return {int(row): int(column) for row, column in assigned if (row, column) in costs}


def join(shot: ShotGroup, other: ShotGroup, basis: str, grouping: Grouping) -> None:
    for member in other.members:
        if basis in ("zone", "zone_alone", "arrival") or member.id not in grouping.bases:
            grouping.bases[member.id] = basis
    shot.members += other.members
