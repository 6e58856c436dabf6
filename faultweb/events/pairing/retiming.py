"""Pairing stored records again: when a recorder is given a time zone, or when their analysis fits poorly."""

from django.db import transaction
from django.db.models import Prefetch
from django.utils import timezone

import locator
from faultweb.events import clocks
from faultweb.events.models import Event, Placement, Record
from faultweb.events.pairing.events import Pairing, event_time
from faultweb.events.pairing.locks import lock_lines
from faultweb.events.pairing.neighbourhood import with_relations
from faultweb.events.pairing.waveforms import WaveformComparer
from faultweb.events.signals import event_changed
from faultweb.network.models import Recorder


def retime(recorder: Recorder) -> None:
    """Call it in the transaction that changed the zone. A worker then pairs the records again."""
    records = list(Record.objects.filter(recorder=recorder).exclude(clock_time="").defer("relay"))
    for record in records:
        record.recorder = recorder
        record.occurred_at = clocks.trigger_time(record)
    Record.objects.bulk_update(records, ["occurred_at"], batch_size=200)
    placements = list(Placement.objects.filter(record__recorder=recorder).select_related("record"))
    lock_lines({placement.line_id for placement in placements})
    for placement in placements:
        clocks.set_time(placement)
        placement.paired = False
    Placement.objects.bulk_update(placements, ["occurred_at", "paired"], batch_size=200)
    _refresh_times(recorder)


def pair_next() -> bool:
    """False if no record was waiting."""
    waiting = with_relations(Placement.objects.filter(paired=False).order_by("placed_at"))
    if (placement := waiting.first()) is None:
        return False
    pairing = Pairing(placement, WaveformComparer(placement.line, is_thorough=True))
    with transaction.atomic():
        pairing.save()
    return True


def compare_thoroughly(event: Event, at_hand: dict[str, locator.Record]) -> None:
    """Check the records that only their clocks put in this event. Any that don't fit leave it."""
    comparer = WaveformComparer(event.line, at_hand, is_thorough=True)
    for placement in with_relations(event.placements.filter(basis=Placement.Basis.CLOCK)):
        placement.paired = False  # So that the sweep takes it up, should the line change meanwhile.
        placement.save(update_fields=["paired"])
        pairing = Pairing(placement, comparer)
        with transaction.atomic():
            pairing.save()


def _refresh_times(recorder: Recorder) -> None:
    moved = Placement.objects.filter(record__recorder=recorder).values("event_id")
    placements = Prefetch("placements", with_relations(Placement.objects.all()))
    for event in Event.objects.filter(pk__in=moved).order_by("pk").prefetch_related(placements).iterator(200):
        event.occurred_at, event.updated_at = event_time(event.placements.all()), timezone.now()
        event.save(update_fields=["occurred_at", "updated_at"])
        event_changed.send(Event, event=event)
