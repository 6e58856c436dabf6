"""Import pages. Each post brings the file: it is previewed, or with `confirm` it is stored."""

from collections import Counter
from typing import Any

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_htmx.http import HttpResponseClientRedirect

from faultweb.accounts.roles import Role, require_role
from faultweb.network import bulk, markers
from faultweb.network.forms.imports import LineImportForm, RouteImportForm, route_options, sheet_defaults
from faultweb.network.models import Line
from faultweb.network.uploads import content_of
from locator import InputError
from locator.line.sheets import read_lines

ROWS_PREVIEWED = 500


def _posted(request: HttpRequest) -> tuple[Any, ...]:
    return (request.POST, request.FILES) if request.method == "POST" else ()


def _done(request: HttpRequest, message: str, *target: Any) -> HttpResponse:
    messages.success(request, message)
    response = redirect(*target)
    return HttpResponseClientRedirect(response.url) if "HX-Request" in request.headers else response


def _page(request: HttpRequest, name: str, form: Form, context: dict[str, Any]) -> HttpResponse:
    template = f"network/_{name}_preview.html" if "HX-Request" in request.headers else f"network/{name}.html"
    return render(request, template, {"form": form, **context})


@require_role(Role.ENGINEER)
def import_lines(request: HttpRequest) -> HttpResponse:
    form = LineImportForm(*_posted(request))
    if not form.is_valid():
        return _page(request, "import_lines", form, {})
    upload = form.cleaned_data["file"]
    try:
        found = read_lines(content_of(upload), upload.name, sheet_defaults(form.cleaned_data))
        is_confirmed = "confirm" in request.POST
        steps = bulk.import_lines(found, request.user) if is_confirmed else bulk.plan_import(found)
    except InputError as error:
        return _page(request, "import_lines", form, {"error": error.in_file(upload.name)})
    counts = Counter(step.action for step in steps)
    summary = f"{counts['create']} new, {counts['update']} changed, {counts['unchanged']} unchanged"
    if is_confirmed:
        return _done(request, f"The lines are imported: {summary}.", "network:lines")
    # What needs a look comes first, so that a long file can't hide it.
    steps.sort(key=lambda step: (not step.warnings, step.action != "update", step.action != "create"))
    context = {"steps": steps[:ROWS_PREVIEWED], "left_out": len(steps[ROWS_PREVIEWED:])}
    return _page(request, "import_lines", form, context | {"summary": summary, "notes": found.notes})


@require_role(Role.ENGINEER)
def import_markers(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    line = get_object_or_404(Line.objects.active(), pk=pk)
    model = line.to_locator()
    form = RouteImportForm(model, key, *_posted(request))
    context: dict[str, Any] = {"line": line, "key": key, "model": model}
    if form.is_valid():
        upload = form.cleaned_data["file"]
        arguments = (key, content_of(upload), upload.name, route_options(form.cleaned_data))
        try:
            if "confirm" in request.POST:
                count = len(markers.import_route(line, *arguments, request.user).listed)
                return _done(request, f"The {key} are imported: {count}.", "network:markers", pk, key)
            plan = markers.plan_route(model, *arguments)
            context |= {
                "plan": plan,
                "listed": sorted(plan.listed, key=lambda marker: marker.distance)[:ROWS_PREVIEWED],
            }
        except InputError as error:
            context["error"] = error.in_file(upload.name)
    return _page(request, "import_markers", form, context)
