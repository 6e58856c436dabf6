"""What the board shows. Every query is bounded, so it costs the same however many events are stored."""

from dataclasses import dataclass
from typing import Any

from django.db.models import F, Q, QuerySet

from faultweb.dispatch.notifications.delivering import undelivered
from faultweb.dispatch.workflow import Workflow
from faultweb.events.models import Event, InboxItem

OPEN_SHOWN = 30
CLOSED_SHOWN = 8
MOST_COUNTED = 99
OPEN_STATES = (Workflow.NEW, Workflow.ACKNOWLEDGED, Workflow.CREW_SENT)
# A neighbour's records show the failed reclose too, as a fault outside their own line.
_LOCKED_OUT = Q(reclose="failed", status__in=(Event.Status.LOCATED, Event.Status.UNDETERMINED))
IS_OUT = _LOCKED_OUT | Q(disturbance="open_conductor")


@dataclass(frozen=True)
class Board:
    out: list[Event]
    """Open events whose line is still out. They lead, however old."""
    open: list[Event]
    has_older: bool
    closed: list[Event]
    counts: dict[str, str]
    """Open events by state, whatever the filters hide. A count reads "7" or "99+", and is empty for none."""
    out_count: str
    inbox: str
    undelivered: str

    @property
    def new(self) -> list[Event]:
        return [event for event in (*self.out, *self.open) if event.workflow == Workflow.NEW]


def read_board(events: QuerySet[Event], older_than: Event | None = None) -> Board:
    live = Event.objects.filter(is_history=False)
    events = (
        events.filter(is_history=False)
        .select_related("line", "finding", "cause")
        .annotate(
            times_told=F("announcement__revision"),
            answer_changed=F("announcement__is_unseen"),
            is_trial=F("current_analysis__is_trial"),
            alternatives=F("current_analysis__result__alternatives"),
            warnings=F("current_analysis__result__warnings"),
            shots=F("current_analysis__result__shots"),
        )
    )
    still_open = events.exclude(workflow=Workflow.CLOSED)
    out: list[Event] = list(still_open.filter(IS_OUT)[:OPEN_SHOWN])
    still_open = still_open.exclude(pk__in=[event.pk for event in out])
    if older_than:
        still_open = still_open.filter(occurred_at__lte=older_than.occurred_at).exclude(
            occurred_at=older_than.occurred_at, pk__gte=older_than.pk
        )
    shown: list[Event] = list(still_open[: OPEN_SHOWN + 1])
    return Board(
        out=[] if older_than else out,
        open=shown[:OPEN_SHOWN],
        has_older=len(shown) > OPEN_SHOWN,
        closed=list(events.filter(workflow=Workflow.CLOSED)[:CLOSED_SHOWN]),
        counts={state: _count(live.filter(workflow=state)) for state in OPEN_STATES},
        out_count=_count(live.filter(IS_OUT, workflow__in=OPEN_STATES)),
        inbox=_count(InboxItem.objects.open()),
        undelivered=_count(undelivered()),
    )


def _count(rows: QuerySet[Any]) -> str:
    count = rows.order_by()[: MOST_COUNTED + 1].count()
    return f"{MOST_COUNTED}+" if count > MOST_COUNTED else str(count or "")
