"""Sorts the records near one moment on one line into events.

The neighbourhood is sorted afresh whenever a record arrives, so the outcome does not depend on the order of
arrival, and an early guess gives way to a better partner. In turn:

1. records whose clocks nearly agree are matched into shots, one from each source;
2. shots left apart are joined across a time zone, or by arrival where one has no date;
3. a reclose is tied to its trip.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cmp_to_key
from itertools import combinations
from typing import Literal

import numpy as np

from faultweb.events.pairing.sightings import (
    ARRIVAL_GAP_S,
    CLOCK_ERROR_S,
    DOUBTFUL_DRIFT_S,
    WIDEST_ZONE_GAP_S,
    Sighting,
    follows_on,
    is_same_moment,
    split_zone,
)

Judge = Callable[[Sighting, Sighting], bool | None]
"""Whether two records' waveforms show the same fault. None: they can't tell."""

# A match costs 0 to 1 for the gap between the clocks, and these on top. The gap counts squared, so that two
# faults keep their order under a clock error larger than the time between them.
UNPROVEN_COST = 2.0
UNLIKE_START_COST = 1.5
CONTRADICTED_COST = 4.9
UNMATCHED_COST = 5.0
# Unrelated faults fall this close to a whole zone once in 450 times.
EXACT_ZONE_S = 1.0
MOST_DISTANT_CANDIDATES = 4


@dataclass(eq=False)
class Shot:
    """The records of one flow of fault current."""

    members: list[Sighting]

    @property
    def sources(self) -> set[Hashable]:
        return {member.source for member in self.members}

    @property
    def terminals(self) -> set[int]:
        return {member.terminal for member in self.members if not member.is_parallel}

    @property
    def pin(self) -> int | None:
        return next((member.event for member in self.members if member.pinned_shot), None)

    @property
    def dated(self) -> list[Sighting]:
        return [member for member in self.members if member.is_dated]

    def can_join(self, other: "Shot") -> bool:
        return not self.sources & other.sources and (self.pin is None or other.pin is None)

    def was_with(self, other: "Shot") -> bool:
        return bool(({m.event for m in self.members} - {None}) & {m.event for m in other.members})


@dataclass(frozen=True)
class Doubt:
    """Two records that may or may not show one fault. Only those of `arrival` were put together."""

    cause: Literal["zone", "drift", "conflict", "undated", "rival", "arrival"]
    one: Sighting
    other: Sighting


@dataclass
class Grouping:
    events: list[list[Shot]] = field(default_factory=list)
    """Each event's shots, in order."""
    bases: dict[int, str] = field(default_factory=dict)
    """Why a sighting is with the others, by its id."""
    doubts: list[Doubt] = field(default_factory=list)


def group(
    sightings: Sequence[Sighting], judge: Judge, same_zone: Collection[frozenset[Hashable]] = ()
) -> Grouping:
    """`same_zone` holds pairs of sources whose clocks were lately seen to agree."""
    grouping = Grouping()
    shots = _pinned_shots(sightings)
    free = [sighting for sighting in sightings if not sighting.pinned_shot]
    for moments in moments_by_source(free):
        _match_near(moments, shots, judge, grouping)
    _note_rivals(shots, judge, grouping)
    _join_across_zones(shots, judge, same_zone, grouping)
    _join_undated(shots, judge, grouping)
    _note_near_misses(shots, same_zone, grouping)
    grouping.events = [sorted(event, key=cmp_to_key(_order)) for event in _tie_recloses(shots)]
    return grouping


def moments_by_source(sightings: Iterable[Sighting]) -> list[list[Shot]]:
    """Each source's records in order of time. One moment saved in two formats is one entry."""
    by_source: dict[Hashable, list[Shot]] = defaultdict(list)
    for sighting in sorted(sightings, key=lambda s: (s.time_s, s.id)):
        moments = by_source[sighting.source]
        if moments and is_same_moment(moments[-1].members[0], sighting):
            moments[-1].members.append(sighting)
        else:
            moments.append(Shot([sighting]))
    return sorted(by_source.values(), key=lambda moments: _rank(moments[0].members[0]))


