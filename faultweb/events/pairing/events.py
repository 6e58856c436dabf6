"""Makes the stored events agree with a grouping of their records."""

from collections.abc import Iterable
from datetime import datetime

from django.utils import timezone

from faultweb.events.models import Event, Placement
from faultweb.events.pairing.grouping import Grouping, Shot, group
from faultweb.events.pairing.judge import WaveformJudge
from faultweb.events.pairing.neighbourhood import Neighbourhood, neighbourhood_of
from faultweb.events.pairing.questions import update_questions
from faultweb.events.services import announce_request, records_changed
from faultweb.events.signals import events_merged
from faultweb.network.models import Line

_SAVED = ("event_id", "shot", "basis", "verdicts", "paired")


def lock_lines(ids: Iterable[int]) -> None:
    """Whoever moves records between a line's events holds this, so two ends at once make one event.

    SQLite ignores it: there every transaction already runs alone.
    """
    list(Line.objects.filter(pk__in=ids).order_by("pk").select_for_update(no_key=True).values_list("pk"))


def rehearse(placement: Placement, judge: WaveformJudge) -> None:
    """Let the judge do its slow work before any lock is taken."""
    _group(neighbourhood_of(placement), judge)


def pair(placement: Placement, judge: WaveformJudge) -> None:
    """Save a placement in its event, and move any that it shows to be misplaced. Lock the line first."""
    around = neighbourhood_of(placement)
    before = {pk: _state(row) for pk, row in around.placements.items()}
    seats_before = _seats(around.placements.values())
    anchors = _anchors(around)
    grouping = _group(around, judge)
    placement.paired = True
    made: list[Event] = []
    merged: dict[int, int] = {}
    for shots in grouping.events:
        ids = [member.id for shot in shots for member in shot.members]
        rows = [around.placements[pk] for pk in ids]
        _seat(shots, around, grouping)
        kept, *given_up = [event for pk, event in anchors.items() if pk in ids] or [None]
        if kept is None and not all(row.feed.is_parallel for row in rows):
            made.append(Event.objects.create(line=placement.line, occurred_at=event_time(rows), revision=1))
            kept = made[-1].pk
        merged |= {event: kept for event in given_up if event and kept}
        for row in rows:
            row.event_id = kept
    for pk, row in around.placements.items():
        if row.pk is None or _state(row) != before[pk]:
            row.save(update_fields=_SAVED if row.pk else None)
    _announce(around, seats_before, made)
    for source, target in merged.items():
        retire(Event.objects.get(pk=source), Event.objects.get(pk=target))
    update_questions(grouping.doubts, around)


def event_time(placements: Iterable[Placement]) -> datetime:
    """By the most trustworthy clock that saw the first shot."""

    def distrust(placement: Placement) -> tuple[object, ...]:
        record = placement.record
        zone = (not record.recorder.time_zone, record.utc_offset_s is None)
        return (not record.clock_time, placement.shot, *zone, placement.terminal.position, record.is_wave)

    return min(placements, key=distrust).occurred_at


def retire(source: Event, target: Event) -> None:
    """Hide an event that has lost its records to another. Its address leads there from now on."""
    source.merged_into, source.updated_at = target, timezone.now()
    source.save(update_fields=["merged_into", "updated_at"])
    events_merged.send(Event, source=source, target=target)


def _group(around: Neighbourhood, judge: WaveformJudge) -> Grouping:
    rows = around.placements
    return group(around.sightings(), lambda a, b: judge.verdict(rows[a.id], rows[b.id]), around.same_zone)


def _state(placement: Placement) -> tuple[object, ...]:
    return tuple(getattr(placement, name) for name in _SAVED)


def _anchors(around: Neighbourhood) -> dict[int, int]:
    """An event, with its notes and its state, stays with its first record. Gives events by that placement."""

    def precedence(row: Placement) -> tuple[bool, bool, int]:
        return (row.basis != Placement.Basis.HAND, row.feed.is_parallel, row.pk)

    first: dict[int, int] = {}
    for row in sorted((row for row in around.placements.values() if row.event_id), key=precedence):
        first.setdefault(row.event_id or 0, row.pk)
    return {pk: event for event, pk in first.items()}


def _seat(shots: list[Shot], around: Neighbourhood, grouping: Grouping) -> None:
    for number, shot in enumerate(shots, 1):
        for member in shot.members:
            row = around.placements[member.id]
            row.shot = number
            if not member.pinned_shot:
                row.basis = grouping.bases.get(member.id, "")


def _seats(placements: Iterable[Placement]) -> dict[int, set[tuple[str, int, str]]]:
    """All that an analysis takes from pairing, by event."""
    seats: dict[int, set[tuple[str, int, str]]] = {}
    for row in placements:
        if row.event_id:
            seats.setdefault(row.event_id, set()).add((row.record.fingerprint, row.shot, row.basis))
    return seats


def _announce(around: Neighbourhood, before: dict[int, set[tuple[str, int, str]]], made: list[Event]) -> None:
    after = _seats(around.placements.values())
    for pk in sorted(before.keys() & after.keys()):
        if before[pk] != after[pk]:
            rows = [row for row in around.placements.values() if row.event_id == pk]
            records_changed(pk, occurred_at=event_time(rows))
    for event in made:
        announce_request(event)
