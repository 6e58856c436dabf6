"""Keeping the counts up to date, by following the change feed in small steps.

So a new fault pays nothing for them. Each step reads and works outside any lock, and is stored only if no
other step was stored meanwhile.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date

from django.db import connection, transaction
from django.db.models import Exists, F, Model, OuterRef

from faultweb.dispatch.feed import changes_since
from faultweb.dispatch.models import Cause, FeedEntry, Finding
from faultweb.events.models import Event
from faultweb.fleet.concerns import concerns_of
from faultweb.fleet.marks import fault_of, marks_of
from faultweb.fleet.models import Concern, Fault, Mark, Progress, Tally, Uncounted, Unreviewed
from faultweb.fleet.periods import starts_of
from faultweb.network.models import Line
from locator import InputError

CHANGES_A_STEP = 900
EVENTS_A_STEP = 200
LINES_A_STEP = 5

Store = Callable[[], None]


def catch_up(seconds: float) -> bool:
    """Whether all is counted. It stops at the first step that ends after this long."""
    deadline = time.monotonic() + seconds
    while True:
        progress = Progress.objects.filter(pk=1).first() or Progress.objects.get_or_create(pk=1)[0]
        store = _note_changes(progress) or _count_events() or _review_lines()
        if store is None:
            return True
        with transaction.atomic():
            if Progress.objects.filter(pk=1, step=progress.step).update(step=F("step") + 1):
                store()
        if time.monotonic() >= deadline:
            return False


def _note_changes(progress: Progress) -> Store | None:
    """Events above the highest so far are found by their ids, so those of an older version count too."""
    newer = Event.with_merged.filter(pk__gt=progress.highest_event).order_by("pk")
    events = set(newer.values_list("pk", flat=True)[:CHANGES_A_STEP])
    reached = {"highest_event": max(events, default=progress.highest_event)}
    lines: set[int] = set()
    try:
        page = changes_since(progress.feed_position, CHANGES_A_STEP)
    except InputError:  # The feed has started again.
        reached = {"highest_event": 0, "feed_position": 0}
    else:
        if not events and page.cursor == progress.feed_position:
            return None
        changed = {
            kind: {each.object_id for each in page.entries if each.kind == kind} for kind in FeedEntry.Kind
        }
        lines = changed[FeedEntry.Kind.LINE]
        events |= _events_of(changed)
        reached["feed_position"] = page.cursor

    def store() -> None:
        _add(Uncounted, events)
        _add(Unreviewed, lines)
        Progress.objects.update(**reached)

    return store


def _events_of(changed: dict[FeedEntry.Kind, set[int]]) -> set[int]:
    """A finding or a cause that was removed is known only by the fault that had it."""
    kinds = FeedEntry.Kind
    touched = (
        Finding.objects.filter(pk__in=changed[kinds.FINDING]),
        Cause.objects.filter(pk__in=changed[kinds.CAUSE]),
        Fault.objects.filter(finding_number__in=changed[kinds.FINDING]),
        Fault.objects.filter(cause_number__in=changed[kinds.CAUSE]),
        Fault.objects.filter(line__in=changed[kinds.LINE]),
    )
    return changed[kinds.EVENT].union(
        *(rows.order_by().values_list("event_id", flat=True) for rows in touched)
    )


def _add(model: type[Model], ids: Iterable[int]) -> None:
    model._default_manager.bulk_create([model(pk=pk) for pk in ids], 900, ignore_conflicts=True)


def _next_uncounted() -> list[int]:
    """Line by line, since reading a line costs more than counting an event."""
    newest = list(Uncounted.objects.order_by("-pk").values_list("pk", flat=True)[:EVENTS_A_STEP])
    if len(newest) < EVENTS_A_STEP:
        return newest
    lines = set(Event.with_merged.filter(pk__in=newest).values_list("line_id", flat=True))
    waiting = Event.with_merged.filter(Exists(Uncounted.objects.filter(pk=OuterRef("pk"))), line__in=lines)
    return list(waiting.order_by("line_id").values_list("pk", flat=True)[:EVENTS_A_STEP]) or newest


def _count_events() -> Store | None:
    if not (ids := _next_uncounted()):
        return None
    standing = Event.objects.filter(pk__in=ids).select_related("line", "finding", "cause", "membership")
    events = list(standing.order_by("line_id").prefetch_related("verdicts", "line_as_closed"))
    faults = {event.pk: fault for event in events if (fault := fault_of(event))}
    marks = [mark for event in events for mark in marks_of(event, event.pk in faults)]
    changes = Counter((mark.day, mark.measure, mark.key) for mark in marks)
    changes.subtract(Mark.objects.filter(event__in=ids).values_list("day", "measure", "key"))
    lines = set(Event.with_merged.filter(pk__in=ids).order_by().values_list("line_id", flat=True))

    def store() -> None:
        Mark.objects.filter(event__in=ids).delete()
        Mark.objects.bulk_create(marks, 900)
        Fault.objects.filter(pk__in=ids).delete()
        Fault.objects.bulk_create(faults.values())
        _add_to_tallies(changes)
        Uncounted.objects.filter(pk__in=ids).delete()
        _add(Unreviewed, lines)

    return store


def _add_to_tallies(changes: Counter[tuple[date, str, str]]) -> None:
    sums = Counter[tuple[str, str, str, str]]()
    for (day, measure, key), change in changes.items():
        for span, start in starts_of(day).items():
            sums[span, start.isoformat(), str(measure), key] += change
    table = Tally._meta.db_table
    # Django's own upsert can replace a value, and can't add to it.
    upsert = (
        f'INSERT INTO {table} (span, start, measure, "key", "count") VALUES (%s, %s, %s, %s, %s) '
        'ON CONFLICT (span, start, measure, "key") '
        f'DO UPDATE SET "count" = {table}."count" + excluded."count"'
    )
    with connection.cursor() as cursor:
        cursor.executemany(upsert, [(*row, change) for row, change in sums.items() if change])


def _review_lines() -> Store | None:
    ids = list(Unreviewed.objects.values_list("pk", flat=True)[:LINES_A_STEP])
    if not ids:
        return None
    concerns = [concern for line in Line.objects.active().filter(pk__in=ids) for concern in concerns_of(line)]

    def store() -> None:
        Concern.objects.filter(line__in=ids).delete()
        Concern.objects.bulk_create(concerns)
        Unreviewed.objects.filter(pk__in=ids).delete()

    return store


def is_behind() -> bool:
    progress = Progress.objects.first() or Progress()
    return _note_changes(progress) is not None or Uncounted.objects.exists() or Unreviewed.objects.exists()
