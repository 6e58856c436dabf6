"""What runs in child processes. Nothing here may need Django before the child has set it up."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from importlib import import_module
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

import django
from django.core.management import call_command
from django.db import close_old_connections

from faultweb import queue
from faultweb.operations.tuning import collect_less_often

logger = logging.getLogger(__name__)

# Windows has no fork, and a server with threads can't fork safely.
_SPAWN = multiprocessing.get_context("spawn")


def start_child(target: Callable[..., None], *args: object) -> BaseProcess:
    """Run `target` in a new process that has Django set up, and that ends when this one does."""
    process = _SPAWN.Process(target=_child_main, args=(target, args), daemon=True)
    process.start()
    return process


def _child_main(target: Callable[..., None], args: tuple[object, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    django.setup()
    target(*args)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)


def run_logged(job: queue.Job) -> None:
    """Run a job on a sound database connection. Its failure is logged, and left to the sweeps."""
    try:
        close_old_connections()
        job.run()
    except Exception:
        logger.exception("%s%r failed.", job.task, job.args)


def load_analysis_code() -> None:
    """Before the first job, so that the first fault does not wait for it and no time limit counts it."""
    import_module("faultweb.events.analysis.running")
    collect_less_often()


def serve_jobs(pipe: Connection) -> None:
    """Run each job that comes down the pipe. Send back the jobs that it queues, then None."""
    queue.send_jobs_to(pipe.send)
    load_analysis_code()
    try:
        while True:
            pipe.send(None)
            run_logged(pipe.recv())
    except (EOFError, OSError):
        return


def run_command(name: str) -> None:
    call_command(name)
