"""What an engineer may decide about a line's learning. Each is logged, and learnt from at once."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils import timezone

from faultweb.accounts.audit import log_change
from faultweb.accounts.conflicts import lock_row
from faultweb.accounts.models import User
from faultweb.events.models import Event
from faultweb.learning.models import FreshStart, LineLearning, Omission, Request
from faultweb.learning.tasks import learn_next
from faultweb.network.models import Line
from faultweb.queue import Priority, enqueue
from locator import InputError, excerpt

MOST_FRESH_STARTS = 50


def choices_of(line: Line) -> dict[str, Any]:
    """As `decide` takes them."""
    starts = FreshStart.objects.filter(line=line, terminal__removed_at=None).select_related("terminal")
    left_out = Omission.objects.filter(event__line=line, event__merged_into=None).order_by("pk")
    return {
        "enabled": not LineLearning.objects.filter(pk=line.pk, enabled=False).exists(),
        "left_out": list(left_out.values_list("pk", flat=True)),
        "fresh_starts": [
            {
                "when": each.when.isoformat(),
                "what": each.what,
                "terminal": each.terminal and each.terminal.name,
                "note": each.note,
            }
            for each in starts
        ],
    }


@transaction.atomic
def decide(
    line: Line,
    user: User | None,
    *,
    enabled: bool | None = None,
    left_out: Iterable[int] | None = None,
    fresh_starts: Sequence[Mapping[str, Any]] | None = None,
) -> None:
    """Each that is given replaces the line's own. Raises InputError, with nothing changed."""
    lock_row(Line, line.pk)
    if line.archived_at:
        raise InputError(f"{line.name} is archived; restore it before changing it")
    before = choices_of(line)
    if enabled is not None:
        LineLearning.objects.bulk_create([LineLearning(line=line)], ignore_conflicts=True)
        LineLearning.objects.filter(pk=line.pk).update(enabled=enabled)
    if left_out is not None:
        _leave_out(line, set(left_out))
    if fresh_starts is not None:
        if len(fresh_starts) > MOST_FRESH_STARTS:
            raise InputError(f"a line takes at most {MOST_FRESH_STARTS}", place="fresh_starts")
        rows = [_fresh_start(line, **each) for each in fresh_starts]
        FreshStart.objects.filter(line=line).delete()
        FreshStart.objects.bulk_create(rows)
    after = choices_of(line)
    if changed := [key for key in after if after[key] != before[key]]:
        was, now = ({"learning": {key: each[key] for key in changed}} for each in (before, after))
        log_change(user, line, "changed its learning", was, now)
        Request.objects.create(line=line, step=Request.Step.POOL)
        enqueue(learn_next, priority=Priority.BULK)


def _leave_out(line: Line, events: set[int]) -> None:
    if strays := events - set(Event.objects.filter(line=line, pk__in=events).values_list("pk", flat=True)):
        raise InputError(f"the line has no event {min(strays)}", place="left_out")
    Omission.objects.filter(event__line=line).delete()
    Omission.objects.bulk_create(Omission(event_id=pk) for pk in events)


def _fresh_start(
    line: Line, when: datetime | str, what: str, terminal: str | None = None, note: str = ""
) -> FreshStart:
    when = datetime.fromisoformat(when) if isinstance(when, str) else when
    if when > timezone.now():
        raise InputError("it is in the future; enter it once the work is done", place="when")
    if what == FreshStart.What.LINE:
        return FreshStart(line=line, when=when, what=what, note=note)
    if not terminal:
        raise InputError("say at which terminal they were replaced", place="terminal")
    row = line.terminals.filter(name=terminal).first()
    if row is None:
        raise InputError(f"the line has no terminal named {excerpt(terminal)}", place="terminal")
    return FreshStart(line=line, when=when, what=what, terminal=row, note=note)
