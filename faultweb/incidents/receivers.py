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
from faultweb.prepared import prepared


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
    _reconsider(_open_events_at(list(stations)))


@receiver([line_created, line_changed])
def on_line_changed(line: Line, affects_analysis: bool = True, **_: Any) -> None:
    if affects_analysis:
        _reconsider(_open_events_beside(line.pk))


def _open_events_at(stations: Any) -> QuerySet[Event]:
    """A closed event keeps the answer that its crew was sent out on."""
    lines = Terminal.objects.filter(station__in=stations).values("line")
    events = Event.objects.filter(line__in=lines).exclude(workflow=Event.Workflow.CLOSED)
    settled = events.exclude(membership__incident__lead__workflow=Event.Workflow.CLOSED)
    return settled.order_by("pk").only("line_id", "occurred_at", "bulk")


@prepared
def _open_events_beside(line: int) -> QuerySet[Event]:
    return _open_events_at(Terminal.objects.filter(line=line).values("station"))


def _reconsider(events: Iterable[Event]) -> None:
    for event in events:
        event.bulk = True
        enrol(event)
        wake_worker(bulk=True)
