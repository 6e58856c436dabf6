"""What an event is analysed with: all that the line's earlier events have taught."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from django.db.models import QuerySet

import locator
from faultweb.events.lines import parsed
from faultweb.events.models import Event
from faultweb.learning.models import FreshStart, Lesson, LineLearning, Omission, Snapshot
from faultweb.network.models import Line
from faultweb.prepared import prepared
from locator import InputError, Learnt, learning

# Events nearer than this may be two ends of one fault that were not paired, or its recloses.
APART = timedelta(minutes=5)
# Older events add little to these, and describe a line that has aged since.
MOST_EVENTS = 200


@prepared
def _state(line_id: int) -> QuerySet[LineLearning, tuple[Any, Any]]:
    state = LineLearning.objects.filter(line__id=line_id, enabled=True, snapshot__isnull=False)
    return state.values_list("snapshot_id", "newest_at")


def learnt_for(event: Event) -> Learnt | None:
    """Stored under its id, so that the analysis can name it."""
    if not (found := _state(event.line_id)):
        return None
    ((snapshot_id, newest_at),) = found
    if newest_at and newest_at < event.occurred_at - APART:
        learnt = stored(snapshot_id)
        is_current = learnt and learnt.line_key == learning.line_key(parsed(event.line).model)
        return learnt if is_current else None
    learnt = learnt_before(event.line, event.occurred_at)
    # As it will be read back, so that the analysis can only use what is stored.
    return learnt and replace(keep(learnt), relearn=None)


def learnt_before(line: Line, moment: datetime) -> Learnt | None:
    learnt = pooled(line, lessons_of(line).filter(occurred_at__lt=moment - APART), until=moment)
    return learnt if learnt.events else None


def lessons_of(line: Line) -> QuerySet[Lesson]:
    """Newest first, without those that an engineer has left out."""
    lessons = Lesson.objects.filter(line=line, event__merged_into=None)
    return lessons.exclude(event__in=Omission.objects.values("event")).order_by("-occurred_at", "-pk")


def pooled(line: Line, lessons: QuerySet[Lesson], until: datetime | None = None) -> Learnt:
    """Lessons from before an edit of the line, or from another version, wait until they are read again."""
    model, read = parsed(line).model, []
    for document in reversed(lessons.values_list("document", flat=True)[:MOST_EVENTS]):
        with suppress(InputError):
            read.append(learning.Lesson.from_dict(document))
    key = learning.line_key(model)
    starts = FreshStart.objects.filter(line=line, terminal__removed_at=None)
    starts = starts.filter(when__lte=until) if until else starts
    rows: Iterable[Any] = starts.values_list("when", "what", "terminal__name")
    fresh = [locator.FreshStart(*row) for row in rows]
    return learning.pool_lessons(model, (each for each in read if each.line_key == key), fresh)


def keep(learnt: Learnt) -> Learnt:
    if not Snapshot.objects.filter(pk=learnt.id).exists():
        Snapshot.objects.bulk_create([Snapshot(learnt.id, learnt.to_dict())], ignore_conflicts=True)
    return learnt


def stored(snapshot_id: str) -> Learnt | None:
    """None where it is another version's."""
    try:
        return _read(snapshot_id)
    except (InputError, Snapshot.DoesNotExist):
        return None


@lru_cache(maxsize=64)
def _read(snapshot_id: str) -> Learnt:
    return Learnt.from_dict(Snapshot.objects.get(pk=snapshot_id).document)
