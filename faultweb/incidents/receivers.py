"""What incidents do when events and the grid change. All of it runs in the change's own transaction."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet
from django.dispatch import receiver

from faultweb.events.models import Event
from faultweb.events.signals import event_changed, events_merged
from faultweb.incidents.models import Incident, Member
from faultweb.incidents.services import enrol, membership, request_analysis, retire, wake_worker
from faultweb.network.models import Line, Terminal
from faultweb.network.signals import grid_changed, line_changed, line_created


@receiver(event_changed)
def on_event_changed(event: Event, **_: Any) -> None:
    if event.state == Event.State.PENDING:
        enrol(event)
    elif any(not member.is_gathered for member in membership(event.pk)):
        wake_worker(bulk=event.bulk)


@receiver(events_merged)
def on_events_merged(source: Event, target: Event, **_: Any) -> None:
    member = Member.objects.filter(event=source).select_related("incident").first()
    if member is None:
        return
    incident = member.incident
    member.delete()
    if incident.members.exists():
        request_analysis(Incident.objects.filter(pk=incident.pk))
    elif heir := Incident.objects.filter(members=target.pk).first():
        retire([incident.pk], heir)
    else:
        Incident.with_merged.filter(merged_into=incident).delete()
        incident.delete()


@receiver(grid_changed)
def on_grid_changed(stations: Iterable[int], **_: Any) -> None:
    _reconsider(Terminal.objects.filter(station__in=list(stations)))


@receiver([line_created, line_changed])
def on_line_changed(line: Line, affects_analysis: bool = True, **_: Any) -> None:
    if affects_analysis:
        _reconsider(Terminal.objects.filter(station__in=Terminal.objects.filter(line=line).values("station")))


def _reconsider(terminals: QuerySet[Terminal]) -> None:
    """A closed event keeps the answer that its crew was sent out on."""
    events = Event.objects.filter(line__in=terminals.values("line")).exclude(workflow=Event.Workflow.CLOSED)
    settled = events.exclude(membership__incident__lead__workflow=Event.Workflow.CLOSED)
    for event in settled.order_by("pk").only("line_id", "occurred_at", "bulk"):
        event.bulk = True
        enrol(event)
        wake_worker(bulk=True)