def _rank(sighting: Sighting) -> tuple[bool, bool, int, str]:
    return (sighting.is_parallel, sighting.is_wave, sighting.terminal, str(sighting.source))


def _pinned_shots(sightings: Sequence[Sighting]) -> list[Shot]:
    shots: dict[tuple[int | None, int], Shot] = {}
    for sighting in sightings:
        if sighting.pinned_shot:
            shots.setdefault((sighting.event, sighting.pinned_shot), Shot([])).members.append(sighting)
    return list(shots.values())


def _closest(one: Shot, other: Shot) -> tuple[Sighting, Sighting] | None:
    pairs = [(a, b) for a in one.dated for b in other.dated]
    return min(pairs, key=lambda pair: abs(pair[0].time_s - pair[1].time_s), default=None)


def _witnesses(one: Shot, other: Shot) -> tuple[Sighting, Sighting] | None:
    """The two records whose waveforms say most: opposite ends, if there are any."""
    pairs = [(a, b) for a in one.members for b in other.members if a.has_phasors and b.has_phasors]
    return min(pairs, key=lambda pair: pair[0].terminal == pair[1].terminal, default=None)


def _verdict(one: Shot, other: Shot, judge: Judge) -> bool | None:
    witnesses = _witnesses(one, other)
    if witnesses is None:
        return None
    verdict = judge(*witnesses)
    # Other phases at each end can be explained by swapped wires, but that is no proof of one fault.
    phases = {witness.fault_type.removesuffix("G") for witness in witnesses if witness.fault_type}
    return None if verdict and len(phases) > 1 else verdict


def _start_cost(one: Shot, other: Shot) -> float:
    """A trip at one end goes with the trip at the other, rather than with its reclose."""
    starts = {witness.starts_without_current for witness in _witnesses(one, other) or ()}
    return UNLIKE_START_COST if starts == {True, False} else 0.0


def _is_near(one: Shot, other: Shot) -> bool:
    pair = _closest(one, other)
    return pair is not None and abs(pair[0].time_s - pair[1].time_s) <= CLOCK_ERROR_S


def _near_match(moment: Shot, shot: Shot, judge: Judge, *, has_rivals: bool) -> tuple[float, str] | None:
    """The cost and the basis of putting together two that are near, unless the waveforms forbid it."""
    is_instant = any(is_same_moment(a, b) for a in moment.members for b in shot.members)
    if is_instant and not has_rivals:
        return 0.0, "clock"
    verdict = _verdict(moment, shot, judge)
    if verdict is False:
        return (CONTRADICTED_COST, "clock") if is_instant else None
    # Always against the shot's first record, so that every gap holds the same clock error.
    cost = ((moment.dated[0].time_s - shot.dated[0].time_s) / CLOCK_ERROR_S) ** 2 + _start_cost(moment, shot)
    return (cost, "waveform") if verdict else (cost + UNPROVEN_COST, "clock")


def _match_near(moments: list[Shot], shots: list[Shot], judge: Judge, grouping: Grouping) -> None:
    """Give one source's records to the shots so far, at the least total cost. The rest start new shots."""
    near = [
        (row, column) for row, m in enumerate(moments) for column, s in enumerate(shots) if _is_near(m, s)
    ]
    in_row, in_column = Counter(row for row, _ in near), Counter(column for _, column in near)
    matches: dict[tuple[int, int], tuple[float, str]] = {}
    for row, column in near:
        moment, shot = moments[row], shots[column]
        if moment.can_join(shot):
            if match := _near_match(moment, shot, judge, has_rivals=in_row[row] + in_column[column] > 2):
                matches[row, column] = match
        elif any(_is_copy(moment.members[0], member) for member in shot.members):
            matches[row, column] = (0.0, "clock")
    chosen = _cheapest({place: cost for place, (cost, _) in matches.items()}, len(moments), len(shots))
    for row, moment in enumerate(moments):
        if row in chosen:
            _absorb(shots[chosen[row]], moment, matches[row, chosen[row]][1], grouping)
        else:
            shots.append(moment)


