"""The stored records that could show the same fault as a given one."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from datetime import timedelta
from itertools import combinations

from django.db.models import Q, QuerySet

from faultweb.events.models import InboxItem, Placement
from faultweb.events.pairing.sightings import (
    ARRIVAL_GAP_S,
    CLOCK_ERROR_S,
    DOUBTFUL_DRIFT_S,
    WIDEST_ZONE_GAP_S,
    ZONE_STEP_S,
    Sighting,
)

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

    def sightings(self) -> list[Sighting]:
        return [sighting_of(placement, is_new=pk in self.new) for pk, placement in self.placements.items()]


def with_relations(placements: QuerySet[Placement]) -> QuerySet[Placement]:
    return placements.select_related("record__recorder", "terminal", "feed__recorder").defer("record__relay")


def source_of(placement: Placement) -> tuple[int, bool]:
    """A relay's wave record and its ordinary one go by one name, but not always by one clock."""
    return (placement.feed_id, placement.record.is_wave)


def sighting_of(placement: Placement, *, is_new: bool = False) -> Sighting:
    record, survey = placement.record, placement.survey
    start_s = record.occurred_at.timestamp() - record.trigger_s
    return Sighting(
        id=placement.pk or UNSAVED,
        terminal=placement.terminal_id,
        source=source_of(placement),
        time_s=placement.occurred_at.timestamp(),
        start_s=start_s,
        end_s=start_s + record.duration_s,
        arrived_s=placement.placed_at.timestamp(),
        is_dated=bool(record.clock_time),
        zone_is_set=bool(record.recorder.time_zone),
        is_wave=record.is_wave,
        is_parallel=placement.feed.is_parallel,
        is_new=is_new,
        fault_type=survey.get("fault_type"),
        first_current_a=survey.get("first_current_a"),
        first_voltage_v=survey.get("first_voltage_v"),
        peak_current_a=survey.get("peak_current_a"),
        event=placement.event_id,
        pinned_shot=placement.shot if placement.basis == Placement.Basis.HAND else None,
    )


def neighbourhood_of(centre: Placement) -> Neighbourhood:
    on_line = Placement.objects.filter(line_id=centre.line_id).order_by()
    near = list(on_line.filter(_could_pair_with(centre)).values_list("pk", "event_id"))
    ids, events = {pk for pk, _ in near}, {event for _, event in near} | {centre.event_id}
    events.discard(None)
    questions = []
    if events:
        about_them = Q(event__in=events) | Q(other_event__in=events)
        questions = list(InboxItem.objects.open().filter(about_them, kind=InboxItem.Kind.PAIRING))
    events |= {event for item in questions for event in (item.event_id, item.other_event_id)} - {None}
    rows = with_relations(Placement.objects.filter(Q(pk__in=ids) | Q(event__in=events)).order_by("pk"))
    placements = {row.pk: row for row in rows} | {centre.pk or UNSAVED: centre}
    new = {centre.pk or UNSAVED, *(pk for item in questions for pk in item.doubt["placements"])}
    is_spread = any(_gap_s(row, centre) > CLOCK_ERROR_S for row in placements.values())
    return Neighbourhood(placements, new, questions, _lately_agreeing(centre) if is_spread else set())


def _gap_s(one: Placement, other: Placement) -> float:
    return abs((one.occurred_at - other.occurred_at).total_seconds())


def _within(centre: Placement, seconds: float) -> Q:
    span = timedelta(seconds=seconds)
    return Q(occurred_at__range=(centre.occurred_at - span, centre.occurred_at + span))


def _could_pair_with(centre: Placement) -> Q:
    on_line = Placement.objects.filter(line_id=centre.line_id)
    lately = on_line.filter(placed_at__gte=centre.placed_at - timedelta(seconds=ARRIVAL_GAP_S))
    if not centre.record.clock_time:
        return Q(pk__in=lately.order_by("-placed_at").values("pk")[:MOST_RECENT])
    undated = lately.filter(record__clock_time="").order_by("-placed_at").values("pk")[:MOST_RECENT]
    a_zone_away = Q()
    for turn_s in (-ZONE_STEP_S, 0, ZONE_STEP_S):
        middle_s = centre.quarter_hour_s + turn_s
        a_zone_away |= Q(quarter_hour_s__range=(middle_s - CLOCK_ERROR_S, middle_s + CLOCK_ERROR_S))
    that_day = _within(centre, WIDEST_ZONE_GAP_S + CLOCK_ERROR_S)
    from_this_source = on_line.filter(
        that_day, feed_id=centre.feed_id, record__is_wave=centre.record.is_wave, event__isnull=False
    )
    a_zone_away &= ~Q(event__in=from_this_source.order_by().values("event_id"))
    return that_day & (_within(centre, DOUBTFUL_DRIFT_S) | a_zone_away) | Q(pk__in=undated)


def _lately_agreeing(centre: Placement) -> set[frozenset[Hashable]]:
    """Only from that day, since one clock may follow summer time and the other not."""
    that_day = Placement.objects.filter(_within(centre, WIDEST_ZONE_GAP_S), line_id=centre.line_id)
    rows = (
        that_day.exclude(event=None)
        .exclude(record__clock_time="")
        .order_by("-occurred_at")
        .values_list("event_id", "feed_id", "record__is_wave", "occurred_at")
    )
    by_event = defaultdict(list)
    for event, feed, is_wave, occurred_at in rows[: 5 * MOST_RECENT]:
        by_event[event].append(((feed, is_wave), occurred_at.timestamp()))
    return {pair for seen in by_event.values() for pair in _agreeing(seen)}


def _agreeing(seen: list[tuple[tuple[int, bool], float]]) -> Iterable[frozenset[Hashable]]:
    for (one, one_s), (other, other_s) in combinations(seen, 2):
        if abs(one_s - other_s) <= CLOCK_ERROR_S:
            yield frozenset((one, other))
