"""Background work. A message names no event: it only sends a worker to take the most urgent one."""

import time

from celery import shared_task

from faultweb.events.analysis import claims
from faultweb.events.analysis.running import analyse
from faultweb.events.intake.inbox import retry
from faultweb.events.jobs import pair_soon, retry_soon, wake_workers
from faultweb.events.models import InboxItem, Placement
from faultweb.events.models.inbox import ANSWERED
from faultweb.events.pairing.retiming import pair_next

MOST_RETRIES_A_SWEEP = 50
# A message costs a fifth of an analysis, so one serves several. Other kinds of work wait this long.
TURN_S = 0.5


@shared_task
def analyse_next() -> None:
    """Analyse events for a moment, then send for a worker again if more are waiting."""
    until = time.monotonic() + TURN_S
    while time.monotonic() < until:
        if (claim := claims.claim_next()) is None:
            return
        analyse(claim)
    if waiting := claims.waiting(1):
        wake_workers(bulk=waiting[0])


@shared_task
def pair_again() -> None:
    """Find the event of one record whose time has changed, and go on to the next."""
    if pair_next():
        pair_soon()


@shared_task
def retry_inbox_item(pk: int) -> None:
    """Try a waiting record again. If this message is lost, the record is still in the inbox for a person."""
    if item := InboxItem.objects.open().unplaced().filter(pk=pk).first():
        retry(item)


@shared_task
def sweep() -> None:
    """Pick up whatever a crash or a lost message left undone."""
    claims.fail_exhausted()
    if waiting := claims.waiting(2):
        wake_workers(len(waiting), bulk=waiting[0])
    if Placement.objects.filter(paired=False).exists():
        pair_soon()
    answered = InboxItem.objects.open().unplaced().filter(resolution=ANSWERED)
    retry_soon(answered.order_by("pk").values_list("pk", flat=True)[:MOST_RETRIES_A_SWEEP])
