"""What events do when the network changes. All of it runs in the change's own transaction."""

from collections.abc import Mapping
from typing import Any

from django.dispatch import receiver
from django.utils import timezone

from faultweb.accounts.models import User
from faultweb.events.headline import tower_words
from faultweb.events.intake.inbox import waiting_for_line
from faultweb.events.jobs import pair_soon, retry_soon
from faultweb.events.models import Event, LineSnapshot
from faultweb.events.pairing.retiming import retime
from faultweb.events.services import TERMINAL_OVERRIDES, reanalyse_line
from faultweb.events.signals import event_changed
from faultweb.network.models import Line, Recorder
from faultweb.network.signals import line_changed, line_created, recorder_changed

OPEN = [state for state in Event.Workflow if state != Event.Workflow.CLOSED]


@receiver(line_created)
def on_line_created(line: Line, **_: Any) -> None:
    retry_soon(waiting_for_line(line))


@receiver(line_changed)
def on_line_changed(line: Line, user: Any, affects_analysis: bool, **edit: Any) -> None:
    """A closed event keeps the answer that its crew was sent out on, until someone asks for another."""
    if edit.get("before"):
        _keep_for_closed_events(line, edit["before"])
        _rename_overrides(line, edit["renames"])
        _refresh_towers(line)
    if affects_analysis:
        reanalyse_line(line, user=user if isinstance(user, User) else None, workflow__in=OPEN)
        retry_soon(waiting_for_line(line))


@receiver(recorder_changed)
def on_recorder_changed(recorder: Recorder, **_: Any) -> None:
    retime(recorder)
    pair_soon()


def _keep_for_closed_events(line: Line, before: Mapping[str, Any]) -> None:
    """Only an edit that moves something counts, so a line's first towers still reach its past faults."""
    closed = Event.objects.filter(line=line, workflow=Event.Workflow.CLOSED, line_as_closed=None)
    after = line.to_locator().to_dict()
    moved = any(before.get(key) and before[key] != after.get(key) for key in ("towers", "switches"))
    if (moved or _shape(before) != _shape(after)) and closed.exists():
        closed.update(line_as_closed=LineSnapshot.objects.create(document=before))


def _shape(document: Mapping[str, Any]) -> object:
    return document["length_unit"], [
        (each["from"], each["to"], each["length"]) for each in document["sections"]
    ]


def _rename_overrides(line: Line, renames: Mapping[str, str]) -> None:
    present = {terminal.name for terminal in line.terminals.all()}
    for event in Event.objects.filter(line=line).exclude(overrides={}):
        overrides = dict(event.overrides)
        for field in overrides.keys() & TERMINAL_OVERRIDES:
            renamed = {renames.get(name, name): value for name, value in overrides[field].items()}
            overrides[field] = {name: value for name, value in renamed.items() if name in present}
        if overrides != event.overrides:
            _save(event, "overrides", overrides)


def _refresh_towers(line: Line) -> None:
    route = line.to_locator()
    for event in Event.objects.filter(line=line, line_as_closed=None, distance__isnull=False).order_by("pk"):
        if (towers := tower_words(route, event.location)) != event.towers:
            _save(event, "towers", towers)


def _save(event: Event, column: str, value: Any) -> None:
    setattr(event, column, value)
    event.updated_at = timezone.now()
    event.save(update_fields=[column, "updated_at"])
    event_changed.send(Event, event=event)
