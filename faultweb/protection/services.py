"""Keeping the verdicts true to the analyses, the incidents and the limits."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.events.models import Analysis, Event
from faultweb.network.models import Line, parts_of_line
from faultweb.prepared import insert_all, prepared
from faultweb.protection.models import TimeLimits, Verdict
from faultweb.protection.signals import verdicts_changed
from locator import InputError
from locator.protection import (
    FaultSide,
    Limits,
    Operation,
    RecordedEnd,
    fault_side,
    judge_ends,
    location_doubt,
)

Answer = Mapping[str, Any]
_REVIEW = ("verdict", "reviewed_by", "reviewed_at", "review_reason")
# A review is left out, so that a worker never writes over one that was made meanwhile.
_JUDGED = [f.name for f in Verdict._meta.fields if f.name not in ("id", "event", "terminal", *_REVIEW)]


def limits_for(line: Line) -> Limits:
    """The line's own, else its voltage class's, else the defaults."""
    row = _limits_at.first(line.pk, float(line.voltage_kv))
    return Limits(row.trip_ms, row.breaker_ms) if row else Limits()


@prepared
def _limits_at(line: int, voltage_kv: float) -> QuerySet[TimeLimits]:
    rows = TimeLimits.objects.filter(Q(line=line) | Q(from_kv__lte=voltage_kv))
    return rows.order_by(F("from_kv").desc(nulls_first=True))[:1]


@prepared
def _verdicts_of(event: int) -> QuerySet[Verdict]:
    return Verdict.objects.filter(event=event).order_by()


def judge_event(event: Event, analysis: Analysis) -> None:
    """An end that an incident has placed keeps that word on where the fault was, until it gives another."""
    operations = analysis.evidence.get("operations", ())
    terminals = {each.name: each for each in parts_of_line("terminals")(event.line_id)}
    known = {row.terminal_id: row for row in _verdicts_of(event.pk)}
    rows, limits = [], limits_for(event.line) if operations else Limits()
    for operation in operations:
        if terminal := terminals.get(operation["terminal"]):
            row = known.pop(terminal.pk, None) or Verdict(event=event, terminal=terminal)
            row.operation, row.station = operation, terminal.constants.get("station") or terminal.name
            row.trip_limit_ms, row.breaker_limit_ms = limits.trip_ms, limits.breaker_ms
            if row.incident_number is None:
                _place(row, analysis.result, event.line.name)
            rows.append(row)
    if known:
        Verdict.objects.filter(pk__in=[row.pk for row in known.values()]).delete()
    _judge(rows)


def judge_incident(number: int, events: Iterable[Event], answer: Answer) -> None:
    """Judge these events' ends together, by where the grid's answer puts the fault."""
    rows = _rows(Verdict.objects.filter(event__in=list(events)))
    for row in rows:
        row.incident_number = number
        _place(row, answer, row.event.line.name)
    _announce(_judge(rows))


def release_events(events: Iterable[Event]) -> None:
    """Judge events that have left their incident by their own answers again."""
    for event in events:
        rows = _rows(Verdict.objects.filter(event=event, incident_number__isnull=False))
        for row in rows:
            row.incident_number = None
            _place(row, event.result or {"status": "undetermined"}, event.line.name)
        _announce(_judge(rows))


def apply_limits(lines: QuerySet[Line]) -> None:
    """Hold these lines' open events to the limits as they now stand. A closed event stays as it was."""
    still_open = Verdict.objects.filter(event__line__in=lines).exclude(event__workflow=Event.Workflow.CLOSED)
    groups = set()
    for line in Line.objects.filter(pk__in=still_open.values("event__line")):
        limits = limits_for(line)
        held_to = {"trip_limit_ms": limits.trip_ms, "breaker_limit_ms": limits.breaker_ms}
        outdated = still_open.filter(event__line=line).exclude(**held_to)
        for incident, event in outdated.values_list("incident_number", "event"):
            groups.add(Q(incident_number=incident) if incident else Q(event=event))
        outdated.update(**held_to)
    for group in groups:
        _announce(_judge(_rows(Verdict.objects.filter(group))))


def carry_verdicts(source: Event, target: Event) -> None:
    """An engineer's review follows the records, unless the event that takes them has its own for that end."""
    reviewed = Verdict.objects.filter(reviewed_at__isnull=False)
    moving = reviewed.filter(event=source).exclude(
        terminal__in=reviewed.filter(event=target).values("terminal")
    )
    Verdict.objects.filter(
        event=target, terminal__in=list(moving.values_list("terminal", flat=True))
    ).delete()
    moving.update(event=target, incident_number=None)
    Verdict.objects.filter(event=source).delete()


@transaction.atomic
def review(row: Verdict, user: User, verdict: str | None, reason: str = "") -> Verdict:
    """Confirm or overrule a verdict, or with None take a review back. Raises InputError."""
    row = Verdict.objects.select_for_update().order_by().get(pk=row.pk)
    if verdict not in (None, row.computed) and not reason.strip():
        raise InputError("say why the verdict is overruled", place="reason")
    before = {"verdict": row.get_verdict_display(), "reason": row.review_reason}
    row.verdict, row.review_reason = verdict or row.computed, reason.strip() if verdict else ""
    row.reviewed_by, row.reviewed_at = (user, timezone.now()) if verdict else (None, None)
    row.save(update_fields=_REVIEW)
    done = "took back the review of" if not verdict else "overruled" if row.is_overruled else "confirmed"
    after = {"verdict": row.get_verdict_display(), "reason": row.review_reason}
    log_change(user, row.event, f"{done} the verdict at {row.terminal}", before, after)
    _announce([row])
    return row


def _rows(verdicts: QuerySet[Verdict]) -> list[Verdict]:
    return list(verdicts.select_related("event__line"))


def _place(row: Verdict, answer: Answer, line_name: str) -> None:
    row.fault_side, row.location_doubt = fault_side(answer, line_name, row.station), location_doubt(answer)


def _judge(rows: Sequence[Verdict]) -> list[Verdict]:
    """Judge and store the ends of one disturbance. Gives those whose standing verdict changed."""
    ends = [
        RecordedEnd(
            "",
            row.station,
            Operation.from_dict(row.operation),
            cast(FaultSide, row.fault_side),
            Limits(row.trip_limit_ms, row.breaker_limit_ms),
        )
        for row in rows
    ]
    doubt, changed = next((row.location_doubt for row in rows if row.location_doubt), ""), []
    for row, end, found in zip(rows, ends, judge_ends(ends, doubt), strict=True):
        row.computed, row.reason, row.doubt = found.verdict, found.reason, found.doubt
        row.trip_ms, row.open_ms = found.trip_ms, found.open_ms
        row.interrupted_a = None if found.open_ms is None else end.operation.interrupted_a
        if row.reviewed_at is None and row.verdict != row.computed:
            row.verdict = row.computed
            changed.append(row)
        if row.pk:
            _update(row)
    insert_all([row for row in rows if row.pk is None])
    return changed


@prepared
def _verdict(pk: int, if_unreviewed: bool) -> QuerySet[Verdict]:
    row = Verdict.objects.filter(pk=pk)
    return row.filter(reviewed_at=None) if if_unreviewed else row


def _update(row: Verdict) -> None:
    """The first write locks the row, so no review can come or go before the second."""
    _verdict.update(row.pk, False, **{name: getattr(row, name) for name in _JUDGED})
    _verdict.update(row.pk, True, verdict=row.computed)


def _announce(rows: Iterable[Verdict]) -> None:
    for event in {row.event_id: row.event for row in rows}.values():
        verdicts_changed.send(Verdict, event=event)
