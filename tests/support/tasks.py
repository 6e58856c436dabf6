"""Running queued tasks inside a test."""

import pytest
from django.db import connection

from faultweb import queue


@pytest.fixture(autouse=True)
def queued_jobs():
    """The jobs that reached the queue and have not run."""
    jobs = []
    former = queue.send_jobs_to(jobs.append)
    yield jobs
    queue.send_jobs_to(former)


@pytest.fixture
def run_tasks(db, queued_jobs):
    """Call it to act as if the transaction had committed and a worker had emptied the queue."""

    def run():
        done = []
        while connection.run_on_commit or queued_jobs:
            while connection.run_on_commit:
                _, callback, _ = connection.run_on_commit.pop(0)
                callback()
            if queued_jobs:
                job = min(queued_jobs, key=lambda job: job.priority)
                queued_jobs.remove(job)
                job.run()
                done.append(job)
        return done

    return run
