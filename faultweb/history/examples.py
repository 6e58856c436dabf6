"""An example line's past, shown as the load that would have brought it."""

from typing import Any

from django.dispatch import receiver

from faultweb.events.models import Event, Record
from faultweb.events.signals import example_loaded
from faultweb.history import adding, loading
from faultweb.history.models import Entry, LoadedRecord
from faultweb.network.models import Line


@receiver(example_loaded)
def on_example_loaded(line: Line, **_: Any) -> None:
    """It runs after the learning app, which comes earlier in the settings and closes the past events."""
    past = Event.objects.filter(line=line, workflow=Event.Workflow.CLOSED)
    if not past.update(is_history=True):
        return
    load = loading.start_load(f"The past of {line.name}", None)
    for record in Record.objects.filter(placements__event__in=past):
        adding.add_files(load, record.contents().items())
        LoadedRecord.objects.create(load=load, record=record, is_new=True)
    load.entries.update(state=Entry.State.READ)
