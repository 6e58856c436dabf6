"""Sending messages. These tasks have a queue and threads of their own, apart from the analyses."""

from celery import shared_task

from faultweb.dispatch import pruning
from faultweb.dispatch.notifications import announcing, delivering
from faultweb.queue import enqueue

MOST_QUEUED_PER_SWEEP = 100


@shared_task
def deliver(delivery_id: int) -> None:
    delivering.attempt(delivery_id)


@shared_task
def release_news() -> None:
    announcing.release_held()


@shared_task
def prune() -> None:
    pruning.prune()


@shared_task
def sweep() -> None:
    """Queue the retries that are due, and whatever a crash or a lost signal left unsent."""
    announcing.release_held()
    due = delivering.due().order_by("next_attempt_at").values_list("pk", flat=True)
    for delivery_id in list(due[:MOST_QUEUED_PER_SWEEP]):
        enqueue(deliver, delivery_id)
