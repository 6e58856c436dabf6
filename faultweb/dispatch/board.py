"""What the board shows. Every query is bounded, so it costs the same however many events are stored."""

from dataclasses import dataclass
from typing import Any

from django.db.models import F, Q, QuerySet

from faultweb.dispatch.incidents import led_by
from faultweb.dispatch.notifications.delivering import undelivered
from faultweb.dispatch.workflow import Workflow
from faultweb.events.models import Event, InboxItem
from faultweb.incidents.models import Member
from faultweb.prepared import prepared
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


def read_board(events: QuerySet[Event] | None, older_than: Event | None = None) -> Board:
    """`events` are those that the filters leave, or None for all."""
    out_ids = _still_out()
    out = _cards_among(events, out_ids) if out_ids else []
    shown = _open_cards(events, [event.pk for event in out] or None, older_than)
    closed = _closed_cards(events)
    _add_misoperations([*out, *shown, *closed])
    return Board(
        out=[] if older_than else out,
        open=shown[:OPEN_SHOWN],
        has_older=len(shown) > OPEN_SHOWN,
        closed=closed,
        counts={state: _count_words(len(_in_state(state.value))) for state in OPEN_STATES},
        out_count=_count_words(len(out_ids)),
        inbox=_count(InboxItem.objects.open()),
        undelivered=_count(undelivered()),
    )


def _cards(events: QuerySet[Event] | None) -> QuerySet[Event]:
    cards: QuerySet[Event] = (
        (Event.objects.all() if events is None else events)
        .filter(HAS_A_CARD)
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
    return cards


@prepared
def _still_out() -> QuerySet[Event, int]:
    """With no order asked for, the database finds these few by their own indexes."""
    out = Event.objects.filter(HAS_A_CARD, IS_OUT, workflow__in=OPEN_STATES)
    return out.order_by().values_list("pk", flat=True)[:MOST_OUT]


@prepared
def _cards_among(events: QuerySet[Event] | None, ids: list[int]) -> QuerySet[Event]:
    return _cards(events).filter(pk__in=ids)[:OPEN_SHOWN]


@prepared
def _open_cards(
    events: QuerySet[Event] | None, but_for: list[int] | None, older_than: Event | None
) -> QuerySet[Event]:
    cards = _cards(events).exclude(workflow=Workflow.CLOSED).exclude(pk__in=but_for or [])
    if older_than:
        cards = cards.filter(occurred_at__lte=older_than.occurred_at).exclude(
            occurred_at=older_than.occurred_at, pk__gte=older_than.pk
        )
    return cards[: OPEN_SHOWN + 1]


@prepared
def _closed_cards(events: QuerySet[Event] | None) -> QuerySet[Event]:
    return _cards(events).filter(workflow=Workflow.CLOSED)[:CLOSED_SHOWN]


@prepared
def _in_state(workflow: str) -> QuerySet[Event, int]:
    live = Event.objects.filter(HAS_A_CARD, workflow=workflow)
    return live.order_by().values_list("pk", flat=True)[: MOST_COUNTED + 1]


@prepared
def _witnesses(incidents: list[int]) -> QuerySet[Member, tuple[int, int]]:
    return Member.objects.filter(incident__id__in=incidents, is_witness=True).values_list("event", "incident")


@prepared
def _misoperations(events: list[int]) -> QuerySet[Verdict]:
    ends = Verdict.objects.filter(event__id__in=events).misoperations().select_related("terminal")
    named: QuerySet[Verdict] = ends.annotate(line_name=F("terminal__line__name")).defer("operation")
    return named


def _add_misoperations(cards: list[Any]) -> None:
    """Those of the card's witnesses too: a sound line that tripped has no card of its own to say so."""
    leads = {incident.pk: card.pk for card in cards if (incident := led_by(card))}
    witnesses = _witnesses(list(leads)) if leads else []
    card_of = {card.pk: card.pk for card in cards} | {event: leads[incident] for event, incident in witnesses}
    wrong = _misoperations(list(card_of))
    for card in cards:
        card.misoperations = [end for end in wrong if card_of[end.event_id] == card.pk]


def _count(rows: QuerySet[Any]) -> str:
    return _count_words(rows.order_by()[: MOST_COUNTED + 1].count())


def _count_words(count: int) -> str:
    return f"{MOST_COUNTED}+" if count > MOST_COUNTED else str(count or "")
