"""Gathers a line's findings and answers for `locator.scorecard`."""

from typing import Any

from django.db.models import OuterRef, Subquery

from faultweb.dispatch.findings import point_after_edit
from faultweb.dispatch.models import Finding
from faultweb.dispatch.patrol import separate_faults
from faultweb.events.models import Analysis, Event, LineSnapshot
from faultweb.network.models import Line
from locator import Line as LocatorLine
from locator.scorecard import MethodScore, PastFault, find_clusters, location_error, score_methods

RECENT_EVENTS = 1000


def scorecard(stored: Line) -> dict[str, Any]:
    """The answer is scored as it stood at each finding, and the methods by each event's newest analysis."""
    line = stored.to_locator()
    recent = Finding.objects.filter(event__line=stored).select_related("event")[:RECENT_EVENTS]
    findings = {each.event_id: each for each in recent}
    snapshots = LineSnapshot.objects.filter(pk__in={each.event.line_as_closed_id for each in recent})
    earlier = {each.pk: LocatorLine.from_dict(each.document) for each in snapshots}
    tested, places = [], {}
    for pk, finding in findings.items():
        then = earlier.get(finding.event.line_as_closed_id or 0, line)
        if miss := location_error(then, finding.answer, finding.location, line):
            tested.append(miss)
        point = None if then is line else point_after_edit(finding, then, line, {})
        places[pk] = {"section": point.section, "distance": point.distance} if point else finding.location
    newest = Analysis.objects.filter(event=OuterRef("pk"), is_trial=False).order_by("-id").values("pk")[:1]
    chosen = Event.objects.filter(pk__in=findings).annotate(newest=Subquery(newest)).values("newest")
    analyses = Analysis.objects.filter(pk__in=chosen).values_list("event", "result", "line_document")
    # The methods read the first shot, and the crew may have found another's fault.
    of_one_fault = (row for row in analyses if not separate_faults(row[1]))
    faults = [
        PastFault(
            event.pk, event.occurred_at, places.get(event.pk, event.location), found.cause if found else None
        )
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
        "methods": score_methods(line, ((findings[pk].location, r, doc) for pk, r, doc in of_one_fault)),
        "repeats": list(find_clusters(line, faults)),
    }
