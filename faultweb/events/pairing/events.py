"""Makes the stored events agree with a grouping of their records."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.utils import timezone

from faultweb.events.clocks import is_old
from faultweb.events.models import Event, Placement, Record
from faultweb.events.pairing.locks import current_version, lock_if_unchanged, lock_lines
from faultweb.events.pairing.neighbourhood import Neighbourhood, neighbourhood_of
from faultweb.events.pairing.questions import update_questions
from faultweb.events.pairing.waveforms import WaveformComparer
from faultweb.events.services import announce_request, records_changed, request_columns
from faultweb.events.signals import events_merged
from faultweb.network.models import parts_of_line
from faultweb.prepared import insert, save_fields
from locator.pairing import ShotGroup, group, is_plain_match

_SAVED = ("event_id", "shot", "basis", "verdicts", "paired")
Membership = dict[int, set[tuple[str, int, str]]]


class Pairing:
    """Where a placement belongs. It is worked out with no lock held, since comparing waveforms takes time."""

    def __init__(self, placement: Placement, comparer: WaveformComparer) -> None:
        self.placement, self._comparer = placement, comparer
        self._version = current_version(placement.line_id)
        if placement.pk:
            placement.refresh_from_db(fields=["occurred_at", *_SAVED])
        self._work_out()

    def _work_out(self) -> None:
        self.around = neighbourhood_of(self.placement)
        rows = self.around.placements
        self._stored = {pk: _state(row) for pk, row in rows.items()}
        facts = self.around.facts()
        self._grouping = group(
            facts,
            lambda one, other: self._comparer.verdict(
                rows[one.id], rows[other.id], is_plain=is_plain_match(one, other, facts)
            ),
            self.around.same_zone,
        )

    @property
    def is_in_doubt(self) -> bool:
        return bool(self._grouping.ambiguities)

    def save(self, hold_s: float = 0, *, in_rush: bool = False) -> None:
        """In a transaction: store the placement in its event, and move any that it shows to be misplaced."""
        if not lock_if_unchanged(self.placement.line_id, self._version):
            lock_lines([self.placement.line_id])
            if self.placement.pk:
                return  # A stored one may have changed meanwhile. It is still unpaired, so it is tried again.
            self._work_out()
        rows = self.around.placements
        members, first_records = _membership(rows.values()), _first_records(self.around)
        self.placement.paired, self._hold_s, self._in_rush = True, hold_s, in_rush
        merged = [pair for shots in self._grouping.events for pair in self._give_event(shots, first_records)]
        for pk, row in rows.items():
            if row.pk is None:
                insert(row)
            elif _state(row) != self._stored[pk]:
                save_fields(row, _SAVED)
        self._announce(members)
        for source, target in merged:
            retire(Event.objects.get(pk=source), Event.objects.get(pk=target))
        update_questions(self._grouping.ambiguities, self.around)

    def _give_event(self, shots: list[ShotGroup], first_records: dict[int, int]) -> list[tuple[int, int]]:
        """Give these shots one event. Returns each event that is given up, with the one that is kept."""
        rows = {member.id: self.around.placements[member.id] for shot in shots for member in shot.members}
        for number, shot in enumerate(shots, 1):
            for member in shot.members:
                rows[member.id].shot = number
                if not member.fixed_shot:
                    rows[member.id].basis = self._grouping.bases.get(member.id, "")
        events = [event for pk, event in first_records.items() if pk in rows]
        made = None
        if not events and not all(row.recorder_input.is_parallel for row in rows.values()):
            is_past = is_history(rows.values())
            made = Event(
                line=self.placement.line,
                revision=1,
                is_history=is_past,
                bulk=is_past,
                workflow=Event.Workflow.CLOSED if is_past else Event.Workflow.NEW,
                **self._columns(list(rows.values())),
            )
            insert(made)
        for row in rows.values():
            if events:
                row.event_id = events[0]
            else:
                row.event = made
        return [(event, events[0]) for event in events[1:]]

    def _announce(self, before: Membership) -> None:
        for pk, members in sorted(_membership(self.around.placements.values()).items()):
            rows = [row for row in self.around.placements.values() if row.event_id == pk]
            if pk not in before and rows[0].event:
                announce_request(rows[0].event)
            elif before[pk] != members:
                records_changed(pk, **self._columns(rows))
                if (
                    _is_live(self.placement)
                    and self.placement.event_id == pk
                    and not all(map(_is_live, rows))
                ):
                    _make_live(pk)

    def _columns(self, rows: list[Placement]) -> dict[str, Any]:
        recorded = {row.terminal_id for row in rows if not row.recorder_input.is_parallel}
        lacks_an_end = any(
            end.pk not in recorded for end in parts_of_line("terminals")(self.placement.line_id)
        )
        # An archive's long wait for its other files must not hold up a live fault.
        is_mixed = not is_history(rows) and is_history([self.placement])
        return {"occurred_at": event_time(rows)} | request_columns(
            lacks_an_end=lacks_an_end, hold_s=0 if is_mixed else self._hold_s, in_rush=self._in_rush
        )


def is_history(placements: Iterable[Placement]) -> bool:
    return all(placement.record.origin == Record.Origin.HISTORY for placement in placements)


def _is_live(placement: Placement) -> bool:
    return placement.record.origin != Record.Origin.HISTORY and not is_old(
        placement.occurred_at, placement.placed_at
    )


def _make_live(pk: int) -> None:
    """An archive may hold this morning's fault, whose other end then comes by the ordinary way."""
    if Event.objects.filter(pk=pk, is_history=True).update(is_history=False, workflow=Event.Workflow.NEW):
        records_changed(pk)


def event_time(placements: Iterable[Placement]) -> datetime:
    """By the most trustworthy clock that saw the first shot."""

    def distrust(placement: Placement) -> tuple[object, ...]:
        record = placement.record
        zone = (not record.recorder.time_zone, record.utc_offset_s is None)
        return (
            not record.clock_time,
            record.is_reading,
            placement.shot,
            *zone,
            placement.terminal.position,
            record.is_wave,
        )

    return min(placements, key=distrust).occurred_at


def retire(source: Event, target: Event, *, is_move: bool = False) -> None:
    """Hide an event that has lost its records to another. Its address leads there from now on."""
    source.merged_into, source.updated_at = target, timezone.now()
    source.save(update_fields=["merged_into", "updated_at"])
    events_merged.send(Event, source=source, target=target, is_move=is_move)


def _state(placement: Placement) -> tuple[object, ...]:
    return tuple(getattr(placement, name) for name in _SAVED)


def _first_records(around: Neighbourhood) -> dict[int, int]:
    """An event, with its notes and its state, stays with its first record. Gives events by that placement."""

    def precedence(row: Placement) -> tuple[bool, bool, int]:
        return (row.basis != Placement.Basis.HAND, row.recorder_input.is_parallel, row.pk)

    first: dict[int, int] = {}
    for row in sorted((row for row in around.placements.values() if row.event_id), key=precedence):
        first.setdefault(row.event_id or 0, row.pk)
    return {pk: event for event, pk in first.items()}


def _membership(placements: Iterable[Placement]) -> Membership:
    """All that an analysis takes from pairing, by event."""
    members: Membership = {}
    for row in placements:
        if row.event_id:
            basis = row.basis if row.basis not in (Placement.Basis.CLOCK, Placement.Basis.WAVEFORM) else ""
            members.setdefault(row.event_id, set()).add((row.record.fingerprint, row.shot, basis))
    return members
