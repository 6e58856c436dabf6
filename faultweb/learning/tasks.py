"""Background work. A message names no line: it only sends a worker to the one that has waited longest."""

from celery import shared_task

from faultweb.events.models import Event
from faultweb.learning.work import lines_due, work_a_while
from faultweb.queue import Priority, enqueue


@shared_task
def learn_next() -> None:
    if work_a_while():
        sweep()


@shared_task
def sweep() -> None:
    """Learning starts from here, and so only once a storm's faults are all answered."""
    if lines_due().exists() and not Event.objects.new_faults_waiting().exists():
        enqueue(learn_next, priority=Priority.BULK)
