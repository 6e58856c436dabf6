"""Asking for background work.

The database is the truth and the queue only a signal: a signal may be lost, since the sweeps send it again.
"""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from celery import Task
from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError

from faultweb.celery import app

logger = logging.getLogger(__name__)

BROKER_REST_S = 3.0


class Priority(IntEnum):
    """Lower numbers run first."""

    URGENT = 0
    NORMAL = 3
    BULK = 9


@dataclass(frozen=True)
class Job:
    """A task's name and its arguments, which must be JSON scalars."""

    task: str
    args: tuple[Any, ...] = ()
    priority: int = Priority.NORMAL

    def run(self) -> None:
        """Do the work here and now."""
        app.tasks[self.task](*self.args)


class BrokerSender:
    """Sends jobs to Celery's broker, and leaves it alone for a moment after it fails to answer."""

    def __init__(self) -> None:
        self._rest_until = 0.0

    def __call__(self, job: Job) -> None:
        if not settings.CELERY_BROKER_URL or time.monotonic() < self._rest_until:
            return
        try:
            app.send_task(job.task, job.args, priority=int(job.priority), retry=False, ignore_result=True)
        except (OperationalError, OSError) as error:
            self._rest_until = time.monotonic() + BROKER_REST_S
            logger.warning("The broker did not take %s (%s). A sweep will queue it again.", job.task, error)


Sender = Callable[[Job], None]
_sender: Sender = BrokerSender()


def send_jobs_to(sender: Sender) -> Sender:
    """Route this process's jobs to a worker of its own instead of the broker. Returns the former route."""
    global _sender
    former, _sender = _sender, sender
    return former


def send(job: Job) -> None:
    """Hand over a job at once."""
    _sender(job)


def enqueue(task: Task, *args: Any, priority: int = Priority.NORMAL) -> None:
    """Queue a task when the current transaction commits. Never raises, even with the broker down."""
    job = Job(task.name, args, priority)
    transaction.on_commit(lambda: send(job), robust=True)
