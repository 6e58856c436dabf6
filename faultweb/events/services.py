"""Asking for an analysis. The request is a state of the event's row; the queue only wakes a worker."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from pydantic import ValidationError

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.events.jobs import wake_workers
from faultweb.events.models import Event
from faultweb.events.signals import event_changed
from faultweb.network.models import Line
from faultweb.prepared import prepared
from locator import InputError, Overrides, Problem
from locator.line import Line as LocatorLine
from locator.records import RecorderSetup

TERMINAL_OVERRIDES = ("windows", "alignment_deg", "wave_picks_s")
# While workers are short, an answer from every end goes before one that the next record would replace.
WAIT_FOR_OTHER_END_S = 30
# A backup relay's or a wave recorder's file may still follow.
HOLD_WITH_EVERY_END_S = 5
_NEXT_REVISION, _IF_HISTORY = F("revision") + 1, F("is_history")


def standing_event(pk: int) -> Event:
    """The event with this id, or the one that it was merged into. Raises Http404."""
    event = get_object_or_404(Event.with_merged.select_related("line"), pk=pk)
    return standing_event(event.merged_into_id) if event.merged_into_id else event


def request_analysis(
    event: Event,
    *,
    user: User | None = None,
    overrides: Overrides | Mapping[str, Any] | None = None,
    line_document: Mapping[str, Any] | None = None,
    setups: Mapping[Any, RecorderSetup | Mapping[str, Any]] | None = None,
    bulk: bool = False,
) -> Event:
    """Have the event analysed again. Raises InputError, with nothing changed, for inputs that can't be used.

    `overrides` replace the event's own and stay with it: None keeps them, and {} clears them.
    `line_document` and `setups` (by recorder input id) are a trial, for this one analysis.
    A `bulk` request waits behind new faults.
    """
    trial = _checked_trial(event, line_document, setups)
    changes = _new_request(user) | {"trial": trial}
    if overrides is not None:
        changes["overrides"] = _checked_overrides(event, overrides)
    with transaction.atomic():
        row = Event.objects.select_for_update(no_key=True).filter(pk=event.pk)
        before = row.values("overrides", "state", "bulk").first()
        if before is None:
            raise InputError(f"event {event.pk} was merged into another")
        is_urgent = before["state"] == Event.State.PENDING and not before["bulk"]
        row.update(**changes, bulk=bulk and not is_urgent)
        event.refresh_from_db()
        if user is not None and not bulk:
            after = {"overrides": event.overrides} | ({"trial": sorted(trial)} if trial else {})
            log_change(user, event, "requested an analysis", {"overrides": before["overrides"]}, after)
        announce_request(event)
    return event


def reanalyse_line(line: Line, *, user: User | None = None, **only: Any) -> int:
    """Run a line's events again behind new faults, and say how many. `only` narrows them, as in `filter`."""
    with transaction.atomic():
        chosen = Event.objects.filter(line=line, pk__in=Event.objects.filter(line=line, **only).values("pk"))
        locked = list(chosen.select_for_update(no_key=True).order_by("pk").values_list("pk", flat=True))
        chosen.exclude(state=Event.State.PENDING).update(bulk=True)
        chosen.update(**_new_request(user), trial={})
        for event in chosen:
            event_changed.send(Event, event=event)
        wake_workers(len(locked), bulk=True)
    return len(locked)


def request_columns(*, lacks_an_end: bool, hold_s: float, in_rush: bool) -> dict[str, Any]:
    """When to analyse an event that has gained a record.

    `hold_s` is for an upload with more to come, and `in_rush` says that several others are under way.
    """
    now = timezone.now()
    if lacks_an_end:
        hold_s = max(hold_s, WAIT_FOR_OTHER_END_S * in_rush)
    else:
        hold_s = min(hold_s, HOLD_WITH_EVERY_END_S)
    return {
        "due_at": now + timedelta(seconds=WAIT_FOR_OTHER_END_S if lacks_an_end else 0),
        "claimed_until": now + timedelta(seconds=hold_s) if hold_s else None,
    }


def records_changed(pk: int, **columns: Any) -> None:
    """Ask for the analysis of an event that gained or lost records. Call it in that change's transaction."""
    _event.update(pk, **_new_request(None) | {"trial": {}, "bulk": _IF_HISTORY} | columns)
    announce_request(*_event(pk))


@prepared
def _event(pk: int) -> QuerySet[Event]:
    return Event.objects.filter(pk=pk)


def announce_request(event: Event) -> None:
    event_changed.send(Event, event=event)
    if event.claimed_until is None:
        wake_workers(bulk=event.bulk)


def release_held(*, bulk: bool = False, **which: Any) -> None:
    """Let the analyses start that waited for the rest of an upload. `which` are filters on events."""
    held = Event.objects.filter(state=Event.State.PENDING, attempts=0, claimed_until__isnull=False, **which)
    wake_workers(held.update(claimed_until=None), bulk=bulk)


def _new_request(user: User | None) -> dict[str, Any]:
    """The columns that start a request afresh. A worker still on an older revision drops its answer."""
    now = timezone.now()
    return {
        "state": Event.State.PENDING,
        "error": "",
        "revision": _NEXT_REVISION,
        "requested_at": now,
        "due_at": now,
        "requested_by": user,
        "updated_at": now,
        "attempts": 0,
        "claimed_until": None,
    }


def _checked_overrides(event: Event, overrides: Overrides | Mapping[str, Any]) -> dict[str, Any]:
    checked = overrides if isinstance(overrides, Overrides) else Overrides.from_dict(overrides)
    terminals = {terminal.name for terminal in event.line.terminals.all()}
    problems = [
        Problem(f"{field}.{name}", "the line has no terminal of this name")
        for field in TERMINAL_OVERRIDES
        for name in getattr(checked, field)
        if name not in terminals
    ]
    if problems:
        raise InputError.many(problems)
    return checked.to_dict()


def _checked_trial(
    event: Event, line_document: Mapping[str, Any] | None, setups: Mapping[Any, Any] | None
) -> dict[str, Any]:
    trial: dict[str, Any] = {}
    if line_document is not None:
        line = LocatorLine.from_dict(line_document)
        for name in event.placements.filter(terminal__removed_at=None).values_list(
            "terminal__name", flat=True
        ):
            line.terminal(name)
        trial["line_document"] = {
            key: value for key, value in line.to_dict().items() if key not in ("towers", "switches")
        }
    if setups:
        inputs = {
            str(recorder_input)
            for recorder_input in event.placements.values_list("recorder_input_id", flat=True)
        }
        trial["setups"] = {
            str(recorder_input): _checked_setup(str(recorder_input), setup, inputs)
            for recorder_input, setup in setups.items()
        }
    return trial


def _checked_setup(recorder_input: str, setup: Any, inputs: set[str]) -> dict[str, Any]:
    if recorder_input not in inputs:
        raise InputError(
            "no record of this event came through this recorder input", place=f"setups.{recorder_input}"
        )
    try:
        return RecorderSetup.model_validate(setup).model_dump(mode="json", exclude_unset=True)
    except ValidationError as error:
        raise InputError.of_fields(error, "setups", recorder_input) from None
