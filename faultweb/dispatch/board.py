"""What the board shows. Every query is bounded, so it costs the same however many events are stored."""

from dataclasses import dataclass
from typing import Any

from django.db.models import F, QuerySet

from faultweb.dispatch.notifications.delivering import in_trouble
from faultweb.dispatch.workflow import Workflow
from faultweb.events.models import Event, InboxItem

OPEN_SHOWN = 30
CLOSED_SHOWN = 8
MOST_COUNTED = 99
OPEN_STATES = (Workflow.NEW, Workflow.ACKNOWLEDGED, Workflow.CREW_SENT)


@dataclass(frozen=True)
class Tally:
    count: int

    @property
    def text(self) -> str:
        return f"{MOST_COUNTED}+" if self.count > MOST_COUNTED else str(self.count)


@dataclass(frozen=True)
class Board:
    open: list[Event]
    has_older: bool
    closed: list[Event]
    tallies: list[tuple[Workflow, Tally]]
    """Of all open events, whatever the filters hide."""
    inbox: Tally
    undelivered: Tally

    @property
    def unseen(self) -> Tally:
        return dict(self.tallies)[Workflow.NEW]

    @property
    def new(self) -> list[Event]:
        return [event for event in self.open if event.workflow == Workflow.NEW]


def read_board(events: QuerySet[Event], older_than: Event | None = None) -> Board:
    events = events.select_related("line", "finding").annotate(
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
        tallies=[(state, _tally(Event.objects.filter(workflow=state))) for state in OPEN_STATES],
        inbox=_tally(InboxItem.objects.open()),
        undelivered=_tally(in_trouble()),
    )


def _tally(rows: QuerySet[Any]) -> Tally:
    return Tally(rows.order_by()[: MOST_COUNTED + 1].count())
