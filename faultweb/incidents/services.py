"""Asking for an incident's analysis, and moving events between incidents."""

from collections.abc import Collection, Iterable
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, When
from django.shortcuts import get_object_or_404
from django.utils import timezone

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.events.models import Event
from faultweb.incidents.models import GatheringTurn, Incident, Member
from faultweb.network.models import Coupling, Line, Link, Terminal
from faultweb.prepared import insert, prepared
from faultweb.queue import Priority, enqueue
from locator import InputError

# No clock that a person could be asked to believe is further out than a time zone.
FURTHEST_APART = timedelta(hours=15)
UNPROVEN = {"different_faults", "partial_record"}


def standing_incident(pk: int) -> Incident:
    """The incident with this id, or the one that it became part of. Raises Http404."""
    incident = get_object_or_404(Incident.with_merged, pk=pk)
    return standing_incident(incident.merged_into_id) if incident.merged_into_id else incident


def is_proven(event: Event) -> bool:
    """Whether every end of its own line shows the fault, so that no other line's record can move it."""
    analysis = event.current_analysis
    if not analysis or event.status != Event.Status.LOCATED:
        return False
    ends = {each["terminal"] for each in analysis.records if not each["is_parallel"]}
    codes = {warning["code"] for warning in analysis.result["warnings"]}
    return len(ends) == len(analysis.line_document["terminals"]) > 1 and not codes & UNPROVEN


def lines_in_a_grid() -> QuerySet[Line]:
    """Those that meet another line, a tie or a transformer, are coupled, or are feeders with a source."""
    own = Terminal.objects.filter(line=OuterRef("pk"), station__isnull=False)
    others = Terminal.objects.filter(station=OuterRef("station"), line__archived_at=None).exclude(
        line=OuterRef("line")
    )
    links = Link.objects.filter(Q(first=OuterRef("station")) | Q(second=OuterRef("station")))
    far_ends = Terminal.objects.filter(line=OuterRef("line")).exclude(pk=OuterRef("pk"))
    joined = own.filter(
        Exists(others) | Exists(links) | (Q(station__source__isnull=False) & ~Exists(far_ends))
    )
    coupled = Coupling.objects.filter(Q(first=OuterRef("pk")) | Q(second=OuterRef("pk")))
    return Line.objects.active().filter(Exists(joined) | Exists(coupled))


@prepared
def _if_in_a_grid(line: int) -> QuerySet[Line, int]:
    return lines_in_a_grid().filter(pk=line).values_list("pk", flat=True)


def is_in_a_grid(line: int) -> bool:
    return bool(_if_in_a_grid(line))


@prepared
def membership(event: int) -> QuerySet[Member]:
    return Member.objects.filter(event=event)


@prepared
def _standing(event: int) -> QuerySet[Event, tuple[int | None, bool]]:
    """The event's incident, and whether its line is in a grid."""
    in_a_grid = Exists(lines_in_a_grid().filter(pk=OuterRef("line")))
    return Event.with_merged.filter(pk=event).order_by().values_list("membership__incident", in_a_grid)


def enrol(event: Event) -> None:
    """Have an event that has changed placed again. One that is new starts in an incident of its own."""
    ((incident_id, in_a_grid),) = _standing(event.pk)
    if incident_id and membership.update(event.pk, is_gathered=False):
        request_analysis(Incident.objects.filter(members=event.pk), bulk=event.bulk)
    elif in_a_grid:
        insert(incident := Incident(occurred_at=event.occurred_at, bulk=event.bulk, lead=event))
        insert(Member(event=event, incident=incident, occurred_at=event.occurred_at))


def request_analysis(incidents: QuerySet[Incident], *, bulk: bool = False, wait: bool = True) -> None:
    """A worker still on an older revision drops its answer. `wait` gives more records time to come."""
    now = timezone.now()
    quiet_until = now + timedelta(seconds=settings.FAULTWEB_INCIDENT_QUIET_S) if wait else None
    is_waiting = Q(state=Event.State.PENDING)
    columns: dict[str, Any] = {
        "bulk": Case(When(is_waiting & Q(bulk=False), then=False), default=bulk),
        "requested_at": Case(When(is_waiting, then=F("requested_at")), default=now),
    }
    incidents.update(
        **columns,
        state=Event.State.PENDING,
        error="",
        revision=F("revision") + 1,
        attempts=0,
        claimed_until=quiet_until,
        updated_at=now,
    )


