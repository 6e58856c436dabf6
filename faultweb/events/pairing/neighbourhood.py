"""The stored records that could show the same fault as a given one."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import combinations
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from faultweb.events.models import InboxItem, Placement
from faultweb.prepared import prepared
from locator.pairing import (
    ARRIVAL_GAP_S,
    CLOCK_ERROR_S,
    DOUBTFUL_DRIFT_S,
    READING_ERROR_S,
    WIDEST_ZONE_GAP_S,
    RecordFacts,
    split_zone,
)
from locator.records import RELAY_READING

UNSAVED = 0
MOST_RECENT = 40


@dataclass
class Neighbourhood:
    """Whole events only, so that sorting them afresh can't cut one in two."""

    placements: dict[int, Placement]
    """By id, where one that is not stored yet has UNSAVED."""
    new: set[int]
    """The ids of those whose partners are still being looked for."""
    questions: list[InboxItem]
    same_zone: set[frozenset[Hashable]]

    def facts(self) -> list[RecordFacts]:
        return [facts_of(placement, is_new=pk in self.new) for pk, placement in self.placements.items()]


def with_relations(placements: QuerySet[Placement]) -> QuerySet[Placement]:
    return placements.select_related("record__recorder", "terminal", "recorder_input__recorder").defer(
        "record__relay"
    )


def clock_of(placement: Placement) -> tuple[int, bool]:
    """A relay's wave record and its ordinary one go by one name, but not always by one clock."""
    return (placement.recorder_input_id, placement.record.is_wave)


def facts_of(placement: Placement, *, is_new: bool = False) -> RecordFacts:
    record = placement.record
    start_s = record.occurred_at.timestamp() - record.trigger_s
    return RecordFacts(
        id=placement.pk or UNSAVED,
        terminal=placement.terminal_id,
        recorder=clock_of(placement),
        time_s=placement.occurred_at.timestamp(),
        start_s=start_s,
        end_s=start_s + record.duration_s,
        arrived_s=placement.placed_at.timestamp(),
        is_dated=bool(record.clock_time),
        zone_is_set=bool(record.recorder.time_zone),
        is_wave=record.is_wave,
        is_parallel=placement.recorder_input.is_parallel,
        is_reading=record.is_reading,
        is_new=is_new,
        event=placement.event_id,
        fixed_shot=placement.shot if placement.basis == Placement.Basis.HAND else None,
        **{name: value for name, value in placement.survey.items() if name not in ("version", "inception_s")},
    )


def neighbourhood_of(centre: Placement) -> Neighbourhood:
    nearby = _nearby(centre)
    near = _could_pair_with(centre, nearby)
    events = {event for event in (centre.event_id, *(seen.event for seen in near)) if event}
    placements, questions = {}, []
    if events:
        questions = _questions_about(events)
        events |= {event for item in questions for event in (item.event_id, item.other_event_id) if event}
    if near or events:
        alone = [seen.id for seen in near if not seen.event]
        placements = {row.pk: row for row in _placements(alone or [UNSAVED], events)}
    placements[centre.pk or UNSAVED] = centre
    new = {centre.pk or UNSAVED, *(pk for item in questions for pk in item.doubt["placements"])}
    return Neighbourhood(placements, new, questions, _agreeing(nearby))


@prepared
def _questions_about(events: set[int]) -> QuerySet[InboxItem]:
    about_them = Q(event__id__in=events) | Q(other_event__id__in=events)
    return InboxItem.objects.open().filter(about_them, kind=InboxItem.Kind.PAIRING)


@prepared
def _placements(ids: list[int], events: set[int]) -> QuerySet[Placement]:
    return with_relations(Placement.objects.filter(Q(pk__in=ids) | Q(event__id__in=events)).order_by("pk"))


class _Nearby(NamedTuple):
    """As little of a placement as it takes to tell whether it matters."""

    id: int
    event: int | None
    recorder: tuple[int, bool]
    at: datetime
    is_dated: bool
    is_reading: bool


def _nearby(centre: Placement) -> list[_Nearby]:
    """Those of that day, and any with no date that have just come. For one with no date, the latest."""
    lately, day = timedelta(seconds=ARRIVAL_GAP_S), timedelta(seconds=WIDEST_ZONE_GAP_S + CLOCK_ERROR_S)
    if centre.record.clock_time:
        # The time of a record with no date is that of its receipt.
        at, now = centre.occurred_at, centre.placed_at
        rows = _in_spans(centre.line_id, at - day, at + day, now - lately, now + lately)
    else:
        recent = _glimpses().filter(line=centre.line_id, placed_at__gte=centre.placed_at - lately)
        rows = list(recent.order_by("-placed_at")[:MOST_RECENT])
    return [
        _Nearby(pk, event, (recorder_input, wave), at, bool(clock), form == RELAY_READING)
        for pk, event, recorder_input, wave, at, clock, form in rows
    ]


def _glimpses() -> QuerySet[Placement, Any]:
    of_record = ("record__is_wave", "occurred_at", "record__clock_time", "record__format")
    return Placement.objects.values_list("pk", "event_id", "recorder_input_id", *of_record).order_by()


@prepared
def _in_spans(line: int, *times: datetime) -> QuerySet[Placement, Any]:
    one, other = (
        Q(line=line, occurred_at__gte=start, occurred_at__lte=end) for start, end in (times[:2], times[2:])
    )
    return _glimpses().filter(one | other)


def _could_pair_with(centre: Placement, nearby: list[_Nearby]) -> list[_Nearby]:
    recorder = clock_of(centre)
    served = {seen.event for seen in nearby if seen.recorder == recorder and seen.event}

    def is_possible(seen: _Nearby) -> bool:
        gap_s = (seen.at - centre.occurred_at).total_seconds()
        is_a_zone_away = abs(split_zone(gap_s)[1]) <= CLOCK_ERROR_S
        could_lack_it = (is_a_zone_away or not seen.is_dated) and seen.event not in served
        window_s = READING_ERROR_S if seen.is_reading or centre.record.is_reading else DOUBTFUL_DRIFT_S
        return abs(gap_s) <= window_s or could_lack_it

    return list(filter(is_possible, nearby)) if centre.record.clock_time else nearby


def _agreeing(nearby: list[_Nearby]) -> set[frozenset[Hashable]]:
    """Recorders whose clocks agreed that day. Other days say little: one may follow summer time."""
    by_event = defaultdict(list)
    for seen in nearby:
        if seen.event and seen.is_dated:
            by_event[seen.event].append(seen)
    return {
        frozenset((one.recorder, other.recorder))
        for together in by_event.values()
        for one, other in combinations(together, 2)
        if abs((one.at - other.at).total_seconds()) <= CLOCK_ERROR_S
    }
