"""Sorts the records near one moment on one line into events.

They are sorted afresh whenever a record arrives, so the outcome does not depend on the order of
arrival, and an early guess gives way to a better partner. In turn:

1. records whose clocks nearly agree are matched into shots, one from each recorder;
2. shots left apart are joined across a time zone, or by arrival where one has no date;
3. a reclose is tied to its trip;
4. a relay's reading with no waveforms goes to the nearest fault on its phases.
"""

from collections.abc import Collection, Hashable, Sequence
from functools import cmp_to_key
from itertools import combinations

import numpy as np

from locator.pairing import facts, matching
from locator.pairing.facts import CLOCK_ERROR_S, RecordFacts, split_zone
from locator.pairing.matching import Ambiguity, Grouping, SameFault, ShotGroup, waveforms_agree

# Unrelated faults fall this close to a whole zone once in 450 times.
EXACT_ZONE_S = 1.0
MOST_DISTANT_CANDIDATES = 4


def group(
    records: Sequence[RecordFacts], same_fault: SameFault, same_zone: Collection[frozenset[Hashable]] = ()
) -> Grouping:
    """`same_zone` holds pairs of recorders whose clocks were lately seen to agree."""
    grouping = Grouping(same_fault, same_zone)
    shots = _fixed_shots(records)
    free = [record for record in records if not (record.fixed_shot or record.is_reading)]
    for moments in matching.moments_by_recorder(free):
        matching.match_by_clock(moments, shots, grouping)
    _note_competing_faults(shots, grouping)
    _join_across_zones(shots, grouping)
    _join_undated(shots, grouping)
    _note_near_misses(shots, grouping)
    grouping.events = [sorted(event, key=cmp_to_key(_order)) for event in _tie_recloses(shots)]
    for reading in sorted(records, key=lambda record: record.id):
        if reading.is_reading and not reading.fixed_shot:
            _add_reading(reading, grouping)
    return grouping


def _add_reading(reading: RecordFacts, grouping: Grouping) -> None:
    def gap_s(event: list[ShotGroup]) -> float:
        members = [member for shot in event for member in shot.members if not member.is_parallel]
        phases = {member.fault_type.removesuffix("G") for member in members if member.fault_type}
        if any(_is_later_reading(reading, member) for member in members) or (
            phases and (reading.fault_type or "").removesuffix("G") not in phases
        ):
            return np.inf
        return min((abs(member.time_s - reading.time_s) for member in members), default=np.inf)

    nearest = min(grouping.events, key=gap_s, default=None)
    if nearest and gap_s(nearest) <= facts.READING_ERROR_S:
        matching.join(nearest[0], ShotGroup([reading]), "clock", grouping)
    else:
        grouping.events.append([ShotGroup([reading])])


def _is_later_reading(reading: RecordFacts, other: RecordFacts) -> bool:
    """One relay's two readings are of two faults, unless they were given for the same minute."""
    return reading.recorder == other.recorder and abs(reading.time_s - other.time_s) > 60


def _fixed_shots(records: Sequence[RecordFacts]) -> list[ShotGroup]:
    shots: dict[tuple[int | None, int], ShotGroup] = {}
    for record in records:
        if record.fixed_shot:
            shots.setdefault((record.event, record.fixed_shot), ShotGroup([])).members.append(record)
    return list(shots.values())


def _note_competing_faults(shots: list[ShotGroup], grouping: Grouping) -> None:
    """A record that only an inexact clock put with one fault may belong to another that lacks it."""
    for shot in shots:
        for member in shot.members:
            is_guess = grouping.bases.get(member.id) == "clock" and member.has_phasors
            if not is_guess or any(facts.is_same_moment(member, m) for m in shot.members if m is not member):
                continue
            for lone in (m for m in shot.members if m.has_phasors):
                alone = ShotGroup([lone])
                for other in shots:
                    fits = other.terminals and lone.terminal not in other.terminals
                    fits = fits and matching.is_near(alone, other) and not matching.start_cost(alone, other)
                    if fits and waveforms_agree(alone, other, grouping.same_fault) is not False:
                        grouping.ambiguities.append(Ambiguity("rival", lone, other.members[0]))


def _open_pairs(shots: list[ShotGroup]) -> list[tuple[ShotGroup, ShotGroup]]:
    """Pairs that could be one, and that earlier arrivals have not already left apart."""
    return [
        (one, other)
        for one, other in combinations(shots, 2)
        if one.can_join(other)
        and (one.was_with(other) or any(member.is_new for member in one.members + other.members))
    ]


