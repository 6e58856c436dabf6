"""What a mail and a webhook say."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings
from django.template.defaultfilters import pluralize
from django.urls import reverse

from faultweb.dispatch.models import Announcement
from faultweb.dispatch.patrol import Place, separate_faults
from faultweb.dispatch.wording import line_state_words, reclose_words
from faultweb.events.models import Analysis, Event
from faultweb.events.wording import answer_sentence, distance_words, margin_words
from faultweb.incidents.models import Incident
from faultweb.network.services import where_to_go
from faultweb.ui.numbers import place_words, quantity


@dataclass
class Notification:
    event: Event
    analysis: Analysis
    told: Announcement
    """What people were told before."""
    incident: Incident | None = None

    @property
    def bus(self) -> str:
        """The station whose bus faulted, if this event stands for that."""
        return self.incident.station if self.incident and self.incident.lead_id == self.event.pk else ""

    @property
    def previous(self) -> Mapping[str, Any] | None:
        return self.told.answer if self.told.revision else None

    @property
    def topic(self) -> str:
        return "event.located" if self.previous is None else "event.changed"

    @cached_property
    def directions(self) -> dict[str, Any]:
        return where_to_go(self.event.line, self.event.location)

    @cached_property
    def faults(self) -> list[Place]:
        """Where the shots disagree, the directions to each."""
        faults = separate_faults(self.analysis.result)
        return [where_to_go(self.event.line, fault["location"]) | fault for fault in faults]


def _link(path: str) -> str:
    return f"{settings.FAULTWEB_BASE_URL}{path}"


def _one_line(text: str) -> str:
    """A name with a line break in it must not become a mail header."""
    return " ".join(text.split())


def _about(event: Event) -> dict[str, Any]:
    return {
        "id": event.pk,
        "url": _link(event.get_absolute_url()),
        "line": event.line_id,
        "line_name": event.line.name,
        "occurred_at": event.occurred_at.astimezone(UTC).isoformat().replace("+00:00", "Z"),
        "workflow": event.workflow,
        "verdicts": [end.to_dict() for end in event.verdicts.select_related("terminal")],
    }


def _misoperations(event: Event) -> str:
    ends = event.verdicts.select_related("terminal")
    return "; ".join(
        f"{end.get_verdict_display().lower()} at {end.terminal}" for end in ends if end.is_misoperation
    )


def verdicts_payload(event: Event) -> dict[str, Any]:
    text = f"Protection on {event.line.name}: {_misoperations(event) or 'no misoperation after all'}."
    return {"text": text, "event": _about(event)}


def payload_for(notification: Notification) -> dict[str, Any]:
    event, incident = notification.event, notification.incident
    return {
        "revision": notification.told.revision + 1,
        "text": " ".join(_answer_paragraphs(notification)),
        "event": {
            **_about(event),
            "analysis": notification.analysis.pk,
            "result": notification.analysis.result,
            "where_to_go": notification.directions,
            "separate_faults": notification.faults,
        },
        "incident": incident
        and {"id": incident.pk, "url": _link(incident.get_absolute_url()), "bus": notification.bus or None},
        "merged": notification.told.merged,
        "previous": notification.previous or None,
    }


def mail_for(notification: Notification, zone: str) -> dict[str, str]:
    """Plain text with the answer in the subject, so that it serves a pager too."""
    event = notification.event
    moment = event.occurred_at.astimezone(ZoneInfo(zone or settings.TIME_ZONE))
    kind = "Merged: " if notification.told.merged else "" if notification.previous is None else "Changed: "
    subject = f"{kind}{_headline(notification)}; {line_state_words(event)}; {moment:%Y-%m-%d %H:%M %Z}"
    facts = [("Time", f"{moment:%Y-%m-%d %H:%M:%S %Z}"), *_facts(notification)]
    paragraphs = [
        *_answer_paragraphs(notification),
        _correction(notification),
        "\n".join(f"{label}: {value}" for label, value in facts if value),
        *(f"Warning: {warning['message']}" for warning in notification.analysis.result.get("warnings", [])),
        f"Event: {_link(event.get_absolute_url())}\n"
        f"Patrol sheet: {_link(reverse('dispatch:patrol_sheet', args=[event.pk]))}",
    ]
    return {"subject": _one_line(subject), "body": "\n\n".join(filter(None, paragraphs)) + "\n"}


def _headline(notification: Notification) -> str:
    """A subject may be all that is read, so any doubt comes before the place. Pagers know only ASCII."""
    event = notification.event
    codes = {warning["code"] for warning in notification.analysis.result["warnings"]} | {event.disturbance}
    name = event.line.name + (", OPEN CONDUCTOR, may be live" if "open_conductor" in codes else "")
    if notification.bus:
        return f"{notification.bus}: {event.fault_type} BUS FAULT"
    if len(faults := notification.faults) > 1:
        places = " and ".join(f"{place_words(each['location'])} [{each['label']}]" for each in faults[:2])
        return f"{name}: SEPARATE FAULTS at {places}"
    if not event.location:
        return f"{name}: {answer_sentence(event, with_line=False).removesuffix('.')}"
    fault = f"{event.fault_type} fault" + (", UNSURE," if event.caution else "")
    branch = f" on {event.branch}" if event.branch else ""
    return f"{name}: {fault} {distance_words(event)} +/-{margin_words(event)}{branch}"


def _correction(notification: Notification) -> str:
    previous, merged = notification.previous, notification.told.merged
    if previous is None:
        return ""
    words = "This replaces the earlier message about this event"
    if merged:
        numbers = " and ".join(map(str, (*merged, notification.event.pk)))
        words = f"Events {numbers} are one fault, now event {notification.event.pk}. {words}"
    if place := previous.get("location"):
        words += f", which said {previous['fault_type']}, {place_words(place)}"
    return words + "."


def _answer_paragraphs(notification: Notification) -> list[str]:
    """The answer's own place is the first shot's, and must not lead where another keeps the line out."""
    event, faults = notification.event, notification.faults
    if notification.incident and notification.bus:
        return [notification.incident.summary]
    if len(faults) < 2:
        return [answer_sentence(event)]
    return [f"{event.line.name}: {event.caution}", *map(_fault_words, faults)]


def _fault_words(fault: Place) -> str:
    parts = [place_words(fault["location"]), fault["text"], _position(fault), fault["switches_text"]]
    return f"{fault['label']}: {'; '.join(filter(None, parts))}."


def _position(directions: Place) -> str:
    is_known = directions["latitude"] is not None
    return f"{directions['latitude']:.5f}, {directions['longitude']:.5f}" if is_known else ""


def _facts(notification: Notification) -> Iterator[tuple[str, str]]:
    event = notification.event
    if event.location and len(notification.faults) < 2:
        if len(notification.analysis.line_document["sections"]) > 1:
            yield "Section", f"{event.section_from} to {event.section_to}"
        yield "Position", _position(notification.directions)
        yield "To isolate", notification.directions["switches_text"]
    for other in notification.analysis.result.get("alternatives", []):
        yield "Also possible", f"{place_words(other)}, on {' to '.join(other['section'])}"
    if event.fault_current_a is not None:
        yield "Fault current", quantity(event.fault_current_a, "A")
    if event.clearing_time_ms is not None:
        yield "Cleared in", f"{event.clearing_time_ms:.0f} ms"
    if (incident := notification.incident) and incident.lead_id == event.pk and incident.other_ends:
        ends = f"{incident.other_ends} other end{pluralize(incident.other_ends)}"
        yield "Seen from", f"{ends}, {_link(incident.get_absolute_url())}"
    yield "Reclose", reclose_words(event)
    yield "Protection", _misoperations(event)


TEST_TEXT = "This is a test message from Faultweb. No fault has occurred."
TEST_MAIL = {"subject": "Faultweb test message", "body": TEST_TEXT + "\n"}
TEST_PAYLOAD = {"text": TEST_TEXT}
