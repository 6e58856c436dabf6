"""Who works on which event.

A claim is committed before the work starts and lasts a little longer than a task may run. So a worker that
dies leaves only a claim that runs out, and a record that kills its worker uses up its attempts.
"""

from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from faultweb.events.models import Event
from faultweb.events.signals import event_changed
from faultweb.prepared import prepared, save_fields

GRACE_S = 5


def claim_next(*, only_history: bool = False) -> Event | None:
    """Take the most urgent event that no one is working on."""
    lease = timedelta(seconds=settings.FAULTWEB_TASK_TIME_LIMIT_S + GRACE_S)
    while event := _first.first(timezone.now(), settings.FAULTWEB_MAX_ATTEMPTS, only_history):
        as_seen = (event.pk, event.revision, event.attempts)
        event.attempts += 1
        # Of the workers that saw this row, only the first still finds it as it was.
        if _as_seen.update(*as_seen, attempts=event.attempts, claimed_until=timezone.now() + lease):
            return event
    return None


def waiting(limit: int) -> list[bool]:
    """For each of the next events in turn, two at most, whether its request is a bulk one."""
    return _next_few(timezone.now(), settings.FAULTWEB_MAX_ATTEMPTS)[:limit]


def lock_if_wanted(claim: Event) -> Event | None:
    """The event's row, locked, unless it was answered or asked for again since it was claimed."""
    return _locked.first(claim.pk, claim.revision)


def postpone(claim: Event, seconds: float) -> None:
    """Give the event back for a while. The trouble was not its own, so the attempt does not count."""
    Event.objects.filter(pk=claim.pk, revision=claim.revision, attempts=claim.attempts).update(
        attempts=claim.attempts - 1, claimed_until=timezone.now() + timedelta(seconds=seconds)
    )


def settle(event: Event, **columns: Any) -> None:
    """End the request of a locked event."""
    columns |= {"claimed_until": None, "updated_at": timezone.now()}
    for name, value in columns.items():
        setattr(event, name, value)
    save_fields(event, columns)


def fail(claim: Event, error: str) -> None:
    with transaction.atomic():
        if event := lock_if_wanted(claim):
            settle(event, state=Event.State.FAILED, error=error.replace("\0", ""))
            event_changed.send(Event, event=event)


def release_all() -> None:
    """For a lone server as it starts: the workers that held the claims died with the last one."""
    Event.objects.filter(state=Event.State.PENDING, claimed_until__isnull=False).update(claimed_until=None)


def fail_exhausted() -> None:
    """Give up on events whose every attempt ended with a dead worker."""
    attempts, limit_s = settings.FAULTWEB_MAX_ATTEMPTS, settings.FAULTWEB_TASK_TIME_LIMIT_S
    for event in _unclaimed(timezone.now()).filter(attempts__gte=attempts).order_by():
        cause = f"each time its worker stopped or took more than {limit_s:g} s"
        fail(event, f"The analysis was started {attempts} times, and {cause}.")


def _unclaimed(now: datetime) -> QuerySet[Event]:
    return Event.objects.filter(Q(claimed_until=None) | Q(claimed_until__lte=now), state=Event.State.PENDING)


def _in_turn(now: datetime, most_attempts: int) -> QuerySet[Event]:
    """New faults before bulk work, and first attempts before retries, which may be a worker's undoing."""
    return _unclaimed(now).filter(attempts__lt=most_attempts).order_by("bulk", "attempts", "due_at")


@prepared
def _first(now: datetime, most_attempts: int, only_history: bool) -> QuerySet[Event]:
    waiting = _in_turn(now, most_attempts).select_related("line")
    return (waiting.filter(is_history=True) if only_history else waiting)[:1]


@prepared
def _as_seen(pk: int, revision: int, attempts: int) -> QuerySet[Event]:
    return Event.objects.filter(pk=pk, revision=revision, attempts=attempts, state=Event.State.PENDING)


@prepared
def _next_few(now: datetime, most_attempts: int) -> QuerySet[Event, bool]:
    return _in_turn(now, most_attempts).values_list("bulk", flat=True)[:2]


@prepared
def _locked(pk: int, revision: int) -> QuerySet[Event]:
    wanted = Event.objects.filter(pk=pk, revision=revision, state=Event.State.PENDING)
    return wanted.select_for_update(no_key=True)