def _join_across_zones(shots: list[ShotGroup], grouping: Grouping) -> None:
    candidates = []
    for one, other in _open_pairs(shots):
        if (pair := matching.closest_pair(one, other)) is None or all(record.zone_is_set for record in pair):
            continue
        zone_s, rest_s = split_zone(pair[0].time_s - pair[1].time_s)
        agree = grouping.clocks_agreed(one, other)
        if 0 < abs(zone_s) <= facts.WIDEST_ZONE_GAP_S and abs(rest_s) <= CLOCK_ERROR_S and not agree:
            rank = (matching.start_cost(one, other), abs(rest_s), not one.was_with(other), abs(zone_s))
            candidates.append((rank, one, other, pair))
    tried = 0
    for (_, rest_s, is_fresh, _), one, other, pair in sorted(candidates, key=lambda entry: entry[0]):
        if one not in shots or other not in shots or not one.can_join(other):
            continue
        if is_fresh and (tried := tried + 1) > MOST_DISTANT_CANDIDATES:
            continue
        verdict = waveforms_agree(one, other, grouping.same_fault)
        if verdict or (verdict is None and rest_s <= EXACT_ZONE_S):
            matching.join(one, other, "zone" if verdict else "zone_alone", grouping)
            shots.remove(other)
        elif verdict is None and one.terminals and other.terminals:
            grouping.ambiguities.append(Ambiguity("zone", *pair))


def _join_undated(shots: list[ShotGroup], grouping: Grouping) -> None:
    for undated in [shot for shot in shots if not shot.dated]:
        lone = undated.members[0]
        gaps = {
            shot: min(abs(lone.arrived_s - member.arrived_s) for member in shot.members) for shot in shots
        }
        wanting = [
            shot
            for shot in sorted(shots, key=lambda shot: (not shot.was_with(undated), gaps[shot]))
            if shot.can_join(undated)
            and shot.terminals - undated.terminals
            and gaps[shot] <= facts.ARRIVAL_GAP_S
        ]
        verdicts = {
            shot: waveforms_agree(undated, shot, grouping.same_fault)
            for shot in wanting[:MOST_DISTANT_CANDIDATES]
        }
        possible = [shot for shot in verdicts if verdicts[shot]] or [
            s for s in verdicts if verdicts[s] is None
        ]
        if len(possible) == 1 or (possible and possible[0].was_with(undated)):
            if not verdicts[possible[0]]:
                grouping.ambiguities.append(Ambiguity("arrival", lone, possible[0].members[0]))
            matching.join(possible[0], undated, "waveform" if verdicts[possible[0]] else "arrival", grouping)
            shots.remove(undated)
        else:
            grouping.ambiguities += [Ambiguity("undated", lone, shot.members[0]) for shot in possible]


def _note_near_misses(shots: list[ShotGroup], grouping: Grouping) -> None:
    """Opposite ends left apart: by their waveforms alone, or by clocks that are only minutes wrong."""
    for one, other in _open_pairs(shots):
        pair, compared = matching.closest_pair(one, other), matching.comparable_pair(one, other)
        if pair is None or compared is None or one.terminals & other.terminals:
            continue
        gap_s = abs(pair[0].time_s - pair[1].time_s)
        is_alike = compared[0].fault_type == compared[1].fault_type
        if gap_s <= CLOCK_ERROR_S:
            grouping.ambiguities.append(Ambiguity("conflict", *pair))
        elif is_alike and gap_s <= facts.DOUBTFUL_DRIFT_S and not grouping.clocks_agreed(one, other):
            grouping.ambiguities.append(Ambiguity("drift", *pair))


def _order(one: ShotGroup, other: ShotGroup) -> int:
    """Which of an event's shots came first, timed on one clock where there is one."""
    pairs = [(a, b) for a in one.members for b in other.members]
    a, b = next((pair for pair in pairs if pair[0].recorder == pair[1].recorder), pairs[0])
    gap_s = a.time_s - b.time_s
    return int(np.sign(gap_s if a.recorder == b.recorder else split_zone(gap_s)[1]))


def _tie_recloses(shots: list[ShotGroup]) -> list[list[ShotGroup]]:
    event_of = {shot: [shot] for shot in shots}
    shot_of = {member.id: shot for shot in shots for member in shot.members}

    def tie(earlier: ShotGroup, later: ShotGroup) -> None:
        kept, moved = event_of[earlier], event_of[later]
        if kept is not moved and len({shot.fixed_event for shot in kept + moved} - {None}) <= 1:
            kept += moved
            event_of.update(dict.fromkeys(moved, kept))

    fixed = sorted(
        (shot for shot in shots if shot.fixed_event), key=lambda shot: shot.members[0].fixed_shot or 0
    )
    for earlier, later in combinations(fixed, 2):
        tie(earlier, later)
    for moments in matching.moments_by_recorder(
        m for shot in shots for m in shot.members if not (m.is_parallel or m.is_reading)
    ):
        first = previous = moments[0].members[0]
        for later_one in (moment.members[0] for moment in moments[1:]):
            if facts.follows_on(first, previous, later_one):
                tie(shot_of[previous.id], shot_of[later_one.id])
            else:
                first = later_one
            previous = later_one
    return list({id(event): event for event in event_of.values()}.values())
