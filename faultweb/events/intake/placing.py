"""A record goes to its terminals and their events, or to the inbox, in one transaction."""

from django.db import transaction
from django.db.models import Q

import locator.records
from faultweb.accounts.models import User
from faultweb.events import clocks
from faultweb.events.inputs import with_setup
from faultweb.events.intake.conflicts import other_end
from faultweb.events.intake.delivery import Delivery
from faultweb.events.intake.identity import RecordIdentity
from faultweb.events.intake.rush import as_writer
from faultweb.events.intake.storing import Arrival
from faultweb.events.intake.terminals import Target, Unplaced, find_targets
from faultweb.events.models import Event, InboxItem, Placement, Record
from faultweb.events.models.inbox import group_of
from faultweb.events.pairing.events import Pairing, retire
from faultweb.events.pairing.locks import lock_lines
from faultweb.events.pairing.waveforms import WaveformComparer, measure
from faultweb.events.services import records_changed
from faultweb.network.models import RecorderInput
from faultweb.network.services import add_input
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
        return gained_files or (
            not is_placed and _store(arrival, [question(found, arrival, delivery)], delivery)
        )
    lines = {placement.line_id for placement in placed}
    # A record that comes again goes to a further line only if the sender or a recorder input says so.
    wanted = [
        t
        for t in found
        if t.terminal.line_id not in lines and (t.recorder_input or delivery.line or not placed)
    ]
    steps = [_prepare(arrival, target, delivery) for target in wanted]
    return (bool(steps) and _store(arrival, steps, delivery)) or gained_files


def place_by_hand(record: Record, known: RecorderInput, user: User | None) -> None:
    arrival, terminal = Arrival(record), known.terminal
    delivery = Delivery(user, record.origin, terminal.line, terminal.name, known.is_parallel)
    step = _prepare(arrival, Target(terminal, known.is_parallel, known), delivery, is_confirmed=True)
    _store(arrival, [step], delivery, user)


def _prepare(
    arrival: Arrival, target: Target, delivery: Delivery, *, is_confirmed: bool = False
) -> Pairing | InboxItem:
    """All that takes time, before any lock."""
    row, terminal, line = arrival.row, target.terminal, target.terminal.line
    known = target.recorder_input or RecorderInput(
        recorder=row.recorder, terminal=terminal, is_parallel=target.is_parallel
    )
    setup = known.recorder_setup() if known.setup else RecorderSetup(**terminal.constants.get("setup", {}))
    samples = with_setup(arrival.samples, setup)
    circuit = None if row.is_reading else _circuit_or_doubt(samples, line.voltage_kv)
    if isinstance(circuit, str):
        item = question(Unplaced(circuit), arrival, delivery)
        item.kind, item.terminal = InboxItem.Kind.CIRCUIT, terminal
        item.destination |= {"line": line.pk, "terminal": terminal.name, "parallel": target.is_parallel}
        item.group = item.group and group_of(item.group, terminal.pk)
        return item
    measured = {} if row.is_wave else measure(samples, line, circuit)
    placement = Placement(
        record=row,
        line=line,
        terminal=terminal,
        recorder_input=known,
        survey=measured,
        is_confirmed=is_confirmed,
    )
    clocks.set_time(placement)
    comparer = WaveformComparer(line, {row.fingerprint: arrival.samples})
    pairing = Pairing(placement, comparer)
    others = () if is_confirmed else pairing.around.placements.values()
    if reason := other_end(placement, others, comparer, delivery):
        ends = sorted(line.terminals.all(), key=lambda end: end == terminal)
        return question(Unplaced(reason, tuple(ends), is_about_recorder=False), arrival, delivery)
    return pairing


def _circuit_or_doubt(samples: locator.records.Record, voltage_kv: float) -> locator.records.Circuit | str:
    try:
        circuit = locator.records.select_circuit(samples, voltage_kv)
    except InputError as error:
        return f"{error.cause[0].upper()}{error.cause[1:]}."
    several = "The record holds several circuits, and it is not clear which is this line."
    return several if circuit.doubtful else circuit


def question(unplaced: Unplaced, arrival: Arrival, delivery: Delivery) -> InboxItem:
    return InboxItem(
        kind=InboxItem.Kind.TERMINAL,
        name=arrival.row.name,
        record=arrival.row,
        reason=unplaced.reason,
        candidates=[terminal.pk for terminal in unplaced.candidates],
        destination=delivery.destination | ({"by_hand": True} if arrival.doubt else {}),
        group=_group(unplaced, arrival, delivery) if unplaced.is_about_recorder else "",
        origin=delivery.origin,
        created_by=delivery.user,
    )


def _group(unplaced: Unplaced, arrival: Arrival, delivery: Delivery) -> str:
    """An archive asks once for each recorder. One with no name is told from others by its folder."""
    if delivery.origin != Record.Origin.HISTORY:
        return ""
    recorder = arrival.row.recorder
    channels = RecordIdentity(arrival, delivery).current_channels
    candidates = [terminal.pk for terminal in unplaced.candidates]
    return group_of(recorder.pk, "" if recorder.station else delivery.folder, channels, candidates)


def _store(
    arrival: Arrival, steps: list[Pairing | InboxItem], delivery: Delivery, user: User | None = None
) -> bool:
    pairings = sorted(
        (step for step in steps if isinstance(step, Pairing)), key=lambda p: p.placement.line_id
    )
    placements = [pairing.placement for pairing in pairings]
    with as_writer(), transaction.atomic():
        is_new = arrival.save()
        for placement in placements:
            if not (known := placement.recorder_input).pk:
                placement.recorder_input = add_input(
                    known.recorder, known.terminal, delivery.user, is_parallel=known.is_parallel
                )
        if not is_new:  # Someone else may be placing it at this instant.
            lock_lines(placement.line_id for placement in placements)
            lines = set(arrival.row.placements.values_list("line_id", flat=True))
            pairings = [pairing for pairing in pairings if pairing.placement.line_id not in lines]
        for pairing in pairings:
            pairing.placement.record = arrival.row
            pairing.save(delivery.hold_s, in_rush=delivery.in_rush)
        if pairings and not is_new:
            _bring_former_event(arrival.row, pairings[0].placement)
        questions = [step for step in steps if isinstance(step, InboxItem)]
        _update_inbox(arrival.row, placements, questions, user, is_new=is_new)
    if is_new and not questions and not any(pairing.is_in_doubt for pairing in pairings):
        arrival.settled = placements
    return is_new or bool(pairings)


def _bring_former_event(row: Record, placement: Placement) -> None:
    """An event that lost its only record follows it, with its state, notes and finding."""
    taken_off = row.questions.filter(kind=InboxItem.Kind.TERMINAL).values("event")
    for former in Event.objects.filter(pk__in=taken_off, placements=None) if placement.event else ():
        retire(former, Event.objects.get(pk=placement.event_id or 0), is_move=True)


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
        fresh = {"reason": item.reason, "candidates": item.candidates, "group": item.group}
        if is_new or not waiting.filter(terminal=item.terminal).update(**fresh):
            item.record = row
            item.save()
