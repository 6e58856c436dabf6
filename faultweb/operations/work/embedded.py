"""The worker inside `faultweb serve`, for an installation with no broker.

Its queues and threads live in the server. The analysis itself runs in a child process, since a thread can
neither be stopped when it hangs nor crash without taking the server with it.
"""

import heapq
import itertools
import logging
import multiprocessing
import threading
import time
from collections.abc import Callable

from django.conf import settings

from faultweb import queue
from faultweb.operations.work.children import run_logged, serve_jobs, start_child
from faultweb.queue import Job, Queue

logger = logging.getLogger(__name__)

CHILD_START_LIMIT_S = 120
JOBS_PER_CHILD = 2000  # A fresh process hands back whatever memory large records left behind.


class JobQueue:
    """Lowest priority number first, then oldest first. A job that is already waiting is not added again."""

    def __init__(self) -> None:
        self._heap: list[tuple[int, int, Job]] = []
        self._waiting: set[Job] = set()
        self._order = itertools.count()
        self._changed = threading.Condition()

    def put(self, job: Job) -> None:
        with self._changed:
            if job not in self._waiting:
                self._waiting.add(job)
                heapq.heappush(self._heap, (job.priority, next(self._order), job))
                self._changed.notify()

    def take(self) -> Job:
        with self._changed:
            self._changed.wait_for(lambda: self._heap)
            job = heapq.heappop(self._heap)[-1]
            self._waiting.remove(job)
            return job


class Child:
    """A process that runs one job at a time."""

    def __init__(self) -> None:
        self._pipe, far_end = multiprocessing.Pipe()
        self.process = start_child(serve_jobs, far_end)
        far_end.close()

    def run(self, job: Job) -> None:
        self._pipe.send(job)
        self.wait_until_idle(settings.FAULTWEB_TASK_TIME_LIMIT_S)

    def wait_until_idle(self, limit_s: float) -> None:
        deadline = time.monotonic() + limit_s
        while self._pipe.poll(max(deadline - time.monotonic(), 0)):
            queued = self._pipe.recv()
            if queued is None:
                return
            queue.send(queued)
        raise TimeoutError(f"no answer in {limit_s} s")

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self._pipe.close()


class EmbeddedWorker:
    def __init__(self, concurrency: int) -> None:
        self._concurrency = concurrency
        self._analyses = JobQueue()
        self._notifications = JobQueue()
        self._stopping = False

    def start(self) -> None:
        queue.send_jobs_to(self._put)
        _start_threads(self._analyse, self._concurrency)
        _start_threads(self._notify, settings.FAULTWEB_NOTIFICATION_THREADS)

    def stop(self) -> None:
        """Start no more children. Those that run end with this process."""
        self._stopping = True

    def _put(self, job: Job) -> None:
        (self._notifications if job.queue is Queue.NOTIFICATIONS else self._analyses).put(job)

    def _notify(self) -> None:
        while True:
            run_logged(self._notifications.take())

    def _analyse(self) -> None:
        while not self._stopping:
            try:
                self._use_one_child()
            except (EOFError, OSError) as error:
                if not self._stopping:
                    logger.error(
                        "An analysis process was lost (%s). Starting another.", str(error) or "it died"
                    )
                time.sleep(1)

    def _use_one_child(self) -> None:
        child = Child()
        try:
            child.wait_until_idle(CHILD_START_LIMIT_S)
            for _ in range(JOBS_PER_CHILD):
                child.run(self._analyses.take())
        finally:
            child.end()


def _start_threads(target: Callable[[], None], count: int) -> None:
    for _ in range(count):
        threading.Thread(target=target, daemon=True).start()
