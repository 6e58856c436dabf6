"""Files that gave no record, kept in the inbox: the parts of a COMTRADE record may come one by one."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from faultweb.events.intake.delivery import Delivery
from faultweb.events.models import InboxItem, Record, StoredFile
from faultweb.events.models.records import FILE_NAME_LENGTH
from locator.records import split_name

# Recorders use a name again, so a part that has waited long may be of another fault.
LONGEST_WAIT = timedelta(hours=24)
LATEST_HEADER = timedelta(hours=1)
ESSENTIAL = frozenset({"cfg", "dat"})


def by_stem(names: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[split_name(name)[0]].append(name)
    return groups


def parts_of(names: Iterable[str]) -> set[str]:
    """Which parts of a COMTRADE record the names stand for, such as cfg and hdr."""
    return {split_name(name)[1] for name in names} - {""}


def _topic(name: str, delivery: Delivery) -> str:
    """Parts belong together only if one sender sent them to one place."""
    sender = delivery.user and delivery.user.pk
    return hashlib.sha256(repr((sender, delivery.destination, split_name(name)[0])).encode()).hexdigest()


def waiting_for(sent: Iterable[str], delivery: Delivery) -> dict[str, bytes]:
    """The parts that came earlier, and that these files lack."""
    groups = {_topic(names[0], delivery): names for names in by_stem(sent).values() if parts_of(names)}
    if not groups:
        return {}
    items = InboxItem.objects.open().filter(
        topic__in=groups, kind=InboxItem.Kind.INCOMPLETE, created_at__gte=timezone.now() - LONGEST_WAIT
    )
    found: dict[str, str] = {}
    for item in items.order_by("-id"):
        if not parts_of(item.files) & parts_of(groups[item.topic]):
            groups[item.topic] += item.files
            found |= item.files
    for names in groups.values():
        if not parts_of(names) & ESSENTIAL:
            found |= _record_lacking(names, delivery)
    return {name: StoredFile(sha256=sha256).read() for name, sha256 in found.items()}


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
    topic = _topic(first, delivery)
    with transaction.atomic():
        same = InboxItem.objects.open().filter(topic=topic, created_at__gte=timezone.now() - LONGEST_WAIT)
        for item in same:
            if (item.files, item.reason) == (hashes, reason):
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


def note_read(stored: Mapping[str, StoredFile], delivery: Delivery) -> None:
    """Close the items of files that are now in a record, or that were caught half-written."""
    hashes = {file.sha256 for file in stored.values()}
    for item in InboxItem.objects.open().filter(topic__in={_topic(name, delivery) for name in stored}):
        is_used = bool(item.files) and set(item.files.values()) <= hashes
        if is_used != (item.kind == InboxItem.Kind.UNREADABLE):
            InboxItem.objects.filter(pk=item.pk).resolve("read")
