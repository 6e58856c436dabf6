"""The list of lines, and one line's pages."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from faultweb.accounts.audit import changes_to
from faultweb.accounts.roles import Role, require_role
from faultweb.network import services
from faultweb.network.models import Line, Tower
from locator.line import unlikely_constants

LINES_A_PAGE = 100
CHANGES_A_PAGE = 25


@require_safe
def line_list(request: HttpRequest) -> HttpResponse:
    archived = "archived" in request.GET
    towers = Tower.objects.filter(line=OuterRef("pk")).values("line").annotate(count=Count("pk"))
    lines = (
        Line.objects.matching(request.GET.get("q", ""))
        .filter(archived_at__isnull=not archived)
        .annotate(tower_count=Subquery(towers.values("count")))
        .prefetch_related("terminals")
    )
    context = {
        "page_obj": Paginator(lines, LINES_A_PAGE).get_page(request.GET.get("page")),
        "archived": archived,
        "archived_count": Line.objects.exclude(archived_at=None).count(),
    }
    return render(request, "network/lines.html", context)


@require_safe
def line_page(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    model = line.to_locator()
    rows = line.terminals.select_related("station").prefetch_related("inputs__recorder")
    context = {
        "line": line,
        "model": model,
        "warnings": unlikely_constants(model),
        "terminals": list(zip(model.terminals, rows, strict=False)),
        "has_capacitance": any(section.b1 or section.b0 for section in model.sections),
        "has_coupling": model.is_coupled,
        "has_travel_time": any(section.travel_time_us for section in model.sections),
    }
    return render(request, "network/line.html", context)


@require_safe
def map_page(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    context = {"line": line, "is_surveyed": line.towers.exclude(latitude=None).exists()}
    return render(request, "network/map.html", context)


@require_safe
def history(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    page = Paginator(changes_to(line), CHANGES_A_PAGE).get_page(request.GET.get("page"))
    return render(request, "network/history.html", {"line": line, "page_obj": page})


@require_POST
@require_role(Role.ENGINEER)
def set_archived(request: HttpRequest, pk: int, archived: bool) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    services.set_archived(line, archived, request.user)
    outcome = "archived. Its events, findings and log are kept" if archived else "restored"
    messages.success(request, f"{line.name} is {outcome}.")
    return redirect("network:lines" if archived else line)
