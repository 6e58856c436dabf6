"""Keeping and removing lists of strikes."""

import hashlib
from collections.abc import Iterator
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import connection, transaction

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.dispatch.lightning.matching import WINDOW, Match, match_event
from faultweb.dispatch.lightning.reading import ReadStrike, read_strikes
from faultweb.dispatch.models import Strike, StrikeFile
from faultweb.events.models import Event
from locator import printable
from locator.tables import MAX_SHEET_BYTES

MOST_EVENTS_MATCHED = 300


def import_strikes(
    file: UploadedFile, user: User, time_zone: str = "", date_order: str = ""
) -> tuple[StrikeFile, bool]:
    """The stored list, and whether it is new. The same strikes twice are stored once."""
    name = printable(file.name or "")
    found = read_strikes(file.read(MAX_SHEET_BYTES + 1), name, time_zone, date_order)
    strikes = sorted(found.strikes, key=lambda strike: strike[:3])
    digest = hashlib.sha256(repr([tuple(strike) for strike in strikes]).encode()).hexdigest()
    facts = {
        "name": name,
        "strike_count": len(strikes),
        "skipped_count": found.in_clouds,
        "notes": [printable(note, 2000) for note in found.notes],
        "first_at": strikes[0].occurred_at,
        "last_at": strikes[-1].occurred_at,
    }
    adapt = connection.ops.adapt_datetimefield_value
    rows = [(adapt(strike.occurred_at), *strike[1:]) for strike in strikes]
    with transaction.atomic():
        stored, is_new = StrikeFile.objects.get_or_create(
            digest=digest, defaults=facts | {"imported_by": user.username}
        )
        if is_new:
            _insert(stored, rows)
            log_change(user, stored, "imported", None, {"strikes": len(strikes)})
    return stored, is_new


def _insert(file: StrikeFile, rows: list[tuple[Any, ...]]) -> None:
    """`bulk_create` would hold SQLite's one write lock for seconds, while a storm's analyses wait for it."""
    columns = ", ".join(("file_id", *ReadStrike._fields))
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {Strike._meta.db_table} ({columns}) VALUES (%s, %s, %s, %s, %s)",
            [(file.pk, *row) for row in rows],
        )


@transaction.atomic
def delete_strikes(file: StrikeFile, user: User) -> None:
    log_change(user, file, "deleted", {"strikes": file.strike_count}, None)
    file.delete()


def events_during(file: StrikeFile) -> list[Event]:
    during = Event.objects.filter(occurred_at__range=(file.first_at - WINDOW, file.last_at + WINDOW))
    return list(during.select_related("line")[:MOST_EVENTS_MATCHED])


def best_matches(events: list[Event]) -> Iterator[tuple[Event, Match]]:
    for event in events:
        if matches := match_event(event).matches:
            yield event, matches[0]