def wake_worker(*, bulk: bool = False) -> None:
    enqueue(
        "faultweb.incidents.tasks.work", priority=Priority.BULK if bulk else Priority.NORMAL, may_merge=True
    )


@prepared
def _turn(number: int | None = None) -> QuerySet[GatheringTurn]:
    return GatheringTurn.objects.all() if number is None else GatheringTurn.objects.filter(number=number)


def current_turn() -> int:
    return (_turn() or GatheringTurn.objects.get_or_create(pk=1))[0].number


def take_turn(unless_changed_from: int | None = None) -> bool:
    """Lock the memberships until the transaction ends. False if they are no longer those that were read."""
    if unless_changed_from is None:
        current_turn()
    return bool(_turn.update(unless_changed_from, number=F("number") + 1))


def move(events: Collection[int], target: Incident) -> None:
    """An incident that is left with no record becomes part of the target. Call it holding the turn."""
    sources = set(
        Member.objects.filter(event__in=events).exclude(incident=target).values_list("incident", flat=True)
    )
    Member.objects.filter(event__in=events).update(incident=target)
    emptied = sources - set(
        Member.objects.filter(incident__in=sources, stands_in=False).values_list("incident", flat=True)
    )
    Member.objects.filter(incident__in=emptied).update(incident=target)
    retire(emptied, target)
    request_analysis(Incident.objects.filter(pk__in={target.pk, *sources}), bulk=target.bulk)


def retire(incidents: Iterable[int], target: Incident) -> None:
    gone: dict[str, Any] = {
        "result": None,
        "neighbourhood": {},
        "lead": None,
        "line": None,
        "state": Event.State.DONE,
    }
    Incident.objects.filter(pk__in=incidents).update(merged_into=target, updated_at=timezone.now(), **gone)


@transaction.atomic
def merge(source: Incident, target: Incident, user: User | None = None) -> Incident:
    """Give all of `source`'s events to `target`. Later arrivals never undo it. Raises InputError."""
    if source.pk == target.pk:
        raise InputError("an incident can't be merged with itself")
    if abs(source.occurred_at - target.occurred_at) > FURTHEST_APART:
        raise InputError(
            "they are too far apart in time to be one disturbance, even by a clock in another zone"
        )
    take_turn()
    coming, present = _event_ids(source), _event_ids(target)
    move(coming, target)
    log_change(user, source, f"merged into incident {target.pk}")
    log_change(
        user,
        target,
        f"merged with incident {source.pk}",
        {"events": present},
        {"events": sorted(present + coming)},
    )
    return _fixed(target)


@transaction.atomic
def split(incident: Incident, events: Collection[int], user: User | None = None) -> Incident:
    """Take the events with these ids out into a new incident, and return that one. Raises InputError."""
    take_turn()
    present = _event_ids(incident)
    if unknown := set(events) - set(present):
        raise InputError(f"event {min(unknown)} is not in incident {incident.pk}")
    recorded = set(incident.members.filter(stands_in=False).values_list("event", flat=True))
    if not (recorded & set(events) and recorded - set(events)):
        raise InputError("each of the two incidents must keep at least one event that has a record")
    first = Event.objects.filter(pk__in=events).earliest("occurred_at")
    target = Incident.objects.create(occurred_at=first.occurred_at)
    move(events, target)
    log_change(
        user,
        incident,
        f"gave events to incident {target.pk}",
        {"events": present},
        {"events": _event_ids(incident)},
    )
    log_change(user, target, f"took events from incident {incident.pk}", None, {"events": sorted(events)})
    _fixed(incident)
    return _fixed(target)


@transaction.atomic
def analyse_again(incident: Incident, user: User | None = None) -> Incident:
    request_analysis(Incident.objects.filter(pk=incident.pk), wait=False)
    log_change(user, incident, "requested an analysis")
    wake_worker()
    incident.refresh_from_db()
    return incident


def _event_ids(incident: Incident) -> list[int]:
    if not Incident.objects.filter(pk=incident.pk).exists():
        raise InputError(f"incident {incident.pk} has become part of another")
    return sorted(incident.members.values_list("event", flat=True))


def _fixed(incident: Incident) -> Incident:
    incident.members.update(by_hand=True)
    request_analysis(Incident.objects.filter(pk=incident.pk), wait=False)
    wake_worker()
    incident.refresh_from_db()
    return incident
