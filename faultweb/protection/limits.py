"""Setting the times that relays and breakers are held to."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.network.models import Line
from faultweb.protection.models import TimeLimits
from faultweb.protection.services import apply_limits
from locator import InputError, Problem

RANGES = {"from_kv": (0, 2000, "kV"), "trip_ms": (1, 60_000, "ms"), "breaker_ms": (1, 1000, "ms")}


@transaction.atomic
def save_limits(row: TimeLimits, values: dict[str, Any], user: User) -> TimeLimits:
    """Make or change a row, and judge the open events that it bears on again. Raises InputError."""
    before, reached = (_logged(row), _lines_of(row)) if row.pk else (None, Line.objects.none())
    for name, value in values.items():
        setattr(row, name, value)
    if problems := _problems(row):
        raise InputError.many(problems)
    row.save()
    log_change(user, row, "changed" if before else "created", before, _logged(row))
    apply_limits(reached | _lines_of(row))
    return row


@transaction.atomic
def delete_limits(row: TimeLimits, user: User) -> None:
    log_change(user, row, "deleted", _logged(row), None)
    row.delete()
    apply_limits(_lines_of(row))


def _problems(row: TimeLimits) -> list[Problem]:
    if (row.line_id is None) == (row.from_kv is None):
        return [Problem("from_kv", "give a voltage or a line, and not both")]
    problems = [
        Problem(name, f"must be from {least:,} to {most:,} {unit}")
        for name, (least, most, unit) in RANGES.items()
        if getattr(row, name) is not None and not least <= getattr(row, name) <= most
    ]
    others = TimeLimits.objects.exclude(pk=row.pk)
    if not problems and others.filter(line=row.line_id, from_kv=row.from_kv).exists():
        problems.append(Problem("line" if row.line_id else "from_kv", "it has limits already; edit those"))
    return problems


def _lines_of(row: TimeLimits) -> QuerySet[Line]:
    if row.line_id:
        return Line.objects.filter(pk=row.line_id)
    return Line.objects.filter(voltage_kv__gte=row.from_kv or 0)


def _logged(row: TimeLimits) -> dict[str, Any]:
    return {"applies to": str(row), "trip, ms": row.trip_ms, "breaker, ms": row.breaker_ms}
