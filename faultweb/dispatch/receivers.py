"""What follows when lines and events change. All of it runs in the change's own transaction."""

import logging
from typing import Any

from django.db import transaction
from django.dispatch import receiver

from faultweb.dispatch.feed import add_to_feed
from faultweb.dispatch.findings import carry, carry_findings, note_first_answer
from faultweb.dispatch.merging import merge_work
from faultweb.dispatch.models import Finding
from faultweb.dispatch.notifications.announcing import announce, announce_verdicts
from faultweb.events.lines import parsed
from faultweb.events.models import Analysis, Event
from faultweb.events.signals import analysis_finished, event_changed, events_merged
from faultweb.network.models import Line
from faultweb.network.signals import line_changed, line_created
from faultweb.protection.signals import verdicts_changed
from locator import Line as LocatorLine

logger = logging.getLogger(__name__)


@receiver(event_changed)
def on_event_changed(event: Event, **_: Any) -> None:
    add_to_feed(event)


@receiver(analysis_finished)
def on_analysis_finished(event: Event, analysis: Analysis, previous: Analysis | None, **more: Any) -> None:
    if former := more.get("former_line"):
        carry(
            Finding.objects.filter(event=event), LocatorLine.from_dict(former), parsed(event.line).model, {}
        )
    if previous is None:
        note_first_answer(event, analysis)
    try:
        with transaction.atomic():
            announce(event, analysis)
            announce_verdicts(event)
    except Exception:  # The answer must reach the board even if no message can be made of it.
        logger.exception("Event %s could not be announced.", event.pk)


@receiver(verdicts_changed)
def on_verdicts_changed(event: Event, **_: Any) -> None:
    add_to_feed(event)
    announce_verdicts(event)


@receiver(events_merged)
def on_events_merged(source: Event, target: Event, is_move: bool = False, **_: Any) -> None:
    merge_work(source, target, is_move=is_move)


@receiver([line_created, line_changed])
def on_line_changed(line: Line, **edit: Any) -> None:
    add_to_feed(line)
    if edit.get("before"):
        carry_findings(line, edit["before"], edit["renames"])
