"""What follows when lines and events change. All of it runs in the change's own transaction."""

import logging
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.dispatch import receiver

from faultweb.dispatch.feed import add_to_feed
from faultweb.dispatch.findings import carry, carry_findings, note_first_answer
from faultweb.dispatch.incidents import close_witnesses, reopen_if_parted
from faultweb.dispatch.merging import merge_work
from faultweb.dispatch.models import Finding
from faultweb.dispatch.notifications.announcing import announce, announce_verdicts
from faultweb.events.lines import parsed
from faultweb.events.models import Analysis, Event
from faultweb.events.signals import analysis_finished, event_changed, events_merged
from faultweb.incidents.gathering import FROM_INCIDENT
from faultweb.incidents.signals import incident_settled
from faultweb.network.models import Line
from faultweb.network.signals import line_changed, line_created
from faultweb.protection.signals import verdicts_changed
from locator import Line as LocatorLine

logger = logging.getLogger(__name__)


@receiver(event_changed)
def on_event_changed(event: Event, **_: Any) -> None:
    add_to_feed(event)
    if event.workflow == Event.Workflow.CLOSED and not event.is_history:
        reopen_if_parted(event)
        close_witnesses(event)


@receiver(analysis_finished)
def on_analysis_finished(event: Event, analysis: Analysis, previous: Analysis | None, **more: Any) -> None:
    if former := more.get("former_line"):
        carry(
            Finding.objects.filter(event=event), LocatorLine.from_dict(former), parsed(event.line).model, {}
        )
    if previous is None:
        note_first_answer(event, analysis)
    # An answer from the grid is told once its incident is stored too.
    if FROM_INCIDENT not in analysis.result:
        _announce(event, analysis)


@receiver(incident_settled)
def on_incident_settled(incident_id: int, **_: Any) -> None:
    """A witness has news only for those who were told that the fault was on its line."""
    news = Q(membership__is_witness=False) | Q(announcement__isnull=False)
    for event in Event.objects.filter(news, membership__incident=incident_id):
        if event.current_analysis:
            _announce(event, event.current_analysis)
        if event.workflow == Event.Workflow.CLOSED:
            close_witnesses(event)


def _announce(event: Event, analysis: Analysis) -> None:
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
