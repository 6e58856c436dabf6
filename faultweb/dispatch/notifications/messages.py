"""What a mail and a webhook say."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings
from django.urls import reverse

from faultweb.dispatch.wording import reclose_words
from faultweb.events.models import Analysis, Event
from faultweb.events.wording import answer_sentence, distance_words, margin_words
from faultweb.network.services import where_to_go
from faultweb.ui.numbers import place_words, quantity


@dataclass
class Notification:
    event: Event
    analysis: Analysis
    previous: Mapping[str, Any] | None
    revision: int

    @property
    def topic(self) -> str:
        return "event.located" if self.previous is None else "event.changed"

    @cached_property
    def directions(self) -> dict[str, Any]:
        return where_to_go(self.event.line, self.event.location)


def _link(path: str) -> str:
    return f"{settings.FAULTWEB_BASE_URL}{path}"


def _one_line(text: str) -> str:
    """A name with a line break in it must not become a mail header."""
    return " ".join(text.split())


def payload_for(notification: Notification) -> dict[str, Any]:
    event = notification.event
    return {
        "revision": notification.revision,
        "text": answer_sentence(event),
        "event": {
            "id": event.pk,
            "url": _link(event.get_absolute_url()),
            "line": event.line_id,
            "line_name": event.line.name,
            "occurred_at": event.occurred_at.astimezone(UTC).isoformat().replace("+00:00", "Z"),
            "workflow": event.workflow,
            "analysis": notification.analysis.pk,
            "result": notification.analysis.result,
            "where_to_go": notification.directions,
        },
        "previous": notification.previous or None,
    }


def mail_for(notification: Notification, zone: str) -> dict[str, str]:
    """Plain text with the answer in the subject, so that it serves a pager too."""
    event = notification.event
    headline = _headline(event) if event.location else answer_sentence(event)
    subject = headline if notification.previous is None else f"Changed: {headline}"
    paragraphs = [
        answer_sentence(event),
        _correction(notification.previous),
        "\n".join(f"{label}: {value}" for label, value in _facts(notification, zone) if value),
        *(f"Warning: {warning['message']}" for warning in notification.analysis.result.get("warnings", [])),
        f"Event: {_link(event.get_absolute_url())}\n"
        f"Patrol sheet: {_link(reverse('dispatch:patrol_sheet', args=[event.pk]))}",
    ]
    return {"subject": _one_line(subject), "body": "\n\n".join(filter(None, paragraphs)) + "\n"}


def _headline(event: Event) -> str:
    """A subject may be all that is read, so any doubt comes before the place. Pagers know only ASCII."""
    fault = f"{event.fault_type} fault" + (", UNSURE," if event.caution else "")
    branch = f" on {event.branch}" if event.branch else ""
    return f"{event.line.name}: {fault} {distance_words(event)} +/-{margin_words(event)}{branch}"


def _correction(previous: Mapping[str, Any] | None) -> str:
    if previous is None:
        return ""
    words = "This replaces the earlier message about this event"
    if place := previous.get("location"):
        words += f", which said {previous['fault_type']}, {place_words(place)}"
    return words + "."


def _facts(notification: Notification, zone: str) -> Iterator[tuple[str, str]]:
    event, directions = notification.event, notification.directions
    moment = event.occurred_at.astimezone(ZoneInfo(zone or settings.TIME_ZONE))
    yield "Time", f"{moment:%Y-%m-%d %H:%M:%S %Z}"
    if not event.location:
        return
    if len(notification.analysis.line_document["sections"]) > 1:
        yield "Section", f"{event.section_from} to {event.section_to}"
    for other in notification.analysis.result.get("alternatives", []):
        yield "Also possible", f"{place_words(other)}, on {' to '.join(other['section'])}"
    if directions["latitude"] is not None:
        yield "Position", f"{directions['latitude']:.5f}, {directions['longitude']:.5f}"
    yield "To isolate", directions["switches_text"]
    if event.fault_current_a is not None:
        yield "Fault current", quantity(event.fault_current_a, "A")
    if event.clearing_time_ms is not None:
        yield "Cleared in", f"{event.clearing_time_ms:.0f} ms"
    yield "Reclose", reclose_words(event)


TEST_TEXT = "This is a test message from Faultweb. No fault has occurred."
TEST_MAIL = {"subject": "Faultweb test message", "body": TEST_TEXT + "\n"}
TEST_PAYLOAD = {"text": TEST_TEXT}
