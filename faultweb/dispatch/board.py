"""What the board shows. Every query is bounded, so it costs the same however many events are stored."""

from dataclasses import dataclass
from typing import Any

from django.db.models import F, Q, QuerySet

from faultweb.dispatch.incidents import led_by
from faultweb.dispatch.notifications.delivering import undelivered
from faultweb.dispatch.workflow import Workflow
from faultweb.events.models import Event, InboxItem
from faultweb.incidents.models import Member
from faultweb.protection.models import Verdict

OPEN_SHOWN = 30
CLOSED_SHOWN = 8
MOST_COUNTED = 99
MOST_OUT = 900
OPEN_STATES = (Workflow.NEW, Workflow.ACKNOWLEDGED, Workflow.CREW_SENT)
# A neighbour's records show the failed reclose too, as a fault outside their own line.
_LOCKED_OUT = Q(reclose="failed", status__in=(Event.Status.LOCATED, Event.Status.UNDETERMINED))
IS_OUT = _LOCKED_OUT | Q(disturbance="open_conductor")
# An incident has one card, its lead's.
HAS_A_CARD = Q(is_history=False) & ~Q(membership__is_witness=True)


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
    live = Event.objects.filter(HAS_A_CARD)
    events = (
        events.filter(HAS_A_CARD)
        .select_related("line", "finding", "cause", "membership__incident")
        .defer("membership__signature", "membership__incident__result", "membership__incident__neighbourhood")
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
    # With no order asked for, the database finds these few by their own indexes.
    out_ids = list(
        live.filter(IS_OUT, workflow__in=OPEN_STATES).order_by().values_list("pk", flat=True)[:MOST_OUT]
    )
    out: list[Event] = list(events.filter(pk__in=out_ids)[:OPEN_SHOWN])
    still_open = still_open.exclude(pk__in=[event.pk for event in out])
    if older_than:
        still_open = still_open.filter(occurred_at__lte=older_than.occurred_at).exclude(
            occurred_at=older_than.occurred_at, pk__gte=older_than.pk
        )
    shown: list[Event] = list(still_open[: OPEN_SHOWN + 1])
    closed: list[Event] = list(events.filter(workflow=Workflow.CLOSED)[:CLOSED_SHOWN])
    _add_misoperations([*out, *shown, *closed])
    return Board(
        out=[] if older_than else out,
        open=shown[:OPEN_SHOWN],
        has_older=len(shown) > OPEN_SHOWN,
        closed=closed,
        counts={state: _count(live.filter(workflow=state)) for state in OPEN_STATES},
        out_count=_count_words(len(out_ids)),
        inbox=_count(InboxItem.objects.open()),
        undelivered=_count(undelivered()),
    )


def _add_misoperations(cards: list[Any]) -> None:
    """Those of the card's witnesses too: a sound line that tripped has no card of its own to say so."""
    leads = {incident.pk: card.pk for card in cards if (incident := led_by(card))}
    witnesses = Member.objects.filter(incident__in=leads, is_witness=True).values_list("event", "incident")
    card_of = {card.pk: card.pk for card in cards} | {event: leads[incident] for event, incident in witnesses}
    ends = Verdict.objects.filter(event__in=card_of).annotate(line_name=F("terminal__line__name"))
    wrong = [end for end in ends.select_related("terminal").defer("operation") if end.is_misoperation]
    for card in cards:
        card.misoperations = [end for end in wrong if card_of[end.event_id] == card.pk]


def _count(rows: QuerySet[Any]) -> str:
    return _count_words(rows.order_by()[: MOST_COUNTED + 1].count())


def _count_words(count: int) -> str:
    return f"{MOST_COUNTED}+" if count > MOST_COUNTED else str(count or "")
