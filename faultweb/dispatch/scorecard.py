"""Gathers a line's findings and answers for `locator.scorecard`."""

from typing import Any

from django.db.models import OuterRef, Subquery

from faultweb.dispatch.models import Finding
from faultweb.events.models import Analysis, Event
from faultweb.network.models import Line
from locator.scorecard import MethodScore, PastFault, find_clusters, location_error, score_methods

RECENT_EVENTS = 1000


def scorecard(stored: Line) -> dict[str, Any]:
    """The answer is scored as it stood at each finding, and the methods by each event's newest analysis."""
    line = stored.to_locator()
    findings = {each.event_id: each for each in Finding.objects.filter(event__line=stored)[:RECENT_EVENTS]}
    tested = [error for f in findings.values() if (error := location_error(line, f.answer, f.location))]
    newest = Analysis.objects.filter(event=OuterRef("pk"), is_trial=False).order_by("-id").values("pk")[:1]
    chosen = Event.objects.filter(pk__in=findings).annotate(newest=Subquery(newest)).values("newest")
    analyses = Analysis.objects.filter(pk__in=chosen).values_list("event", "result", "line_document")
    faults = [
        PastFault(event.pk, event.occurred_at, (found or event).location, found.cause if found else None)
        for event in stored.events.all()[:RECENT_EVENTS]
        for found in [findings.get(event.pk)]
    ]
    return {
        "unit": line.length_unit,
        "origin": line.root,
        "findings": len(findings),
        "intervals_tested": len(tested),
        "intervals_held": sum(each.interval_held for each in tested),
        "answer": MethodScore.of([each.error for each in tested], "answer") if tested else None,
        "methods": score_methods(line, ((findings[pk].location, r, doc) for pk, r, doc in analyses)),
        "repeats": list(find_clusters(line, faults)),
    }