def _is_copy(one: Sighting, other: Sighting) -> bool:
    return one.source == other.source and is_same_moment(one, other)


def _cheapest(costs: dict[tuple[int, int], float], rows: int, columns: int) -> dict[int, int]:
    """The column for each row that gets one."""
    if len({row for row, _ in costs}) == len({column for _, column in costs}) == len(costs):
        return dict(costs.keys())
    from scipy.optimize import (
        linear_sum_assignment,
    )  # Slow to import, and needed only where there are rivals.

    matrix = np.full((rows, columns), UNMATCHED_COST)
    for place, cost in costs.items():
        matrix[place] = cost
    assigned = zip(*linear_sum_assignment(matrix), strict=True)
    return {int(row): int(column) for row, column in assigned if (row, column) in costs}


def _absorb(shot: Shot, other: Shot, basis: str, grouping: Grouping) -> None:
    for member in other.members:
        if basis in ("zone", "zone_alone", "arrival") or member.id not in grouping.bases:
            grouping.bases[member.id] = basis
    shot.members += other.members


def _note_rivals(shots: list[Shot], judge: Judge, grouping: Grouping) -> None:
    """A record that only an inexact clock put with one fault may belong to another that lacks it."""
    for shot in shots:
        for member in shot.members:
            is_guess = grouping.bases.get(member.id) == "clock" and member.has_phasors
            if not is_guess or any(is_same_moment(member, m) for m in shot.members if m is not member):
                continue
            for lone in (m for m in shot.members if m.has_phasors):
                alone = Shot([lone])
                for rival in shots:
                    fits = rival.terminals and lone.terminal not in rival.terminals
                    fits = fits and _is_near(alone, rival) and not _start_cost(alone, rival)
                    if fits and _verdict(alone, rival, judge) is not False:
                        grouping.doubts.append(Doubt("rival", lone, rival.members[0]))


def _open_pairs(shots: list[Shot]) -> list[tuple[Shot, Shot]]:
    """Pairs that could be one, and that earlier arrivals have not already left apart."""
    return [
        (one, other)
        for one, other in combinations(shots, 2)
        if one.can_join(other)
        and (one.was_with(other) or any(member.is_new for member in one.members + other.members))
    ]


def _clocks_agreed(one: Shot, other: Shot, same_zone: Collection[frozenset[Hashable]]) -> bool:
    return any(frozenset((a, b)) in same_zone for a in one.sources for b in other.sources)


def _join_across_zones(
    shots: list[Shot], judge: Judge, same_zone: Collection[frozenset[Hashable]], grouping: Grouping
) -> None:
    candidates = []
    for one, other in _open_pairs(shots):
        if (pair := _closest(one, other)) is None or all(sighting.zone_is_set for sighting in pair):
            continue
        zone_s, rest_s = split_zone(pair[0].time_s - pair[1].time_s)
        agree = _clocks_agreed(one, other, same_zone)
        if 0 < abs(zone_s) <= WIDEST_ZONE_GAP_S and abs(rest_s) <= CLOCK_ERROR_S and not agree:
            rank = (_start_cost(one, other), abs(rest_s), not one.was_with(other), abs(zone_s))
            candidates.append((rank, one, other, pair))
    tried = 0
    for (_, rest_s, is_fresh, _), one, other, pair in sorted(candidates, key=lambda entry: entry[0]):
        if one not in shots or other not in shots or not one.can_join(other):
            continue
        if is_fresh and (tried := tried + 1) > MOST_DISTANT_CANDIDATES:
            continue
        verdict = _verdict(one, other, judge)
        if verdict or (verdict is None and rest_s <= EXACT_ZONE_S):
            _absorb(one, other, "zone" if verdict else "zone_alone", grouping)
            shots.remove(other)
        elif verdict is None and one.terminals and other.terminals:
            grouping.doubts.append(Doubt("zone", *pair))


