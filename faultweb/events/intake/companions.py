"""Files that gave no record, kept in the inbox: the parts of a COMTRADE record may come one by one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

import locator
from faultweb.events.intake.delivery import Delivery
from faultweb.events.models import InboxItem, Record, StoredFile
from faultweb.events.models.records import FILE_NAME_LENGTH
from faultweb.prepared import prepared
from locator.line import heading_keys, station_key
from locator.records import split_name

# Recorders use a name again, so a part that has waited long may be of another fault.
LONGEST_WAIT = timedelta(hours=24)
LATEST_HEADER = timedelta(hours=1)
ESSENTIAL = frozenset({"cfg", "dat"})


class Earlier(NamedTuple):
    sha256: str
    destination: dict[str, Any] | None


def by_stem(names: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[split_name(name)[0]].append(name)
    return groups


def parts_of(names: Iterable[str]) -> set[str]:
    """Which parts of a COMTRADE record the names stand for, such as cfg and hdr."""
    return {split_name(name)[1] for name in names} - {""}


def topic_of(name: str) -> str:
    return f"files {split_name(name)[0]}"[:FILE_NAME_LENGTH]


def items_about(names: Iterable[str]) -> list[InboxItem]:
    """The open items that hold files of these names, newest first."""
    return _open_items({topic_of(name) for name in names})


@prepared
def _open_items(topics: Iterable[str]) -> QuerySet[InboxItem]:
    return InboxItem.objects.open().filter(topic__in=topics)


def _may_join(item: InboxItem, delivery: Delivery) -> bool:
    """Parts belong together only if one sender sent them, and said nothing that sets them apart."""
    ours, theirs = delivery.destination, item.destination
    return (
        item.kind == InboxItem.Kind.INCOMPLETE
        and item.created_at >= timezone.now() - LONGEST_WAIT
        and item.created_by_id == (delivery.user and delivery.user.pk)
        and ours.get("folder") == theirs.get("folder")
        and all(ours[key] == theirs[key] for key in ours.keys() & theirs.keys())
    )


def waiting_for(sent: Iterable[str], items: list[InboxItem], delivery: Delivery) -> dict[str, Earlier]:
    """The parts that came earlier, and that these files lack, by name."""
    groups = {topic_of(names[0]): names for names in by_stem(sent).values() if parts_of(names)}
    found: dict[str, Earlier] = {}
    for item in sorted(items, key=lambda item: item.destination != delivery.destination):
        names = groups.get(item.topic)
        if names and _may_join(item, delivery) and not parts_of(item.files) & parts_of(names):
            names += item.files
            found |= {name: Earlier(sha256, item.destination) for name, sha256 in item.files.items()}
    for names in groups.values():
        if not parts_of(names) & ESSENTIAL:
            found |= {
                name: Earlier(sha256, None) for name, sha256 in _record_lacking(names, delivery).items()
            }
    return found


def counterpart(item: InboxItem) -> InboxItem | None:
    """The other half of a waiting file, which intake could not join to it by itself."""
    others = items_about(item.files) if item.kind == InboxItem.Kind.INCOMPLETE else []
    own = parts_of(item.files)
    fitting = (other for other in others if other.kind == item.kind and not own & parts_of(other.files))
    return next((other for other in fitting if own | parts_of(other.files) >= ESSENTIAL), None)


def doubt_about(record: locator.Record, earlier: Mapping[str, Earlier], delivery: Delivery) -> str:
    """Nothing in a .dat says whose it is, and many recorders give all their files one name."""
    apart = [earlier[name] for name in record.sources if name in earlier and parts_of([name]) & ESSENTIAL]
    if len(apart) != 1:
        return ""
    stem = split_name(record.sources[0])[0]
    is_own_name = re.search(r"\d{6}", re.sub(r"[\W_]", "", stem)) or any(
        len(key) > 1 and key in station_key(stem) for key in heading_keys(record.station)
    )
    is_one_source = apart[0].destination == delivery.destination and (delivery.terminal or delivery.folder)
    if is_own_name or is_one_source:
        return ""
    return (
        f"{' and '.join(record.sources)} came apart, and another station's recorder could use the same name. "
        "Place the record only if both files are from one recorder. Else upload each with its own partner."
    )


def _record_lacking(names: list[str], delivery: Delivery) -> dict[str, str]:
    """A .hdr holds the relay's settings, and may follow a record that was whole without it."""
    recent = Record.objects.filter(
        received_at__gte=timezone.now() - LATEST_HEADER,
        received_from=delivery.user,
        origin=delivery.origin,
        name__iexact=f"{split_name(names[0])[0]}.cfg",
    )
    record = (recent.filter(placements__line=delivery.line) if delivery.line else recent).first()
    files = dict(record.files.values_list("name", "stored_id")) if record else {}
    return files if parts_of(files) >= ESSENTIAL and not parts_of(files) & parts_of(names) else {}


def keep(
    kind: str, files: Mapping[str, bytes], reason: str, delivery: Delivery, *, name: str = ""
) -> InboxItem:
    """Store the files under an inbox item. The same again, while that is open, adds nothing."""
    stored = {name: StoredFile.write(content) for name, content in files.items()}
    hashes = {name: file.sha256 for name, file in stored.items()}
    first = name or next(iter(files))
    topic = topic_of(first)
    with transaction.atomic():
        same = InboxItem.objects.open().filter(topic=topic, created_at__gte=timezone.now() - LONGEST_WAIT)
        for item in same:
            if (item.files, item.reason, item.destination) == (hashes, reason, delivery.destination):
                return item
        StoredFile.save_all(stored.values())
        return InboxItem.objects.create(
            kind=kind,
            name="/".join(filter(None, (delivery.folder, first)))[-FILE_NAME_LENGTH:],
            reason=reason,
            files=hashes,
            topic=topic,
            destination=delivery.destination,
            origin=delivery.origin,
            created_by=delivery.user,
        )


def note_read(stored: Mapping[str, StoredFile], items: list[InboxItem], delivery: Delivery) -> None:
    """Close the items of files that are now in a record, or that were caught half-written."""
    hashes, topics = {file.sha256 for file in stored.values()}, set(map(topic_of, stored))
    for item in items:
        is_used = bool(item.files) and set(item.files.values()) <= hashes
        is_rewritten = item.topic in topics and item.destination == delivery.destination and not is_used
        if is_rewritten if item.kind == InboxItem.Kind.UNREADABLE else is_used:
            InboxItem.objects.filter(pk=item.pk).resolve("read")
