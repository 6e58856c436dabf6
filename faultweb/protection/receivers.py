"""What follows when events change. All of it runs in the change's own transaction."""

from typing import Any

from django.dispatch import receiver

from faultweb.events.models import Analysis, Event
from faultweb.events.signals import analysis_finished, events_merged
from faultweb.protection.services import carry_verdicts, judge_event


@receiver(analysis_finished)
def on_analysis_finished(event: Event, analysis: Analysis, **_: Any) -> None:
    judge_event(event, analysis)


@receiver(events_merged)
def on_events_merged(source: Event, target: Event, **_: Any) -> None:
    carry_verdicts(source, target)
