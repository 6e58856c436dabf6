"""Everything that changed since a client last asked.

Neither ids nor times can serve as the cursor: on PostgreSQL a transaction may take an early id and commit
after a later one, when the client has already moved past it. So a change writes its entry with no position,
in its own transaction, and readers number the entries that have been committed, one reader at a time. An
entry that commits late is numbered late. Writers never wait for each other or for a reader.
"""

from dataclasses import dataclass

from django.db import transaction
from django.db.models import F, Max, Min, Model

from faultweb.dispatch.models import FeedCounter, FeedEntry
from faultweb.prepared import insert
from locator import InputError


def add_to_feed(changed: Model) -> None:
    """Call it in the transaction that makes, changes or deletes an event, line, finding or note."""
    insert(FeedEntry(kind=FeedEntry.Kind(str(changed._meta.model_name)), object_id=changed.pk))


@dataclass(frozen=True)
class FeedPage:
    entries: list[FeedEntry]
    """Oldest first, and only the last for each object."""
    cursor: int
    has_more: bool


def changes_since(cursor: int, limit: int) -> FeedPage:
    newest = number_committed_entries()
    if cursor > newest:
        raise InputError(
            "this cursor is ahead of the feed, as after a restore from a backup; start again from 0",
            place="since",
        )
    found = FeedEntry.objects.filter(position__gt=cursor, position__lte=newest).order_by("position")
    entries = list(found[:limit])
    last = {(entry.kind, entry.object_id): entry for entry in entries}
    reached = (entries[-1].position or 0) if entries else cursor
    distinct = [entry for entry in entries if last[entry.kind, entry.object_id] is entry]
    return FeedPage(distinct, reached, reached < newest)


def number_committed_entries() -> int:
    """Returns the newest position."""
    unnumbered = FeedEntry.objects.filter(position=None)
    if unnumbered.exists():
        with transaction.atomic():
            counter, _ = FeedCounter.objects.select_for_update().get_or_create(pk=1)
            if (first := unnumbered.aggregate(first=Min("id"))["first"]) is not None:
                # A lower id that commits at this instant is left for the next reader.
                unnumbered.filter(id__gte=first).update(position=F("id") - first + counter.position + 1)
                counter.position = FeedEntry.objects.aggregate(last=Max("position"))["last"]
                counter.save()
    return FeedCounter.objects.values_list("position", flat=True).first() or 0
