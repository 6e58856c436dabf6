"""Celery workers, for an installation with a broker."""

import logging
import threading
import time

from celery import signals
from django.conf import settings
from django.core.management.base import CommandError
from django.db import close_old_connections

from faultweb.celery import app
from faultweb.operations.work.children import run_command, start_child
from faultweb.queue import Queue

logger = logging.getLogger(__name__)


def require_broker() -> None:
    if not settings.CELERY_BROKER_URL:
        raise CommandError(
            "CELERY_BROKER_URL is not set. Without a broker, `faultweb serve` does this work by itself."
        )


def run_worker(name: str, queues: list[Queue], pool: str, concurrency: int) -> None:
    """Become a Celery worker until told to stop."""
    signals.setup_logging.connect(_keep_logging)
    signals.task_prerun.connect(_check_connections)
    # Workers share their state through the database, so they need not talk to each other.
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    options = [f"--hostname={name}@%h", f"--queues={','.join(queues)}", f"--pool={pool}"]
    logger.info("Taking jobs from %s, %d at a time.", " and ".join(queues), concurrency)
    app.start(["--quiet", "worker", *options, f"--concurrency={concurrency}", *alone])


def _keep_logging(**_: object) -> None:
    """While this is connected, Celery leaves Django's logging as it is."""


def _check_connections(**_: object) -> None:
    """A connection from before the database restarted would fail the next task."""
    close_old_connections()


def keep_scheduler_running() -> None:
    """Run `faultweb scheduler` beside this process, and start it again if it dies."""

    def supervise() -> None:
        while True:
            start_child(run_command, "scheduler").join()
            time.sleep(2)

    threading.Thread(target=supervise, daemon=True).start()
