"""Whether the parts of the installation work."""

import shutil
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseError
from django.db.models import Count, Max, Min
from django.utils import timezone

from faultweb.events.models import Analysis, Event
from faultweb.operations.models import Heartbeat
from faultweb.queue import BrokerDown, Queue, waiting_in_broker

SLOW_QUEUE_S = 60
MISSED_BEATS = 4
HEALTHY = frozenset({"ok", "embedded"})


@dataclass(frozen=True)
class QueueHealth:
    """The state of background work, as the database shows it. Bulk requests are left out: they may wait."""

    waiting: int
    oldest_at: datetime | None
    worker_silent_s: float | None
    scheduler_silent_s: float | None

    @property
    def workers_up(self) -> bool:
        # A worker may spend its whole time limit on one analysis.
        limit_s = settings.FAULTWEB_TASK_TIME_LIMIT_S + MISSED_BEATS * settings.FAULTWEB_SWEEP_INTERVAL_S
        return self.worker_silent_s is not None and self.worker_silent_s < limit_s

    @property
    def scheduler_up(self) -> bool:
        limit_s = 2 * MISSED_BEATS * settings.FAULTWEB_SWEEP_INTERVAL_S
        return self.scheduler_silent_s is not None and self.scheduler_silent_s < limit_s

    @property
    def slow(self) -> bool:
        return (age_s(self.oldest_at) or 0) > SLOW_QUEUE_S


def read_queue_health() -> QueueHealth:
    """Three queries, whatever the size of the database, and no wait for the broker."""
    waiting = Event.objects.new_faults_waiting().aggregate(count=Count("id"), oldest=Min("requested_at"))
    beats = dict(Heartbeat.objects.values_list("kind", "at"))
    analysed_at = Analysis.objects.aggregate(at=Max("created_at"))["at"]
    worked_at = max(filter(None, (beats.get(Heartbeat.Kind.WORKER), analysed_at)), default=None)
    return QueueHealth(
        waiting=waiting["count"],
        oldest_at=waiting["oldest"],
        worker_silent_s=age_s(worked_at),
        scheduler_silent_s=age_s(beats.get(Heartbeat.Kind.SCHEDULER)),
    )


def age_s(moment: datetime | None) -> float | None:
    return None if moment is None else max((timezone.now() - moment).total_seconds(), 0.0)


def broker_state() -> str:
    if not settings.CELERY_BROKER_URL:
        return "embedded"
    try:
        waiting_in_broker(Queue.ANALYSES)
    except BrokerDown:
        return "down"
    return "ok"


def free_disk_bytes() -> int:
    return shutil.disk_usage(settings.FAULTWEB_DATA_DIR).free


def disk_is_low() -> bool:
    """Whether the data folder lacks room for one upload of the largest size."""
    return free_disk_bytes() < settings.FAULTWEB_MAX_UPLOAD_BYTES


def report() -> dict[str, Any]:
    """What /healthz says. Anyone may read it, so it holds states and no details."""
    parts = {"database": "ok", "broker": broker_state(), "disk": "low" if disk_is_low() else "ok"}
    try:
        work = read_queue_health()
    except DatabaseError:
        unknown = dict.fromkeys(("workers", "scheduler", "queue"), "unknown")
        return {"status": "down"} | parts | {"database": "down"} | unknown
    parts |= {
        "workers": "ok" if work.workers_up else "down",
        "scheduler": "ok" if work.scheduler_up else "down",
        "queue": "slow" if work.slow else "ok",
    }
    return {"status": "ok" if set(parts.values()) <= HEALTHY else "degraded"} | parts
