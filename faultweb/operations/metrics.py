"""Prometheus metrics, read from the database so that any server gives the whole installation's."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
from django.db.models import Count, Min
from django.utils import timezone
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from faultweb.events.models import Analysis, Event, InboxItem, Record
from faultweb.operations.health import age_s, broker_state, free_disk_bytes, read_queue_health

RECENT = timedelta(minutes=15)
QUANTILES = (0.5, 0.95, 1.0)


def exposition() -> bytes:
    registry = CollectorRegistry()
    registry.register(_Installation())
    return generate_latest(registry)


class _Installation(Collector):
    def collect(self) -> Iterator[Metric]:
        yield from _parts()
        yield from _queue()
        yield from _failures()
        yield from _timings()
        yield CounterMetricFamily("faultweb_records", "Records stored.", Record.objects.count())
        yield CounterMetricFamily("faultweb_analyses", "Analyses finished.", Analysis.objects.count())


def _gauge(name: str, meaning: str, label: str, values: dict[str, float]) -> Metric:
    family = GaugeMetricFamily(f"faultweb_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def _parts() -> Iterator[Metric]:
    work = read_queue_health()
    states = {"broker": broker_state() != "down", "workers": work.workers_up, "scheduler": work.scheduler_up}
    yield _gauge("up", "Whether a part works.", "part", {part: float(up) for part, up in states.items()})
    yield GaugeMetricFamily("faultweb_disk_free_bytes", "Room in the data folder.", free_disk_bytes())


def _queue() -> Iterator[Metric]:
    pending = Event.objects.filter(state=Event.State.PENDING)
    queues = {
        name: pending.filter(bulk=bulk).aggregate(count=Count("id"), oldest=Min("requested_at"))
        for name, bulk in (("new", False), ("bulk", True))
    }
    lengths = {name: queue["count"] for name, queue in queues.items()}
    ages_s = {name: age_s(queue["oldest"]) or 0.0 for name, queue in queues.items()}
    yield _gauge("queue_length", "Events that wait for an analysis.", "queue", lengths)
    yield _gauge("queue_age_seconds", "How long the oldest has waited.", "queue", ages_s)


def _failures() -> Iterator[Metric]:
    failed = Event.objects.filter(state=Event.State.FAILED).count()
    yield GaugeMetricFamily("faultweb_failed_events", "Events whose last analysis failed.", failed)
    questions = InboxItem.objects.open().count()
    yield GaugeMetricFamily("faultweb_inbox_items", "Files and questions that wait for a person.", questions)


def _timings() -> Iterator[Metric]:
    recent = Analysis.objects.filter(created_at__gte=timezone.now() - RECENT, bulk=False)
    rows = list(recent.values_list("requested_at", "created_at", "duration_s"))
    waits_s = [(finished - requested).total_seconds() for requested, finished, _ in rows]
    durations_s = [duration_s for _, _, duration_s in rows]
    for name, meaning, values in (
        ("time_to_answer_seconds", "From request to answer, in the last 15 minutes.", waits_s),
        ("analysis_seconds", "The analysis alone, in the last 15 minutes.", durations_s),
    ):
        quantiles = {f"{q:g}": float(np.quantile(values, q)) for q in QUANTILES if values}
        yield _gauge(name, meaning, "quantile", quantiles)
