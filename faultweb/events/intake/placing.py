"""A record goes to its terminals and their events, or to the inbox, in one transaction."""

from typing import Any

from django.db import transaction
from django.db.models import Q

import locator.records
from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.events import clocks
from faultweb.events.inputs import with_setup
from faultweb.events.intake.delivery import Delivery
from faultweb.events.intake.storing import Arrival
from faultweb.events.intake.terminals import Target, Unplaced, find_targets, namesake
from faultweb.events.jobs import retry_soon
from faultweb.events.models import Event, InboxItem, Placement, Record
from faultweb.events.pairing.events import Pairing, event_time
from faultweb.events.pairing.locks import lock_lines
from faultweb.events.pairing.neighbourhood import with_relations
from faultweb.events.pairing.waveforms import WaveformComparer, measure
from faultweb.events.services import records_changed
from faultweb.network.models import RecorderInput, Terminal
from faultweb.network.services import add_input, remove_input
from locator import InputError
from locator.records import RecorderSetup


def place_record(arrival: Arrival, delivery: Delivery) -> bool:
    """Store and place a record. False if that had all been done before."""
    gained_files = arrival.add_late_files()
    placed = list(arrival.row.placements.select_related("terminal", "line")) if arrival.row.pk else []
    if gained_files:
        with transaction.atomic():
            for event in sorted({placement.event_id for placement in placed if placement.event_id}):
                records_changed(event)
    found = find_targets(arrival, delivery)
    if isinstance(found, Unplaced):
        is_placed = any(delivery.line in (None, placement.line) for placement in placed)
        return gained_files or (not is_placed and _store(arrival, [_ask(found, arrival, delivery)]))
    lines = {placement.line_id for placement in placed}
    # A record that comes again goes to a further line only if the sender or a recorder input says so.
    wanted = [
        t
        for t in found
        if t.terminal.line_id not in lines and (t.recorder_input or delivery.line or not placed)
    ]
    steps = [_prepare(arrival, target, delivery) for target in wanted]
    return (bool(steps) and _store(arrival, steps)) or gained_files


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
    here = record.placements.filter(line=terminal.line).select_related("recorder_input")
    for placement in here.exclude(terminal=terminal, recorder_input__is_parallel=is_parallel):
        withdraw(placement, user)
    recorder_input = add_input(record.recorder, terminal, user, setup=setup, is_parallel=is_parallel)
    if not here.exists():
        arrival = Arrival(record)
        delivery = Delivery(user, record.origin, terminal.line, terminal.name, is_parallel)
        _store(arrival, [_prepare(arrival, Target(terminal, is_parallel, recorder_input), delivery)], user)
    alike = InboxItem.objects.open().unplaced().filter(record__recorder=record.recorder)
    retry_soon(alike.order_by("pk").values_list("pk", flat=True))
    return here.first()


@transaction.atomic
def withdraw(placement: Placement, user: User | None = None) -> InboxItem | None:
    """Take a record off a terminal where it does not belong. If no other line has it, the inbox does."""
    lock_lines([placement.line_id])
    placement.refresh_from_db()
    record, event, recorder_input = placement.record, placement.event, placement.recorder_input
    placement.delete()
    if not recorder_input.removed_at and not recorder_input.placements.exists():
        remove_input(recorder_input, user)
    if event:
        InboxItem.objects.filter(Q(event=event) | Q(other_event=event)).resolve("settled by hand", user)
        log_change(user, event, "lost a record", {"record": f"{record} at {recorder_input.terminal}"}, None)
        rest = list(with_relations(event.placements.all()))
        columns = {"occurred_at": event_time(rest)} if rest else {"workflow": Event.Workflow.CLOSED}
        records_changed(event.pk, **columns)
    if record.placements.exists():
        return None
    unplaced = Unplaced(f"It was taken off {recorder_input.terminal} on {placement.line}.")
    item = _ask(unplaced, Arrival(record), Delivery(user, record.origin))
    item.destination = {"by_hand": True}
    item.save()
    return item


