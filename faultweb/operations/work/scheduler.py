"""The periodic jobs. They run here and not on a worker, so that none piles up while the workers are away.

Any number of schedulers may run at once.
"""

import itertools
import logging
import threading
import time

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import close_old_connections

from faultweb import queue
from faultweb.operations.models import Heartbeat
from faultweb.operations.tasks import heartbeat
from faultweb.queue import BrokerDown, Job, Priority, Sender, waiting_in_broker

logger = logging.getLogger(__name__)

SWEEPS = (
    Job("faultweb.events.tasks.sweep"),
    Job("faultweb.incidents.tasks.sweep"),
    Job("faultweb.dispatch.tasks.sweep"),
    Job("faultweb.learning.tasks.sweep"),
    Job("faultweb.history.tasks.sweep"),
    Job("faultweb.fleet.tasks.sweep"),
)
PRUNING = Job("faultweb.dispatch.tasks.prune")
# Hourly, and first a minute after the start, when any backlog has had its turn.
TICKS_BETWEEN_PRUNINGS, FIRST_PRUNING_TICK = 720, 12
BACKLOG_LIMIT = 200


def start_scheduler() -> None:
    threading.Thread(target=_tick_forever, name="scheduler", daemon=True).start()


def _tick_forever() -> None:
    for count in itertools.count(1):
        tick()
        if count % TICKS_BETWEEN_PRUNINGS == FIRST_PRUNING_TICK:
            queue.send(PRUNING)
        time.sleep(settings.FAULTWEB_SWEEP_INTERVAL_S)


def tick() -> None:
    """Run each periodic job once. One that fails does not stop the others."""
    for step in (*(sweep.run for sweep in SWEEPS), _beat):
        try:
            close_old_connections()
            step()
        except DatabaseError as error:
            logger.warning("A periodic job could not use the database: %s", error)
        except Exception:
            logger.exception("A periodic job failed.")


def _beat() -> None:
    queue.send(Job(heartbeat.name, priority=Priority.URGENT))
    Heartbeat.note(Heartbeat.Kind.SCHEDULER)


class UnlessBacklogged:
    """Holds back the scheduler's jobs from a long queue.

    A sweep can't tell lost work from waiting work. Through a long outage of the workers its repeats would
    grow without bound, and new faults would then wait behind them.
    """

    def __init__(self, sender: Sender) -> None:
        self._sender = sender
        self._rest_until = 0.0

    def __call__(self, job: Job) -> None:
        if time.monotonic() < self._rest_until:
            return
        try:
            if waiting_in_broker(job.queue) < BACKLOG_LIMIT:
                self._sender(job)
        except BrokerDown as error:
            self._rest_until = time.monotonic() + queue.BROKER_REST_S
            logger.warning("The broker does not answer: %s", error)
