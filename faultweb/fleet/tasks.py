"""Counting in the background, behind any new fault."""

from celery import shared_task

from faultweb.fleet import counting
from faultweb.learning.work import new_faults_wait
from faultweb.queue import Priority, enqueue

TURN_S = 0.2


@shared_task
def count() -> None:
    if not new_faults_wait() and not counting.catch_up(TURN_S):
        enqueue(count, priority=Priority.BULK)


@shared_task
def sweep() -> None:
    if counting.is_behind() and not new_faults_wait():
        enqueue(count, priority=Priority.BULK)
