"""The comparison of two analyses, and the engineering report."""

from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils import timezone
from django.views.decorators.http import require_safe

from faultweb.event_page.answer import answer_context
from faultweb.event_page.choices import read_choices
from faultweb.event_page.evidence import Evidence
from faultweb.event_page.inputs import correction_list
from faultweb.event_page.panels import PANELS, overview
from faultweb.event_page.tables.comparison import comparison_table
from faultweb.event_page.tables.convergence import series_groups
from faultweb.event_page.views.common import of_event, page_context, required
from faultweb.events.models import Event, Record


@require_safe
@of_event
def compare(request: HttpRequest, event: Event, evidence: Evidence | None) -> HttpResponse:
    evidence = required(evidence)
    table = comparison_table(evidence, read_choices(request.GET, ["against"]).get("against"))
    context = {"table": table, "sides": (table.before, table.after), "decimals": evidence.decimals + 1}
    return render(request, "event_page/compare.html", page_context(event, evidence) | context)


@require_safe
@of_event
def report(request: HttpRequest, event: Event, evidence: Evidence | None) -> HttpResponse:
    if evidence is None:
        return redirect(event)
    context = page_context(event, evidence) | answer_context(event, evidence) | overview(evidence)
    context |= {
        "printed": True,
        "printed_at": timezone.now(),
        "records": _records(evidence),
    }
    return render(
        request, "event_page/report.html", context | {"sections": list(_sections(evidence, context))}
    )


def _sections(evidence: Evidence, context: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Every tab that has something to show, once for each terminal where a tab shows one at a time."""
    terminals = {
        "convergence": series_groups(evidence),
        "loops": list(evidence.ends),
    }
    for name, panel in PANELS.items():
        for number, terminal in enumerate(terminals.get(name, [""])):
            shown = panel.context(evidence, {"terminal": terminal})
            if "problem" not in shown or shown["is_mistake"]:
                shown |= {"key": f"{name}-{number}", "continued": number > 0}
                yield {
                    "title": f"{panel.title} from {terminal}" if terminal else panel.title,
                    "is_short": name in ("convergence", "loops", "locus"),
                    "body": render_to_string("event_page/_panel_body.html", context | shown),
                }


def _records(evidence: Evidence) -> list[dict[str, Any]]:
    analysis = evidence.analysis
    stored = Record.objects.select_related("recorder").in_bulk(
        [entry["record"] for entry in analysis.records]
    )
    return [
        entry | {"stored": stored[entry["record"]], "corrections": correction_list(analysis, entry)}
        for entry in analysis.records
    ]
