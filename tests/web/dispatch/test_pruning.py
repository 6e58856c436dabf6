"""Old log rows go, and nobody who follows the feed misses a change by it."""

from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.utils import timezone

from faultweb.dispatch import pruning
from faultweb.dispatch.feed import changes_since
from faultweb.dispatch.models import Delivery, FeedEntry
from faultweb.operations.work import scheduler

pytestmark = pytest.mark.django_db


def ago(days):
    return timezone.now() - timedelta(days=days)


def objects_since(cursor):
    return {(entry.kind, entry.object_id) for entry in changes_since(cursor, 500).entries}


def test_old_deliveries_go_unless_they_still_wait(settings):
    for days in (29, 31):
        for outcome in Delivery.Outcome:
            Delivery.objects.create(outcome=outcome, created_at=ago(days), content={}, recipient=str(days))
    scheduler.PRUNING.run()
    assert Delivery.objects.count() == 8
    settings.FAULTWEB_KEEP_LOGS_DAYS = 30
    scheduler.PRUNING.run()
    assert list(Delivery.objects.filter(recipient="31").values_list("outcome", flat=True)) == ["waiting"]
    assert Delivery.objects.filter(recipient="29").count() == 4


def test_the_feed_shrinks_and_every_cursor_still_gets_the_same_objects(monkeypatch):
    monkeypatch.setattr(pruning, "BATCH", 2)
    history = [("event", 1, 400), ("line", 1, 300), ("event", 2, 300), ("event", 1, 200), ("event", 2, 200)]
    history += [("event", 1, 100), ("event", 2, 5), ("event", 2, 1)]
    for kind, object_id, days in history:
        FeedEntry.objects.create(kind=kind, object_id=object_id, at=ago(days))
    before = [objects_since(cursor) for cursor in range(9)]
    pruning.prune()
    assert sorted(FeedEntry.objects.values_list("position", flat=True)) == [2, 6, 7, 8]
    assert [objects_since(cursor) for cursor in range(9)] == before
    assert not changes_since(0, 500).has_more


def test_a_feed_that_nobody_reads_is_pruned_too():
    FeedEntry.objects.bulk_create(FeedEntry(kind="event", object_id=1, at=ago(100)) for _ in range(3))
    pruning.prune()
    assert FeedEntry.objects.count() == 1


def test_the_scheduler_asks_for_it_hourly(monkeypatch, settings):
    slept_s = []

    def sleep(seconds):
        slept_s.append(seconds)
        if sum(slept_s) > 2.5 * 3600:
            raise InterruptedError

    sent = []
    settings.FAULTWEB_SWEEP_INTERVAL_S = 5
    monkeypatch.setattr(scheduler, "tick", lambda: None)
    monkeypatch.setattr(scheduler, "time", SimpleNamespace(sleep=sleep))
    monkeypatch.setattr(scheduler.queue, "send", sent.append)
    with pytest.raises(InterruptedError):
        scheduler._tick_forever()
    assert sent == [scheduler.PRUNING] * 3
