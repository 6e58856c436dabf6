"""Puts each analysed event into the incident of its disturbance.

The grouping is worked out afresh for all related events, with no lock held, so it does not depend on the
order in which they came. It is stored only if no one else has changed a membership meanwhile.
"""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet

import locator
from faultweb.events.lines import line_of
from faultweb.events.models import Analysis, Event, Placement
from faultweb.events.pairing import by_hand
from faultweb.incidents.models import Incident, Member
from faultweb.incidents.services import current_turn, membership, move, take_turn
from faultweb.network.grid import StoredGrid, stored_grid
from faultweb.prepared import prepared, save_fields
from locator import InputError
from locator.grid_location import LineEvent, Signature, gather, lines_near, may_be_related, mixed_events
from locator.pairing import CLOCK_ERROR_S

NEARBY = timedelta(seconds=CLOCK_ERROR_S)
# Marks an event's analysis as made from its incident's answer.
FROM_INCIDENT = "incident"


@prepared
def next_ungathered() -> QuerySet[Member]:
    """The first in turn whose own analysis has ended."""
    waiting = Member.objects.filter(is_gathered=False).exclude(event__state=Event.State.PENDING)
    return waiting.select_related("event__line").order_by("event__bulk", "event")[:1]


def gather_next() -> bool:
    """False if no event was waiting."""
    turn, member = current_turn(), next_ungathered.first()
    if member is None:
        return False
    _describe(member)
    stored = stored_grid()
    related = _related(member, stored)
    events = [_line_event(each, stored) for each in related.values()]
    groups = gather(stored.grid, events) if len(events) > 1 else []
    mixed = mixed_events(stored.grid, events) if len(groups) > 1 else {}
    with transaction.atomic():
        if take_turn(turn) and _if_unchanged(member.pk, member.event.revision):
            member.is_gathered = True
            save_fields(member, ("is_gathered", "occurred_at", "signature", "own_analysis", "stands_in"))
            _regroup([[related[pk] for pk in group] for group in groups])
            # Its records may have changed again since the check above, which takes no lock on the event.
            if not _if_unchanged(member.pk, member.event.revision):
                membership.update(member.pk, is_gathered=False)
    for pk, terminal in mixed.items():
        _part(related[pk].event, terminal)
    return True


@prepared
def _if_unchanged(event: int, revision: int) -> QuerySet[Member, int]:
    member = Member.objects.filter(event=event, event__revision=revision)
    return member.exclude(event__state=Event.State.PENDING).values_list("pk", flat=True)


def _part(event: Event, terminal: str) -> None:
    """Take one end's records out into an event of their own, unless a person put them together."""
    placements = event.placements.exclude(basis=Placement.Basis.HAND)
    if records := list(placements.filter(terminal__name=terminal).values_list("record", flat=True)):
        # The event may have changed since it was read. It is then gathered again anyway.
        with suppress(InputError):
            by_hand.split(event, records)


def give_up_on_next() -> None:
    """Leave the first waiting event in the incident that it has, so that it holds up no others."""
    if member := next_ungathered.first():
        Member.objects.filter(pk=member.pk).update(is_gathered=True, signature=None)


@prepared
def _placements(event: int) -> QuerySet[Placement]:
    return Placement.objects.filter(event=event).select_related("record", "terminal", "recorder_input")


@prepared
def _analysis(pk: int) -> QuerySet[Analysis]:
    return Analysis.objects.filter(pk=pk)


def _describe(member: Member) -> None:
    event = member.event
    placements = _placements(event.pk)
    member.occurred_at, member.stands_in = event.occurred_at, not placements
    analysis = _analysis.first(event.current_analysis_id or 0)
    if analysis and not analysis.is_trial and FROM_INCIDENT not in analysis.result:
        member.own_analysis = analysis
    analysis, member.signature = member.own_analysis, None
    if analysis and placements:
        line = locator.Line.from_dict(analysis.line_document) if event.line_as_closed_id else line_of(event)
        records = [each.record for each in placements]
        starts_s = {each.fingerprint: each.occurred_at.timestamp() - each.trigger_s for each in records}
        terminals = tuple(
            sorted({each.terminal.name for each in placements if not each.recorder_input.is_parallel})
        )
        result = locator.Result.from_dict(analysis.result, analysis.evidence, line)
        member.signature = Signature.of(result, starts_s, event.occurred_at.timestamp(), terminals).to_dict()


def _described(but_for: int) -> QuerySet[Member]:
    return Member.objects.filter(signature__isnull=False).select_related("event").exclude(event=but_for)


@prepared
def _described_around(but_for: int, lines: list[int], start: datetime, end: datetime) -> QuerySet[Member]:
    return _described(but_for).filter(occurred_at__gte=start, occurred_at__lte=end, event__line__id__in=lines)


@prepared
def _described_in(but_for: int, incidents: set[int]) -> QuerySet[Member]:
    return _described(but_for).filter(incident__id__in=incidents)


def _related(member: Member, stored: StoredGrid) -> dict[int, Member]:
    """By event: the member, and all of each incident that it is in or might join."""
    if not (member.signature and member.event.line_id in stored.line_names):
        return {}
    near = [
        stored.line_ids[name] for name in lines_near(stored.grid, stored.line_names[member.event.line_id])
    ]
    around = (member.occurred_at - NEARBY, member.occurred_at + NEARBY)
    own = Signature.from_dict(member.signature)
    incidents = {member.incident_id} | {
        other.incident_id
        for other in _described_around(member.pk, near, *around)
        if may_be_related(own, Signature.from_dict(other.signature or {}))
    }
    rows = [member, *_described_in(member.pk, incidents)]
    return {row.pk: row for row in rows if _is_in(stored, row)}


def _is_in(stored: StoredGrid, member: Member) -> bool:
    """Not if its line was archived, or has lost a terminal since its analysis."""
    name = stored.line_names.get(member.event.line_id)
    return bool(
        name
        and member.signature
        and set(member.signature["changes"]) <= set(stored.grid.line(name).terminal_names)
    )


def _line_event(member: Member, stored: StoredGrid) -> LineEvent:
    signature = Signature.from_dict(member.signature or {})
    return LineEvent(
        member.pk,
        stored.line_names[member.event.line_id],
        signature,
        member.incident_id if member.by_hand else None,
    )


def _regroup(groups: Iterable[list[Member]]) -> None:
    """Each group keeps the incident that a person gave it, or else its members' oldest free one."""
    kept: set[int] = set()
    moves = []
    for group in sorted(groups, key=lambda group: (not any(each.by_hand for each in group), -len(group))):
        free = sorted((not each.by_hand, each.incident_id) for each in group if each.incident_id not in kept)
        pk = (
            free[0][1]
            if free
            else Incident.objects.create(occurred_at=group[0].occurred_at, bulk=group[0].event.bulk).pk
        )
        kept.add(pk)
        moves.append(([each.pk for each in group if each.incident_id != pk], pk))
    for events, pk in moves:
        if events:
            move(events, Incident.objects.get(pk=pk))
