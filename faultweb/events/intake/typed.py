"""Typed phasors and relays' readings come in as small files, and so take the same way as any record."""

import json
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q

from faultweb.accounts.models import User
from faultweb.events.intake.corrections import take_off
from faultweb.events.intake.delivery import Delivery, Receipt
from faultweb.events.intake.receiving import take_in
from faultweb.events.models import Event, Placement, Record
from faultweb.events.pairing.events import Pairing, retire
from faultweb.events.pairing.locks import lock_lines
from faultweb.events.pairing.waveforms import WaveformComparer
from faultweb.network.models import Terminal
from locator import InputError
from locator.records import parse_phasors, parse_reading

# A time is typed to the second, or for a reading to the minute.
SAME_PHASORS, SAME_READING = timedelta(seconds=1), timedelta(minutes=1)
Document = dict[str, Any]


def take_phasors(
    document: Document, terminal: Terminal, user: User | None, origin: str, replaces: Record | None = None
) -> Receipt:
    """`document` has `fault`, and may have `prefault` and `time`. Raises InputError, naming each field."""
    typed = parse_phasors({"station": terminal.name, "frequency_hz": terminal.line.frequency_hz} | document)
    return _take("Phasors", typed.to_bytes(), terminal, Delivery(user, origin), replaces)


def take_reading(
    document: Document, terminal: Terminal, user: User | None, origin: str, replaces: Record | None = None
) -> Receipt:
    """`document` has `time`, `fault_type` and `reading`, and may have `unit`. Raises InputError."""
    typed = parse_reading({"station": terminal.name, "unit": terminal.line.length_unit} | document)
    return _take("Reading", typed.to_bytes(), terminal, Delivery(user, origin), replaces)


def typed_in(record: Record) -> Document:
    """What was typed, to be corrected."""
    content = record.contents().get(record.name)  # One that came in an archive has no file of its own.
    return dict(json.loads(content)) if content else {}


@transaction.atomic
def _take(
    what: str, content: bytes, terminal: Terminal, sender: Delivery, replaces: Record | None
) -> Receipt:
    """What is typed again for one terminal and time replaces the first try, which stays stored."""
    lock_lines([terminal.line_id, *Placement.objects.filter(record=replaces).values_list("line", flat=True)])
    if replaces and not replaces.is_typed:
        raise InputError("only a record that was typed in can be corrected")
    if replaces and not replaces.placements.exists():
        raise InputError(
            "not saved: someone has meanwhile corrected these values, or taken them off the line"
        )
    delivery = Delivery(sender.user, sender.origin, terminal.line, terminal.name, parallel=False)
    receipt = take_in({f"{what} at {terminal.name.replace('/', '-')}.json": content}, delivery)
    for new in Placement.objects.filter(record__in=receipt.records, terminal=terminal):
        near = SAME_READING if new.record.is_reading else SAME_PHASORS
        same_time = Q(occurred_at__range=(new.occurred_at - near, new.occurred_at + near))
        if not new.record.clock_time:
            same_time = Q(record__clock_time="", occurred_at__gte=new.occurred_at - SAME_READING * 10)
        retyped = same_time & Q(terminal=terminal, record__format=new.record.format)
        for old in Placement.objects.filter(retyped | Q(record=replaces)).exclude(record=new.record):
            _replace(old, new, sender.user)
    return receipt


def _replace(old: Placement, new: Placement, user: User | None) -> None:
    """The new one takes the old one's event, unless its time or line puts it elsewhere."""
    emptied = take_off(old, user, "had typed values corrected")
    new.refresh_from_db()
    new.paired = False
    new.save(update_fields=["paired"])
    Pairing(new, WaveformComparer(new.line)).save()
    if emptied and new.event_id:
        retire(emptied, Event.objects.get(pk=new.event_id), is_move=True)
