"""The queue's order, and what happens to jobs on their way to it."""

import pytest
from django.db import transaction

from faultweb import queue
from faultweb.operations.tasks import heartbeat
from faultweb.operations.work import scheduler
from faultweb.operations.work.embedded import JobQueue
from faultweb.queue import BrokerSender, Job, Merging, Priority, Queue, enqueue, waiting_in_broker
from tests.support.processes import wait_for


def test_the_embedded_queue_takes_the_urgent_first_then_the_oldest_and_drops_repeats():
    jobs = JobQueue()
    for name, priority in [("a", 9), ("c", 3), ("b", 3), ("c", 3), ("d", 0), ("e", 9)]:
        jobs.put(Job(name, priority=priority))
    assert [jobs.take().task for _ in range(5)] == ["d", "c", "b", "a", "e"]


def test_a_job_is_sent_on_commit_and_never_after_a_rollback(transactional_db, queued_jobs):
    with pytest.raises(ZeroDivisionError), transaction.atomic():
        enqueue(heartbeat, "undone")
        raise ZeroDivisionError
    with transaction.atomic():
        enqueue(heartbeat, "kept")
        assert queued_jobs == []
    assert [job.args for job in queued_jobs] == [("kept",)]


def test_a_sweep_that_fails_stops_no_other(transactional_db, queued_jobs, monkeypatch, caplog):
    monkeypatch.setattr(scheduler, "SWEEPS", (Job("no.such.task"), *scheduler.SWEEPS))
    scheduler.tick()
    assert "A periodic job failed" in caplog.text
    assert [job.task for job in queued_jobs] == [heartbeat.name]


def test_the_scheduler_adds_nothing_to_a_long_queue(redis_url, settings, monkeypatch):
    settings.CELERY_BROKER_URL = redis_url
    monkeypatch.setattr(scheduler, "BACKLOG_LIMIT", 5)
    send = scheduler.UnlessBacklogged(BrokerSender())
    for _ in range(8):
        send(Job(heartbeat.name))
    send(Job(heartbeat.name, priority=Priority.BULK))
    assert (waiting_in_broker(Queue.ANALYSES), waiting_in_broker(Queue.BULK)) == (5, 1)


def test_a_dead_broker_is_asked_once_and_used_again_when_it_is_back(
    redis_server, settings, monkeypatch, caplog
):
    settings.CELERY_BROKER_URL = redis_server.url
    monkeypatch.setattr(queue, "BROKER_REST_S", 3600)
    send = BrokerSender()
    send(Job(heartbeat.name))
    redis_server.stop()
    for _ in range(10):
        send(Job(heartbeat.name))
    assert caplog.text.count("The broker did not take") == 1
    redis_server.start()
    BrokerSender()(Job(heartbeat.name))
    assert redis_server.size("analyses") == 1


def test_a_burst_of_like_jobs_ends_with_one_message_after_the_last_of_them(monkeypatch):
    monkeypatch.setattr(queue, "BURST_S", 1)
    sent = []
    send = Merging(sent.append)
    for job in [Job("a", may_merge=True), Job("b"), Job("a", priority=Priority.BULK, may_merge=True)] * 9:
        send(job)
    assert [sent.count(job) for job in (Job("a"), Job("b"), Job("a", priority=Priority.BULK))] == [2, 9, 2]
    wait_for(lambda: len(sent) == 15, "the messages that stand for the rest")
    send(Job("a", may_merge=True))
    assert sent.count(Job("a")) == 4