def _prepare(arrival: Arrival, target: Target, delivery: Delivery) -> Pairing | InboxItem:
    """All that takes time, before any lock."""
    row, terminal, line = arrival.row, target.terminal, target.terminal.line
    recorder_input = target.recorder_input or RecorderInput(
        recorder=row.recorder, terminal=terminal, is_parallel=target.is_parallel
    )
    setup = (
        recorder_input.recorder_setup()
        if recorder_input.setup
        else RecorderSetup(**terminal.constants.get("setup", {}))
    )
    samples = with_setup(arrival.samples, setup)
    if doubt := _circuit_doubt(samples, line.voltage_kv):
        item = _ask(Unplaced(doubt), arrival, delivery)
        item.kind, item.terminal = InboxItem.Kind.CIRCUIT, terminal
        item.destination |= {"line": line.pk, "terminal": terminal.name, "parallel": target.is_parallel}
        return item
    if not recorder_input.pk:
        with transaction.atomic():
            lock_lines([line.pk])
            recorder_input = add_input(row.recorder, terminal, delivery.user, is_parallel=target.is_parallel)
    measured = {} if row.is_wave else measure(samples, line)
    placement = Placement(
        record=row, line=line, terminal=terminal, recorder_input=recorder_input, survey=measured
    )
    clocks.set_time(placement)
    pairing = Pairing(placement, WaveformComparer(line, {row.fingerprint: arrival.samples}))
    if not delivery.terminal and (twin := namesake(placement, pairing.around.placements.values())):
        reason = (
            f"{twin} has the same recorder's name and time, but other waveforms. It may be from another end."
        )
        return _ask(Unplaced(reason, tuple(line.terminals.all())), arrival, delivery)
    return pairing


def _circuit_doubt(samples: locator.records.Record, voltage_kv: float) -> str:
    try:
        is_doubtful = locator.records.select_circuit(samples, voltage_kv).doubtful
    except InputError as error:
        return f"{error.cause[0].upper()}{error.cause[1:]}."
    return "The record holds several circuits, and it is not clear which is this line." if is_doubtful else ""


def _ask(unplaced: Unplaced, arrival: Arrival, delivery: Delivery) -> InboxItem:
    return InboxItem(
        kind=InboxItem.Kind.TERMINAL,
        name=arrival.row.name,
        record=arrival.row,
        reason=unplaced.reason,
        candidates=[terminal.pk for terminal in unplaced.candidates],
        destination=delivery.destination,
        origin=delivery.origin,
        created_by=delivery.user,
    )


def _store(arrival: Arrival, steps: list[Pairing | InboxItem], user: User | None = None) -> bool:
    pairings = sorted(
        (step for step in steps if isinstance(step, Pairing)), key=lambda p: p.placement.line_id
    )
    placements = [pairing.placement for pairing in pairings]
    with transaction.atomic():
        is_new = arrival.save()
        if not is_new:  # Someone else may be placing it at this instant.
            lock_lines(placement.line_id for placement in placements)
            lines = set(arrival.row.placements.values_list("line_id", flat=True))
            pairings = [pairing for pairing in pairings if pairing.placement.line_id not in lines]
        for pairing in pairings:
            pairing.placement.record = arrival.row
            pairing.save()
        questions = [step for step in steps if isinstance(step, InboxItem)]
        _update_inbox(arrival.row, placements, questions, user, is_new=is_new)
    return is_new or bool(pairings)


def _update_inbox(
    row: Record, placements: list[Placement], questions: list[InboxItem], user: User | None, *, is_new: bool
) -> None:
    """A record has one open question for each terminal, and one for having none."""
    if is_new and not questions:
        return
    waiting = InboxItem.objects.open().unplaced().filter(record=row)
    if not is_new and (placements or any(item.terminal for item in questions)):
        lines = [placement.line_id for placement in placements]
        waiting.filter(Q(terminal=None) | Q(terminal__line__in=lines)).resolve("placed", user)
    for item in questions:
        fresh = {"reason": item.reason, "candidates": item.candidates}
        if is_new or not waiting.filter(terminal=item.terminal).update(**fresh):
            item.record = row
            item.save()
