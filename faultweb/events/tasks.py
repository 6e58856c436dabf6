"""Background work. A message names no event: it only sends a worker to take the most urgent one.

The services that the tasks call also queue them, so they are imported when a task runs.
"""

from collections.abc import Iterable

from celery import shared_task

from faultweb.events.analysis import claims
from faultweb.events.models import InboxItem, Placement
from faultweb.queue import Priority, enqueue

MOST_WORKERS_TO_WAKE = 16


def wake_workers(count: int = 1, *, bulk: bool = False) -> None:
    for _ in range(min(count, MOST_WORKERS_TO_WAKE)):
        enqueue(analyse_next, priority=Priority.BULK if bulk else Priority.NORMAL)


@shared_task
def analyse_next() -> None:
    """Analyse one event, then send for a worker again if more are waiting."""
    from faultweb.events.analysis.running import analyse

    claim = claims.claim_next()
    if claim is None:
        return
    analyse(claim)
    if waiting := claims.waiting(1):
        wake_workers(bulk=waiting[0])


@shared_task
def pair_again() -> None:
    """Find the event of one record whose time has changed, and go on to the next."""
    from faultweb.events.pairing.retiming import pair_next

    if pair_next():
        enqueue(pair_again, priority=Priority.BULK)


def retry_soon(items: Iterable[int]) -> None:
    for pk in items:
        enqueue(retry_inbox_item, pk, priority=Priority.BULK)


@shared_task
def retry_inbox_item(pk: int) -> None:
    """Try a waiting record again. If this message is lost, the record is still in the inbox for a person."""
    from faultweb.events.intake.inbox import retry

    if item := InboxItem.objects.open().unplaced().filter(pk=pk).first():
        retry(item)


@shared_task
def sweep() -> None:
    """Pick up whatever a crash or a lost message left undone."""
    claims.fail_exhausted()
    if waiting := claims.waiting(2):
        wake_workers(len(waiting), bulk=waiting[0])
    if Placement.objects.filter(paired=False).exists():
        enqueue(pair_again, priority=Priority.BULK)
