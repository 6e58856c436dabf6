"""From files to records. One file's failure costs the others nothing."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import locator.records
from faultweb.events.intake import companions
from faultweb.events.intake.delivery import Delivery, Receipt, Refusal
from faultweb.events.intake.placing import place_record
from faultweb.events.intake.rush import Rush, in_turn
from faultweb.events.intake.storing import Arrival
from faultweb.events.intake.terminals import check_destination
from faultweb.events.models import InboxItem, Record, StoredFile
from faultweb.events.services import release_held
from locator import InputError, printable
from locator.records import Failure, ReadOutcome

logger = logging.getLogger(__name__)

Files = dict[str, bytes]
LONGEST_NAME = 240
# Should the sender go away, the analyses that wait for its other files start after this long.
HOLD_S, HOLD_A_RECORD_S = 60, 0.2
_RUSH = Rush()
_CAME_APART = "Its files came apart, and were put together by their name."


def take_in(
    files: Mapping[str, bytes] | Iterable[tuple[str, bytes]], delivery: Delivery | None = None
) -> Receipt:
    """Store, place and pair every record in the files, and queue the analyses.

    Raises InputError, with nothing stored, only if the delivery names a line or terminal that can't be used.
    """
    delivery = delivery or Delivery()
    check_destination(delivery)
    sent = batches(files.items() if isinstance(files, Mapping) else files)
    receipt = Receipt(is_held=len(sent) > 1)
    try:
        with _RUSH.joined(receipt) as in_rush:
            for batch in sent:
                _take_batch(batch, replace(delivery, in_rush=in_rush), receipt)
    finally:
        if receipt.is_held and not delivery.hold_s:
            release_held(placements__record__in=receipt.records)
    return receipt


def batches(files: Iterable[tuple[str, bytes]]) -> list[Files]:
    """Files of one name from different folders: the second .cfg of a name goes with the second .dat."""
    found: list[Files] = []
    seen: Counter[str] = Counter()
    for given_name, content in files:
        name = _storable(given_name)
        if seen[name.casefold()] == len(found):
            found.append({})
        found[seen[name.casefold()]][name] = content
        seen[name.casefold()] += 1
    return found


def _storable(name: str) -> str:
    """Cut at the front, since the ending tells the parts of a COMTRADE record apart."""
    return printable(name.replace("\\", "/").rpartition("/")[2][-LONGEST_NAME:], LONGEST_NAME) or "unnamed"


def _take_batch(sent: Files, delivery: Delivery, receipt: Receipt, *, may_retry: bool = True) -> None:
    items = companions.items_about(sent)
    earlier = companions.waiting_for(sent, items, delivery)
    files = {name: StoredFile(sha256=part.sha256).read() for name, part in earlier.items()} | sent
    outcome = read_guarded(files)
    receipt.skipped += outcome.skipped
    stored: dict[str, StoredFile] = {}
    # One upload of both ends is analysed once, and so sends one message.
    receipt.is_held |= len(outcome.records) > 1
    hold_s = delivery.hold_s or (HOLD_S + HOLD_A_RECORD_S * len(outcome.records) if receipt.is_held else 0)
    for record in outcome.records:
        stored |= {name: StoredFile.write(files[name]) for name in record.sources if name not in stored}
        told: dict[str, Any] = {}
        for name in earlier.keys() & set(record.sources):
            record = replace(record, warnings=list(dict.fromkeys([*record.warnings, _CAME_APART])))
            told |= earlier[name].destination or {}
        own = replace(
            delivery.with_destination(told | delivery.destination) if told else delivery, hold_s=hold_s
        )
        with in_turn():
            arrival = Arrival.of(record, {name: stored[name] for name in record.sources}, own)
            arrival.doubt = companions.doubt_about(record, earlier, delivery)
            is_news = place_record(arrival, own)
        if is_news:
            receipt.news.add(arrival.row.pk)
        elif remark := _left_elsewhere(arrival.row, own):
            receipt.remarks[arrival.row.pk] = remark
        if arrival.row not in receipt.records:
            receipt.records.append(arrival.row)
        # A later record of the upload may move an earlier one.
        receipt.settled = arrival.settled if len(receipt.records) == 1 else None
    companions.note_read(stored, items, delivery)
    for failure in outcome.failures:
        refusal = _refuse(failure, sent, delivery)
        # Two halves that come at the same instant each find the other only now.
        if may_retry and refusal.is_waiting:
            half = {name: sent[name] for name in refusal.files}
            if companions.waiting_for(half, companions.items_about(half), delivery).keys() - earlier.keys():
                _take_batch(half, delivery, receipt, may_retry=False)
                continue
        receipt.failures.append(refusal)


def _left_elsewhere(record: Record, delivery: Delivery) -> str:
    """One record can't be from two ends of a line, and only a person may say which is right."""
    if not (delivery.line and delivery.terminal):
        return ""
    there = (
        record.placements.filter(line=delivery.line).exclude(terminal__name__iexact=delivery.terminal).first()
    )
    return f"It stays at {there.terminal}, where it already was. To move it, place it anew." if there else ""


def read_guarded(files: Files) -> ReadOutcome:
    """A defect in a reader must not cost the other files, nor stop a watched folder for good."""
    try:
        return locator.records.read_records(files)
    except Exception as error:
        groups = companions.by_stem(files)
        if len(groups) > 1:
            parts = [read_guarded({name: files[name] for name in names}) for names in groups.values()]
            return ReadOutcome([r for p in parts for r in p.records], [f for p in parts for f in p.failures])
        logger.exception("Reading %s failed.", ", ".join(files))
        cause = InputError(f"Faultweb's reader failed on it ({type(error).__name__})", file=next(iter(files)))
        return ReadOutcome(failures=[Failure(cause, tuple(files))])


def _refuse(failure: Failure, sent: Files, delivery: Delivery) -> Refusal:
    """A person or a program is told the cause at once. A folder can't be, so its failures go to the inbox."""
    cause = printable(str(failure.error), 4000).removesuffix(".") + "."
    files = {name: sent[name] for name in failure.sources if name in sent}
    sound = {name: content for name, content in files.items() if content}
    lacks_a_part = failure.incomplete or len(sound) < len(failure.sources)
    if lacks_a_part and sound and delivery.origin != Record.Origin.HISTORY:
        item = companions.keep(InboxItem.Kind.INCOMPLETE, sound, cause, delivery)
        return Refusal(tuple(files), f"{cause} What came is kept, and waits for the rest.", item)
    if delivery.origin == Record.Origin.FOLDER:
        return Refusal(
            tuple(files), cause, companions.keep(InboxItem.Kind.UNREADABLE, files, cause, delivery)
        )
    return Refusal(tuple(files), cause)
