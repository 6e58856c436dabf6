"""What the board shows. Every query is bounded, so it costs the same however many events are stored."""

from dataclasses import dataclass
from typing import Any

from django.db.models import F, QuerySet

from faultweb.dispatch.notifications.delivering import undelivered
from faultweb.dispatch.workflow import Workflow
from faultweb.events.models import Event, InboxItem

OPEN_SHOWN = 30
CLOSED_SHOWN = 8
MOST_COUNTED = 99
OPEN_STATES = (Workflow.NEW, Workflow.ACKNOWLEDGED, Workflow.CREW_SENT)


@dataclass(frozen=True)
class Board:
    open: list[Event]
    has_older: bool
    closed: list[Event]
    counts: dict[str, str]
    """Open events by state, whatever the filters hide. A count reads "7" or "99+", and is empty for none."""
    inbox: str
    undelivered: str

    @property
    def new(self) -> list[Event]:
        return [event for event in self.open if event.workflow == Workflow.NEW]


def read_board(events: QuerySet[Event], older_than: Event | None = None) -> Board:
    events = events.select_related("line", "finding", "cause").annotate(
        answer_changed=F("announcement__is_unseen"),
        is_trial=F("current_analysis__is_trial"),
        alternatives=F("current_analysis__result__alternatives"),
    )
    still_open = events.exclude(workflow=Workflow.CLOSED)
    if older_than:
        still_open = still_open.filter(occurred_at__lte=older_than.occurred_at).exclude(
            occurred_at=older_than.occurred_at, pk__gte=older_than.pk
        )
    shown: list[Event] = list(still_open[: OPEN_SHOWN + 1])
    return Board(
        open=shown[:OPEN_SHOWN],
        has_older=len(shown) > OPEN_SHOWN,
        closed=list(events.filter(workflow=Workflow.CLOSED)[:CLOSED_SHOWN]),
        counts={state: _count(Event.objects.filter(workflow=state)) for state in OPEN_STATES},
        inbox=_count(InboxItem.objects.open()),
        undelivered=_count(undelivered()),
    )


def _count(rows: QuerySet[Any]) -> str:
    count = rows.order_by()[: MOST_COUNTED + 1].count()
    return f"{MOST_COUNTED}+" if count > MOST_COUNTED else str(count or "")
