"""Accepting new constants, and what they did to the line's past events."""

from contextlib import suppress
from typing import Any

from django.db import transaction
from django.db.models import Count, Max, OuterRef, Q, QuerySet, Subquery

from faultweb.accounts.models import User
from faultweb.dispatch.models import Finding
from faultweb.events.models import Analysis, Event
from faultweb.events.services import reanalyse_line
from faultweb.network.models import Line
from faultweb.network.services import edit_line
from faultweb.studies.models import ConstantsChange
from faultweb.studies.running import finding_point
from locator import InputError
from locator.line import Line as LocatorLine
from locator.line import Point
from locator.studies import CONSTANTS, Changes, with_constants

Document = dict[str, Any]


@transaction.atomic
def accept_constants(
    line: Line,
    changes: Changes,
    user: User | None,
    *,
    event: Event | None = None,
    revision: int | None = None,
) -> ConstantsChange:
    """Edits the line and runs all its events again. With `revision`, a line edited since then is refused."""
    sections: list[Document] = []

    def edit(document: Document) -> Document:
        if revision is not None and revision != line.revision:
            raise InputError("the line was edited meanwhile; check its constants again")
        old = LocatorLine.from_dict(document)
        new = with_constants(old, changes)
        for pair in zip(old.sections, new.sections, strict=True):
            before, after = ({name: getattr(section, name) for name in CONSTANTS} for section in pair)
            if before != after:
                sections.append({"from": pair[0].start, "to": pair[0].end, "before": before, "after": after})
        if not sections:
            raise InputError("these are the constants that the line has already")
        return new.to_dict()

    edit_line(line, edit, user, action="accepted new constants")
    reanalyse_line(line, user=user)
    # The events are locked by now, so no analysis with the old constants can come after this one.
    last = Analysis.objects.aggregate(last=Max("id"))["last"] or 0
    return ConstantsChange.objects.create(
        line=line,
        event=event,
        accepted_by=user.username if user else "",
        sections=sections,
        last_analysis_id=last,
    )


def undo_change(change: ConstantsChange, user: User | None) -> ConstantsChange:
    line = change.line
    if not is_in_force(change, line.to_locator(route=False)):
        raise InputError("the line's constants have been changed again since")
    old = {(each["from"], each["to"]): each["before"] for each in change.sections}
    return accept_constants(line, old, user, revision=line.revision)


def is_in_force(change: ConstantsChange, line: LocatorLine) -> bool:
    now = {section.key: {name: getattr(section, name) for name in CONSTANTS} for section in line.sections}
    return all(now.get((each["from"], each["to"])) == each["after"] for each in change.sections)


def events_around(change: ConstantsChange) -> QuerySet[Event]:
    """The events that had an answer then, each with the ids of its analyses `before` and `after`."""
    analyses = Analysis.objects.filter(event=OuterRef("pk"), is_trial=False).values("id")
    events = Event.objects.filter(line=change.line_id).annotate(
        before=Subquery(analyses.filter(id__lte=change.last_analysis_id).order_by("-id")[:1]),
        after=Subquery(analyses.filter(id__gt=change.last_analysis_id).order_by("id")[:1]),
    )
    return events.filter(before__isnull=False)


def progress(change: ConstantsChange) -> dict[str, int]:
    waiting = Q(after__isnull=True, state=Event.State.PENDING)
    return events_around(change).aggregate(events=Count("pk"), waiting=Count("pk", filter=waiting))


def comparisons(events: list[Any], line: LocatorLine) -> list[Document]:
    """Before and after, for some of `events_around`."""
    ids = [each for event in events for each in (event.before, event.after) if each]
    results = dict(Analysis.objects.filter(pk__in=ids).values_list("pk", "result"))
    findings = {finding.event_id: finding for finding in Finding.objects.filter(event__in=events)}
    return [
        {
            "event": event.pk,
            "occurred_at": event.occurred_at,
            "state": Event.State.DONE if event.after else event.state,
            "finding": findings[event.pk].location if event.pk in findings else None,
            "before": _side(event.before, results[event.before], findings.get(event.pk), line),
            "after": event.after and _side(event.after, results[event.after], findings.get(event.pk), line),
        }
        for event in events
    ]


def _side(analysis: int, result: Document, finding: Finding | None, line: LocatorLine) -> Document:
    """Takagi's readings are listed because they show Z0 plainly, where a two-ended answer hardly moves."""
    takagi = [each for each in result["methods"] if each["method"] == "takagi"]
    return {
        "analysis": analysis,
        **{key: result[key] for key in ("status", "fault_type", "location")},
        "miss": _miss(result["location"], finding, line),
        "takagi": {each["terminal"]: each["distance"] for each in reversed(takagi)},
    }


def _miss(location: Document | None, finding: Finding | None, line: LocatorLine) -> float | None:
    if location and finding and (location["from"], location["unit"]) == (line.root, line.length_unit):
        with suppress(InputError):
            return line.separation(
                Point(tuple(location["section"]), location["distance"]), finding_point(finding, line)
            )
    return None