def _join_undated(shots: list[Shot], judge: Judge, grouping: Grouping) -> None:
    for undated in [shot for shot in shots if not shot.dated]:
        lone = undated.members[0]
        gaps = {
            shot: min(abs(lone.arrived_s - member.arrived_s) for member in shot.members) for shot in shots
        }
        wanting = [
            shot
            for shot in sorted(shots, key=lambda shot: (not shot.was_with(undated), gaps[shot]))
            if shot.can_join(undated) and shot.terminals - undated.terminals and gaps[shot] <= ARRIVAL_GAP_S
        ]
        verdicts = {shot: _verdict(undated, shot, judge) for shot in wanting[:MOST_DISTANT_CANDIDATES]}
        possible = [shot for shot in verdicts if verdicts[shot]] or [
            s for s in verdicts if verdicts[s] is None
        ]
        if len(possible) == 1 or (possible and possible[0].was_with(undated)):
            if not verdicts[possible[0]]:
                grouping.doubts.append(Doubt("arrival", lone, possible[0].members[0]))
            _absorb(possible[0], undated, "waveform" if verdicts[possible[0]] else "arrival", grouping)
            shots.remove(undated)
        else:
            grouping.doubts += [Doubt("undated", lone, shot.members[0]) for shot in possible]


def _note_near_misses(
    shots: list[Shot], same_zone: Collection[frozenset[Hashable]], grouping: Grouping
) -> None:
    """Opposite ends left apart: by their waveforms alone, or by clocks that are only minutes wrong."""
    for one, other in _open_pairs(shots):
        pair, witnesses = _closest(one, other), _witnesses(one, other)
        if pair is None or witnesses is None or one.terminals & other.terminals:
            continue
        gap_s = abs(pair[0].time_s - pair[1].time_s)
        is_alike = witnesses[0].fault_type == witnesses[1].fault_type
        if gap_s <= CLOCK_ERROR_S:
            grouping.doubts.append(Doubt("conflict", *pair))
        elif is_alike and gap_s <= DOUBTFUL_DRIFT_S and not _clocks_agreed(one, other, same_zone):
            grouping.doubts.append(Doubt("drift", *pair))


def _order(one: Shot, other: Shot) -> int:
    """Which of an event's shots came first, timed on one clock where there is one."""
    pairs = [(a, b) for a in one.members for b in other.members]
    a, b = next((pair for pair in pairs if pair[0].source == pair[1].source), pairs[0])
    gap_s = a.time_s - b.time_s
    return int(np.sign(gap_s if a.source == b.source else split_zone(gap_s)[1]))


def _tie_recloses(shots: list[Shot]) -> list[list[Shot]]:
    event_of = {shot: [shot] for shot in shots}
    shot_of = {member.id: shot for shot in shots for member in shot.members}

    def tie(earlier: Shot, later: Shot) -> None:
        kept, moved = event_of[earlier], event_of[later]
        if kept is not moved and len({shot.pin for shot in kept + moved} - {None}) <= 1:
            kept += moved
            event_of.update(dict.fromkeys(moved, kept))

    pinned = sorted((shot for shot in shots if shot.pin), key=lambda shot: shot.members[0].pinned_shot or 0)
    for earlier, later in combinations(pinned, 2):
        tie(earlier, later)
    for moments in moments_by_source(m for shot in shots for m in shot.members if not m.is_parallel):
        first = previous = moments[0].members[0]
        for later_one in (moment.members[0] for moment in moments[1:]):
            if follows_on(first, previous, later_one):
                tie(shot_of[previous.id], shot_of[later_one.id])
            else:
                first = later_one
            previous = later_one
    return list({id(event): event for event in event_of.values()}.values())
