"""Doubtful pairings, as questions in the inbox. Later records may settle them before anyone looks."""

from collections.abc import Iterable

from faultweb.events.models import InboxItem, Placement, Record
from faultweb.events.models.inbox import group_of
from faultweb.events.pairing.neighbourhood import Neighbourhood
from locator.pairing import CLOCK_ERROR_S, Ambiguity

_REASONS = {
    "zone": "Their clocks are about a time zone apart ({gap}), and the waveforms can't tell.",
    "drift": "They show the same phases from opposite ends, but their clocks are {gap} apart.",
    "conflict": "Their clocks are only {gap} apart, but the waveforms seem to show different faults.",
    "undated": "The first has no usable date, and fits more than one event that came at about the same time.",
    "rival": "The first was put in another event by its clock alone, and fits this one as well.",
    "arrival": "The first has no usable date. They were put together because they came together.",
}


def update_questions(doubts: Iterable[Ambiguity], around: Neighbourhood) -> None:
    """Ask each doubt once, and withdraw the questions that are no longer in doubt."""
    standing = {}
    for doubt in doubts:
        one, other = around.placements[doubt.one.id], around.placements[doubt.other.id]
        is_settled = one.event_id == other.event_id and doubt.cause != "arrival"
        if one.event_id and other.event_id and not is_settled:
            item = _question(doubt.cause, one, other)
            standing[item.topic] = item
    for item in around.questions:
        row = InboxItem.objects.filter(pk=item.pk)
        if fresh := standing.get(item.topic):
            row.update(event=fresh.event_id, other_event=fresh.other_event_id)
        else:
            row.resolve("settled")
    if standing:
        asked = set(InboxItem.objects.filter(topic__in=standing).values_list("topic", flat=True))
        InboxItem.objects.bulk_create(item for topic, item in standing.items() if topic not in asked)


def _question(cause: str, one: Placement, other: Placement) -> InboxItem:
    gap_s = abs((one.occurred_at - other.occurred_at).total_seconds())
    gap, clocks = _gap_words(gap_s), sorted((one.recorder_input_id, other.recorder_input_id))
    # In an archive, a clock that is wrong by the same amount raises the same question at every fault.
    is_standing = cause in ("zone", "drift") and one.record.origin == Record.Origin.HISTORY
    return InboxItem(
        kind=InboxItem.Kind.PAIRING,
        name=one.record.name,
        reason=f"Do {one} and {other} show the same fault? {_REASONS[cause].format(gap=gap)}",
        record=one.record,
        event_id=one.event_id,
        other_event_id=other.event_id,
        doubt={"cause": cause, "placements": [one.pk, other.pk]},
        topic=f"pairing {min(one.pk, other.pk)} {max(one.pk, other.pk)}",
        origin=one.record.origin,
        group=group_of(cause, clocks, round(gap_s / CLOCK_ERROR_S)) if is_standing else "",
    )


def _gap_words(gap_s: float) -> str:
    if gap_s < 60:
        return f"{gap_s:.1f} s"
    minutes, seconds = divmod(round(gap_s), 60)
    hours, minutes = divmod(minutes, 60)
    return " ".join(f"{n} {unit}" for n, unit in ((hours, "h"), (minutes, "min"), (seconds, "s")) if n)
