"""Keeps the delivery log and the change feed from growing without end. Records and events are never pruned.

The feed gives each object as it is now, so an entry says nothing once a later one names the same object. Only
such entries go, and no cursor, however old, misses a change.
"""

import logging
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db.models import QuerySet, Window
from django.db.models.functions import RowNumber
from django.utils import timezone

from faultweb.dispatch.feed import number_committed_entries
from faultweb.dispatch.models import Delivery, FeedEntry

logger = logging.getLogger(__name__)

# Each batch is a transaction of its own, so that a new fault never waits long for the database.
BATCH, MOST_A_RUN = 500, 50_000


def prune() -> None:
    before = timezone.now() - timedelta(days=settings.FAULTWEB_KEEP_LOGS_DAYS)
    number_committed_entries()
    done = Delivery.objects.filter(created_at__lt=before).exclude(outcome=Delivery.Outcome.WAITING)
    deliveries = _delete(done, list(done.values_list("pk", flat=True)[:MOST_A_RUN]))
    entries = _delete(FeedEntry.objects.all(), _superseded(before))
    if entries or deliveries:
        logger.info("Pruned %d entries of the change feed and %d deliveries.", entries, deliveries)


def _superseded(before: datetime) -> list[int]:
    """By one sort of the table, since an index by object would slow every change for an hourly job."""
    age = Window(RowNumber(), partition_by=("kind", "object_id"), order_by="-position")
    older = FeedEntry.objects.filter(position__isnull=False).annotate(age=age).filter(age__gt=1)
    return list(
        FeedEntry.objects.filter(pk__in=older.values("pk"), at__lt=before).values_list("pk", flat=True)[
            :MOST_A_RUN
        ]
    )


def _delete(rows: QuerySet[Any], ids: list[int]) -> int:
    return sum(rows.filter(pk__in=ids[at : at + BATCH]).delete()[0] for at in range(0, len(ids), BATCH))
