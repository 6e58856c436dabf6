"""What happens to inbox items after intake has left them there."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from django.db.models import QuerySet

from faultweb.accounts.models import User
from faultweb.events.intake import companions
from faultweb.events.intake.corrections import assign
from faultweb.events.intake.delivery import Delivery, Receipt
from faultweb.events.intake.placing import place_record
from faultweb.events.intake.receiving import take_in
from faultweb.events.intake.storing import Arrival
from faultweb.events.models import InboxItem, Placement, Record, StoredFile
from faultweb.events.pairing import by_hand
from faultweb.network.models import Line, Terminal
from faultweb.prepared import prepared
from locator import InputError
from locator.line import file_keys, heading_keys, station_key

logger = logging.getLogger(__name__)

MOST_AT_ONCE = 10
ACTIONS = ("dismiss", "place", "read_again", "same_fault", "different_faults")


def dismiss(item: InboxItem, user: User | None = None) -> None:
    """The item leaves the inbox, with the others of its group. Their files and records stay stored."""
    if not InboxItem.objects.filter(pk=item.pk).resolve("dismissed", user):
        raise item.already_settled()
    item.others_in_group().resolve("dismissed", user)


def place(item: InboxItem, terminal: Terminal, user: User | None = None, **choices: Any) -> Placement | None:
    """Answer the question of where an item's record is from. `choices` are those of `assign`."""
    if item.record is None or item.kind == InboxItem.Kind.PAIRING:
        raise InputError("this item holds no record that is waiting for a terminal")
    if item.resolved_at:
        raise item.already_settled()
    placement = assign(item.record, terminal, user, **choices)
    if item.terminal and item.terminal.line_id != terminal.line_id:
        InboxItem.objects.filter(pk=item.pk).resolve("placed", user)
    retry_alike([item.record])
    return placement


def read_again(item: InboxItem) -> Receipt:
    """For files that a newer version may be able to read, or that a person says go with those that wait."""
    if item.resolved_at and item.resolution != "dismissed":
        raise item.already_settled()
    if not item.files:
        raise InputError("this item holds no files that are waiting to be read")
    hashes, delivery = item.files, Delivery.of(item)
    if other := companions.counterpart(item):
        hashes, delivery = (
            hashes | other.files,
            Delivery(item.created_by, item.origin, folder=delivery.folder),
        )
    receipt = take_in({name: StoredFile(sha256=sha256).read() for name, sha256 in hashes.items()}, delivery)
    if not receipt.failures:
        InboxItem.objects.filter(pk__in=(item.pk, (other or item).pk)).resolve("read")
    return receipt


@dataclass
class Outcome:
    done: int = 0
    refused: dict[int, str] = field(default_factory=dict)
    """Why an item was left as it was, by its id."""


def act_on_many(items: QuerySet[InboxItem], action: str, user: User | None, **choices: Any) -> Outcome:
    """Do one of ACTIONS to each item, and to its group. `choices` are those of `place`."""
    acts: dict[str, Callable[[InboxItem], object]] = {
        "dismiss": lambda item: dismiss(item, user),
        "place": lambda item: place(item, user=user, **choices),
        "read_again": _read_or_refuse,
        "same_fault": lambda item: by_hand.answer(item, True, user),
        "different_faults": lambda item: by_hand.answer(item, False, user),
    }
    ids, outcome = list(items.order_by("pk").values_list("pk", flat=True)), Outcome()
    if action not in acts or not ids:
        raise InputError("choose at least one item, and what to do with it")
    were_open = set(items.filter(resolved_at=None).values_list("pk", flat=True))
    for pk in ids:
        item = InboxItem.objects.get(pk=pk)
        try:
            if not (
                item.resolved_at and pk in were_open
            ):  # The answer for an earlier one may have settled it.
                acts[action](item)
            outcome.done += 1
        except InputError as error:
            outcome.refused[pk] = str(error)
    return outcome


def _read_or_refuse(item: InboxItem) -> None:
    if failures := read_again(item).failures:
        raise InputError(failures[0].cause.removesuffix("."))


@prepared
def _unplaced() -> QuerySet[InboxItem, tuple[int, str, str, Any]]:
    waiting = InboxItem.objects.open().unplaced().order_by("pk")
    return waiting.values_list("pk", "record__recorder__station", "name", "destination")


def waiting_for_line(line: Line) -> list[int]:
    """The ids of the unplaced items that name one of this line's terminals, or that were sent to it."""
    items = _unplaced()
    keys = {station_key(terminal.name) for terminal in line.terminals.all()} if items else set()
    return [
        pk
        for pk, station, name, told in items
        if told.get("line") == line.pk
        or keys & (heading_keys(station) or file_keys(name, told.get("folder", "")))
    ]


def retry_alike(records: Iterable[Record]) -> None:
    """Try a few waiting records of the same recorders at once, so that the next page no longer asks."""
    waiting = (
        InboxItem.objects.open().unplaced().filter(record__recorder__in={r.recorder_id for r in records})
    )
    for item in waiting.select_related("record__recorder").order_by("pk")[:MOST_AT_ONCE]:
        retry(item)


def retry(item: InboxItem) -> None:
    if item.resolution:
        InboxItem.objects.open().filter(pk=item.pk).update(resolution="")
    if item.record and not item.destination.get("by_hand"):
        try:
            place_record(Arrival(item.record), Delivery.of(item))
        except (InputError, FileNotFoundError) as error:
            logger.warning("%s stays in the inbox: %s", item.name, error)
