"""What a person decides about where a record is from. It outweighs the file, and holds for later records."""

from typing import Any

from django.db import transaction
from django.db.models import Q

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.events.intake.delivery import Delivery
from faultweb.events.intake.placing import place_by_hand, question
from faultweb.events.intake.storing import Arrival
from faultweb.events.intake.terminals import Unplaced
from faultweb.events.jobs import retry_soon
from faultweb.events.models import Event, InboxItem, Placement, Record
from faultweb.events.models.inbox import ANSWERED
from faultweb.events.pairing.events import event_time, retire
from faultweb.events.pairing.locks import lock_lines
from faultweb.events.pairing.neighbourhood import with_relations
from faultweb.events.services import records_changed
from faultweb.network.models import RecorderInput, Terminal
from faultweb.network.services import add_input, remove_input
from locator import InputError
from locator.line import heading_keys, station_key
from locator.records import RecorderSetup


def assign(
    record: Record,
    terminal: Terminal,
    user: User | None = None,
    *,
    setup: RecorderSetup | dict[str, Any] | None = None,
    is_parallel: bool = False,
) -> Placement | None:
    """Put a record where a person says, and remember that for its recorder.

    Gives None where the record holds several circuits and no setup chooses: the inbox then asks which.
    """
    if terminal.line.archived_at or terminal.removed_at:
        raise InputError(f"{terminal.line.name} is archived or has lost {terminal}", place="terminal")
    answered = InboxItem.objects.open().unplaced().filter(record=record)
    groups = set(answered.values_list("group", flat=True)) - {""}
    known = add_input(record.recorder, terminal, user, setup=setup, is_parallel=is_parallel)
    for each in (record, *_misplaced_with(record, known)):
        _move(each, known, user)
    here = record.placements.filter(line=terminal.line)
    if here.update(is_confirmed=True):
        answered.filter(Q(terminal=None) | Q(terminal__line=terminal.line)).resolve("placed", user)
    alike = InboxItem.objects.open().unplaced().filter(record__recorder=record.recorder)
    told = Delivery(line=terminal.line, terminal=terminal.name, parallel=is_parallel).destination
    alike.filter(group__in=groups).exclude(record=record).update(destination=told, resolution=ANSWERED)
    retry_soon(alike.order_by("pk").values_list("pk", flat=True))
    return here.first()


def _move(record: Record, known: RecorderInput, user: User | None) -> None:
    here = record.placements.filter(line=known.terminal.line)
    for placement in here.exclude(terminal=known.terminal, recorder_input__is_parallel=known.is_parallel):
        withdraw(placement, user)
    if not here.exists():
        place_by_hand(record, known, user)


def _misplaced_with(record: Record, known: RecorderInput) -> list[Record]:
    """Where the person and the file agree, the recorder's records at the line's other ends are wrong too."""
    if known.is_parallel or station_key(known.terminal.name) not in heading_keys(record.recorder.station):
        return []
    elsewhere = Placement.objects.filter(
        line=known.terminal.line,
        record__recorder=record.recorder,
        recorder_input__is_parallel=False,
        is_confirmed=False,
    ).exclude(terminal=known.terminal)
    return [placement.record for placement in elsewhere.exclude(record=record).select_related("record")]


@transaction.atomic
def withdraw(placement: Placement, user: User | None = None) -> InboxItem | None:
    """Take a record off a terminal where it does not belong. If no other line has it, the inbox does."""
    record = placement.record
    emptied = take_off(placement, user, "lost a record")
    if elsewhere := Placement.objects.filter(record=record).first():
        if emptied and elsewhere.event:
            retire(emptied, elsewhere.event, is_move=True)
        return None
    unplaced = Unplaced(
        f"It was taken off {placement.terminal} on {placement.line}.", is_about_recorder=False
    )
    item = question(unplaced, Arrival(record), Delivery(user, record.origin))
    item.destination, item.event = {"by_hand": True}, emptied
    item.save()
    return item


def take_off(placement: Placement, user: User | None, action: str) -> Event | None:
    """Call it in a transaction. Gives the event, if that is left with no record."""
    lock_lines([placement.line_id])
    try:
        placement.refresh_from_db()
    except Placement.DoesNotExist:
        raise InputError("someone has meanwhile taken this record off the line") from None
    event, known, name = placement.event, placement.recorder_input, str(placement)
    placement.delete()
    if not known.removed_at and not known.placements.exists():
        remove_input(known, user)
    if event is None:
        return None
    about_it = InboxItem.objects.filter(Q(event=event) | Q(other_event=event), kind=InboxItem.Kind.PAIRING)
    about_it.resolve("settled by hand", user)
    log_change(user, event, action, {"record": name}, None)
    rest = list(with_relations(event.placements.all()))
    records_changed(event.pk, occurred_at=event_time(rest) if rest else event.occurred_at)
    return None if rest else event
