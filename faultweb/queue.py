"""Asking for background work.

The database is the truth and the queue only a signal: a signal may be lost, since the sweeps send it again.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from functools import cache
from typing import Any

from celery import Task
from django.conf import settings
from django.db import transaction
from kombu import Connection
from kombu.exceptions import ChannelError
from kombu.pools import connections

from faultweb.celery import app

logger = logging.getLogger(__name__)

BROKER_TIMEOUT_S = 2
BROKER_REST_S = 3
BURST_S, SENT_AT_ONCE = 0.3, 2


class Priority(IntEnum):
    """Lower numbers run first."""

    URGENT = 0
    NORMAL = 3
    BULK = 9


class Queue(StrEnum):
    """Notifications have workers of their own, so that a dead mail server delays no analysis."""

    ANALYSES = "analyses"
    BULK = "bulk"
    NOTIFICATIONS = "notifications"


@dataclass(frozen=True)
class Job:
    """A task's name and its arguments, which must be JSON scalars."""

    task: str
    args: tuple[Any, ...] = ()
    priority: int = Priority.NORMAL
    may_merge: bool = field(default=False, compare=False)
    """Whether one message may stand for several, since its worker goes on while there is such work."""

    @property
    def queue(self) -> Queue:
        if self.task.startswith("faultweb.dispatch."):
            return Queue.NOTIFICATIONS
        return Queue.BULK if self.priority >= Priority.BULK else Queue.ANALYSES

    def run(self) -> None:
        """Do the work here and now."""
        app.tasks[self.task](*self.args)


Sender = Callable[[Job], None]


class BrokerDown(Exception):
    """The broker did not answer."""


@cache
def _impatient_connection(url: str) -> Connection:
    """A worker waits for the broker for as long as it takes; an upload must not."""
    timeouts = {"socket_connect_timeout": BROKER_TIMEOUT_S, "socket_timeout": BROKER_TIMEOUT_S}
    return app.connection_for_write(url, transport_options=timeouts | {"max_retries": 0})


@contextmanager
def _broker() -> Iterator[Connection]:
    with connections[_impatient_connection(settings.CELERY_BROKER_URL)].acquire(block=True) as connection:
        try:
            yield connection
        except Exception as error:  # Each transport raises errors of its own.
            connection.collect()
            raise BrokerDown(str(error)) from error


def waiting_in_broker(queue: Queue) -> int:
    """How many jobs no worker has fetched yet. Raises BrokerDown."""
    with _broker() as connection:
        try:
            return int(connection.default_channel.queue_declare(queue.value, passive=True).message_count)
        except ChannelError:  # Redis has no such thing as an empty queue.
            return 0


class BrokerSender:
    """Sends jobs to Celery's broker, and leaves it alone for a moment after it fails to answer."""

    def __init__(self) -> None:
        self._rest_until = 0.0

    def __call__(self, job: Job) -> None:
        if not settings.CELERY_BROKER_URL or time.monotonic() < self._rest_until:
            return
        options = {
            "queue": job.queue.value,
            "priority": int(job.priority),
            "retry": False,
            "ignore_result": True,
        }
        try:
            with _broker() as connection:
                app.send_task(job.task, job.args, connection=connection, **options)
        except BrokerDown as error:
            self._rest_until = time.monotonic() + BROKER_REST_S
            logger.warning("The broker did not take %s, so a sweep will queue it again: %s", job.task, error)


class Merging:
    """Passes on the first few of a burst of like jobs, and one for all the others a moment later."""

    def __init__(self, sender: Sender) -> None:
        self._sender, self._lock = sender, threading.Lock()
        self._bursts: dict[Job, tuple[float, int]] = {}

    def __call__(self, job: Job) -> None:
        if not job.may_merge or self._count_in_burst(job) <= SENT_AT_ONCE:
            self._sender(job)

    def _count_in_burst(self, job: Job) -> int:
        with self._lock:
            now = time.monotonic()
            until, count = self._bursts.get(job, (now, 0))
            until, count = self._bursts[job] = (until, count + 1) if now < until else (now + BURST_S, 1)
        if count == SENT_AT_ONCE + 1:
            later = threading.Timer(until - now, self._sender, [job])
            later.daemon = True
            later.start()
        return count


_sender: Sender = Merging(BrokerSender())


def send_jobs_to(sender: Sender) -> Sender:
    """Give this process's jobs to `sender` from now on. Returns the one that had them."""
    global _sender
    former, _sender = _sender, sender
    return former


def send(job: Job) -> None:
    """Hand over a job at once."""
    _sender(job)


def enqueue(task: Task | str, *args: Any, priority: int = Priority.NORMAL, may_merge: bool = False) -> None:
    """Queue a task, or its name, when the transaction commits. Never raises, even with the broker down."""
    job = Job(task if isinstance(task, str) else task.name, args, priority, may_merge)
    transaction.on_commit(lambda: send(job), robust=True)
