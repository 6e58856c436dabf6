"""`{% load dispatch %}`: an event's headline in the words that the dispatcher's pages use."""

from datetime import datetime, timedelta
from typing import Any

from django import template
from django.utils import timezone
from django.utils.timesince import timesince

from faultweb.dispatch.incidents import led_by
from faultweb.dispatch.patrol import Place, separate_faults
from faultweb.dispatch.wording import came_late, reclose_words
from faultweb.dispatch.workflow import Workflow
from faultweb.events import wording
from faultweb.events.lines import line_of
from faultweb.events.models import Event
from faultweb.ui.numbers import decimals_for, place_words
from locator.line import directions

register = template.Library()
register.filter("fault_words", wording.fault_words)
register.filter("led_by", led_by)
register.filter("came_late", came_late)
register.filter("place_words", place_words)
register.filter("reclose_words", reclose_words)

RECENT = timedelta(days=7)
STEP_WORDS = {Workflow.ACKNOWLEDGED: "Acknowledge", Workflow.CREW_SENT: "Crew sent", Workflow.CLOSED: "Close"}


@register.filter
def distances(event: Event) -> list[tuple[str, str]]:
    """Such as ("110.2 mi", "Center"), from each station that the headline has."""
    decimals = decimals_for(wording.margin_of(event))
    ends = ((event.distance, event.origin), (event.far_distance, event.far_station))
    return [
        (f"{length:.{decimals}f} {event.unit}", station) for length, station in ends if length is not None
    ]


@register.filter
def shot_places(event: Any) -> list[Place]:
    """Of an event as the board reads it, with `warnings` and `shots`."""
    faults = separate_faults(
        {"warnings": event.warnings or [], "shots": event.shots, "reclose": event.reclose}
    )
    return [directions(line_of(event), fault["location"]) | fault for fault in faults]


@register.filter
def with_code(warnings: list[dict[str, Any]] | None, code: str) -> list[dict[str, Any]]:
    return [warning for warning in warnings or () if warning["code"] == code]


@register.filter
def interval_bar(event: Event) -> str:
    """CSS variables that place the answer and its interval between the two stations."""
    if event.distance is None or event.low is None or event.high is None:
        return ""
    length = event.distance + (event.far_distance or 0)
    if event.far_distance is None or length <= 0:
        return ""
    places = {"low": event.low, "at": event.distance, "high": event.high}
    return "; ".join(f"--{name}: {min(max(at / length, 0), 1):.2%}" for name, at in places.items())


@register.filter
def next_step(event: Event) -> dict[str, str] | None:
    """What usually comes next. Nobody patrols for a fault that was not on the line."""
    if event.workflow == Workflow.CLOSED:
        return None
    state = Workflow(Workflow.values[Workflow.values.index(event.workflow) + 1])
    if event.status in (Event.Status.EXTERNAL, Event.Status.NO_FAULT) and state == Workflow.CREW_SENT:
        state = Workflow.CLOSED
    return {"state": state.value, "words": STEP_WORDS[state]}


@register.filter
def age(moment: datetime) -> str:
    """Empty for what is old, and for a clock that is ahead."""
    passed = timezone.now() - moment
    if not timedelta(minutes=-1) < passed < RECENT:
        return ""
    return "just now" if passed < timedelta(minutes=1) else f"{timesince(moment, depth=1)} ago"


@register.filter
def magnitude(value: float) -> float:
    return abs(value)
