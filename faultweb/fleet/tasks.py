"""Counting in the background, behind any new fault."""

from celery import shared_task

from faultweb.events.models import Event
from faultweb.fleet import counting
from faultweb.queue import Priority, enqueue

TURN_S = 0.2


@shared_task
def count() -> None:
    if not Event.objects.new_faults_waiting().exists() and not counting.catch_up(TURN_S):
        enqueue(count, priority=Priority.BULK)


@shared_task
def sweep() -> None:
    if counting.is_behind() and not Event.objects.new_faults_waiting().exists():
        enqueue(count, priority=Priority.BULK)
