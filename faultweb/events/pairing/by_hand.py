"""What a person decides about which records belong together. Later arrivals never undo it."""

from collections.abc import Collection
from datetime import timedelta

from django.db import transaction
from django.db.models import Q

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.events.models import Event, InboxItem, Placement
from faultweb.events.pairing.events import event_time, retire
from faultweb.events.pairing.locks import lock_lines
from faultweb.events.pairing.neighbourhood import clock_of, with_relations
from faultweb.events.services import records_changed
from locator import InputError

# A dispatcher may try the line again by hand, long after the recloser has given up.
LONGEST_SEQUENCE = timedelta(hours=1)


@transaction.atomic
def merge(source: Event, target: Event, user: User | None = None) -> Event:
    """Give all of `source`'s records to `target`, as further ends of its shots or else as further shots."""
    if source.line_id != target.line_id:
        raise InputError("only events of one line can be merged")
    if source.pk == target.pk:
        raise InputError("an event can't be merged with itself")
    lock_lines([target.line_id])
    if target.is_history and not source.is_history:  # A live fault stays on the board.
        Event.objects.filter(pk=target.pk).update(is_history=False)
    _transfer(_placements(source), target, user, f"merged with event {source.pk}")
    log_change(user, source, f"merged into event {target.pk}")
    retire(source, target)
    _close_questions(source, target, user)
    target.refresh_from_db()
    return target


@transaction.atomic
def split(
    event: Event, records: Collection[int], user: User | None = None, *, to: Event | None = None
) -> Event:
    """Take the records with these ids out into a new event, or into `to`, and return that one."""
    lock_lines([event.line_id])
    rows = _placements(event)
    leaving = [row for row in rows if row.record_id in records]
    staying = [row for row in rows if row.record_id not in records]
    if unknown := set(records) - {row.record_id for row in rows}:
        raise InputError(f"record {min(unknown)} is not in event {event.pk}")
    for side in (staying,) if to else (staying, leaving):
        if all(row.recorder_input.is_parallel for row in side):
            raise InputError("each of the two events must keep at least one record of the line itself")
    past = {"is_history": True, "workflow": Event.Workflow.CLOSED} if event.is_history else {}
    target = to or Event.objects.create(line=event.line, occurred_at=event_time(leaving), **past)
    _transfer(leaving, target, user, f"took records from event {event.pk}")
    _fix(staying, event)
    log_change(user, event, f"gave records to event {target.pk}", _names(rows), _names(staying))
    _close_questions(event, target, user)
    target.refresh_from_db()
    return target


@transaction.atomic
def answer(item: InboxItem, same_fault: bool, user: User | None = None) -> None:
    """Settle a doubtful pairing, and the others of its group."""
    _answer(item, same_fault, user)
    while other := item.others_in_group().first():
        _answer(other, same_fault, user)


def _answer(item: InboxItem, same_fault: bool, user: User | None) -> None:
    if item.kind != InboxItem.Kind.PAIRING or item.event is None:
        raise InputError("this item does not ask whether two records show the same fault")
    lock_lines([item.event.line_id])
    if not InboxItem.objects.filter(pk=item.pk).resolve(
        "same fault" if same_fault else "different faults", user
    ):
        raise item.already_settled()
    rows = Placement.objects.select_related("event").in_bulk(item.doubt["placements"])
    one, other = (rows.get(pk) for pk in item.doubt["placements"])
    if not (one and other and one.event and other.event):
        return
    if one.event != other.event and same_fault and item.doubt["cause"] == "rival":
        split(one.event, [one.record_id], user, to=other.event)
    elif one.event != other.event and same_fault:
        older, newer = sorted((one.event, other.event), key=lambda event: event.pk)
        merge(newer, older, user)
    elif one.event == other.event and not same_fault:
        split(one.event, [one.record_id], user)
    else:
        for event in {one.event, other.event}:
            _fix(_placements(event), event)


def _placements(event: Event) -> list[Placement]:
    if not Event.objects.filter(pk=event.pk).exists():
        raise InputError(f"event {event.pk} was merged into another")
    return list(with_relations(Placement.objects.filter(event=event)))


def _transfer(coming: list[Placement], target: Event, user: User | None, action: str) -> None:
    present = _placements(target)
    _check_one_fault(present, coming)
    _renumber(coming)
    if {clock_of(row) for row in coming} & {clock_of(row) for row in present}:
        earlier, later = sorted((present, coming), key=event_time)
        _renumber(later, after=max(row.shot for row in earlier))
    _fix(present + coming, target)
    log_change(user, target, action, _names(present), _names(present + coming))


def _check_one_fault(present: list[Placement], coming: list[Placement]) -> None:
    """A clock may be wrong by any amount, but it still times the gap between two of its own records."""
    gaps = [
        (abs(one.occurred_at - other.occurred_at), one, other)
        for one in present
        for other in coming
        if clock_of(one) == clock_of(other) and one.record.clock_time and other.record.clock_time
    ]
    if gaps:
        gap, one, other = min(gaps, key=lambda entry: entry[0])
        if gap > LONGEST_SEQUENCE:
            apart = f"{gap.days} days" if gap.days > 1 else f"{gap / timedelta(hours=1):.1f} hours"
            raise InputError(
                f"{one.record} and {other.record} are {apart} apart on one recorder's clock, so they are two "
                "faults, and not a trip and its reclose"
            )


def _renumber(rows: list[Placement], after: int = 0) -> None:
    numbers = {shot: number for number, shot in enumerate(sorted({row.shot for row in rows}), after + 1)}
    for row in rows:
        row.shot = numbers[row.shot]


def _fix(rows: list[Placement], event: Event) -> None:
    _renumber(rows)
    for row in rows:
        row.event, row.basis = event, Placement.Basis.HAND
    Placement.objects.bulk_update(rows, ["event", "shot", "basis"])
    records_changed(event.pk, occurred_at=event_time(rows) if rows else event.occurred_at)


def _names(rows: list[Placement]) -> dict[str, list[str]]:
    return {"records": sorted(map(str, rows))}


def _close_questions(one: Event, other: Event, user: User | None) -> None:
    both = (one.pk, other.pk)
    InboxItem.objects.filter(
        Q(event__in=both) | Q(other_event__in=both), kind=InboxItem.Kind.PAIRING
    ).resolve("settled by hand", user)
