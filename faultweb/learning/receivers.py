"""What calls for learning. Each only notes a request, in the change's own transaction."""

from typing import Any

from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver

from faultweb.dispatch.models import Finding
from faultweb.events.models import Analysis, Event
from faultweb.events.signals import analysis_finished, events_merged, example_loaded, learnt_wanted
from faultweb.learning import priors
from faultweb.learning.examples import give_a_past
from faultweb.learning.models import Omission, Request
from faultweb.network.models import Line
from faultweb.network.signals import line_changed
from faultweb.prepared import insert
from faultweb.studies.models import Relay
from locator import Learnt

example_loaded.connect(give_a_past)


@receiver(learnt_wanted)
def on_learnt_wanted(event: Event | None = None, id: str = "", **_: Any) -> Learnt | None:
    return priors.learnt_for(event) if event else priors.stored(id)


def _read_again(event: Event) -> None:
    insert(Request(line_id=event.line_id, step=Request.Step.READ, event=event, since=event.occurred_at))


@receiver(analysis_finished)
def on_analysis_finished(event: Event, analysis: Analysis, previous: Analysis | None, **_: Any) -> None:
    """An analysis that learning itself asked for brings nothing new."""
    same = previous and (previous.records, previous.overrides) == (analysis.records, analysis.overrides)
    if not same or analysis.requested_by_id:
        _read_again(event)


@receiver([post_save, post_delete], sender=Finding)
def on_finding_changed(instance: Finding, **_: Any) -> None:
    _read_again(instance.event)


@receiver(events_merged)
def on_events_merged(source: Event, target: Event, **_: Any) -> None:
    if Omission.objects.filter(event=source).exists():
        Omission.objects.get_or_create(event=target)
    _read_again(source)
    _read_again(target)


@receiver(line_changed)
def on_line_changed(line: Line, affects_analysis: bool, **_: Any) -> None:
    if affects_analysis:
        Request.objects.create(line=line, step=Request.Step.READ_ALL)


@receiver(post_save, sender=Relay)
def on_relay_described(instance: Relay, **_: Any) -> None:
    """Its reach is judged against its settings."""
    Request.objects.create(line_id=instance.terminal.line_id, step=Request.Step.POOL, revise=False)
