"""Import pages. Each post brings the file: it is previewed, or with `confirm` it is stored."""

from collections import Counter
from collections.abc import Sequence
from hashlib import sha256
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_htmx.http import HttpResponseClientRedirect

from faultweb.accounts.roles import Role, require_role
from faultweb.network import bulk, column_maps, markers, recorder_import
from faultweb.network.forms import imports as forms
from faultweb.network.grid_import import store_plan
from faultweb.network.grid_plan import GridPlan
from faultweb.network.models import Line
from faultweb.network.uploads import content_of, model_files
from locator import InputError
from locator.grid import read_model
from locator.line.sheets import list_headings, read_recorders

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


def _is_confirmed(request: HttpRequest, effects: object, context: dict[str, Any]) -> bool:
    """Import does what its preview showed. If a colleague's work has changed that, it is shown again."""
    context["previewed"] = digest = sha256(repr(effects).encode()).hexdigest()
    context["is_stale"] = "confirm" in request.POST and request.POST.get("previewed", digest) != digest
    return "confirm" in request.POST and not context["is_stale"]


def _effects(steps: Sequence[Any]) -> object:
    return [(step.name, step.action, sorted(map(repr, step.changes))) for step in steps]


def _summary(steps: Sequence[Any]) -> str:
    counts = Counter(step.action for step in steps)
    summary = f"{counts['create']} new, {counts['update']} changed, {counts['unchanged']} unchanged"
    return summary + f", {counts['missing']} no longer in the file" * bool(counts["missing"])


def _previewed(steps: Sequence[Any]) -> dict[str, Any]:
    """What needs a look comes first, so that a long file can't hide it."""
    order = ("missing", "update", "create", "unchanged")
    ranked = sorted(steps, key=lambda step: (order.index(step.action), not getattr(step, "warnings", ())))
    return {
        "steps": ranked[:ROWS_PREVIEWED],
        "left_out": len(ranked[ROWS_PREVIEWED:]),
        "summary": _summary(steps),
    }


@require_role(Role.ENGINEER)
def import_lines(request: HttpRequest) -> HttpResponse:
    form, context = forms.LineImportForm(*_posted(request)), dict[str, Any]()
    if form.is_valid():
        upload = form.cleaned_data["file"]
        headings = list_headings(data := content_of(upload))
        typed = forms.ColumnsForm(headings, {}, request.POST).columns()
        given = forms.sheet_defaults(form.cleaned_data | {"columns": typed})
        defaults, is_recalled = column_maps.recall(headings, given)
        context |= {
            "columns": forms.ColumnsForm(headings, defaults.columns or {}),
            "is_mapped": defaults.columns,
        }
        try:
            found = bulk.read_file(data, upload.name, defaults)
            steps = bulk.plan_import(found)
            if _is_confirmed(request, _effects(steps), context):
                with transaction.atomic():
                    bulk.store_plans(steps, request.user)
                    column_maps.remember(headings, defaults, request.user)
                return _done(request, f"The lines are imported: {_summary(steps)}.", "network:lines")
            context |= _previewed(steps) | {"notes": found.notes + [column_maps.RECALLED] * is_recalled}
        except InputError as error:
            context["error"] = error.in_file(upload.name)
    return _page(request, "import_lines", form, context)


@require_role(Role.ENGINEER)
def import_model(request: HttpRequest) -> HttpResponse:
    form, context = forms.ModelImportForm(*_posted(request)), dict[str, Any]()
    if form.is_valid():
        given = form.cleaned_data
        try:
            found = read_model(model_files(given["file"]), forms.model_options(given))
            plan = GridPlan(found)
            if _is_confirmed(request, _effects(plan.steps), context):
                store_plan(plan, request.user, remove_missing=given["remove_missing"])
                return _done(
                    request, f"The model is imported. Its lines: {_summary(plan.lines)}.", "network:lines"
                )
            groups = {
                "Lines": plan.lines,
                "Stations": plan.stations,
                "Couplings": plan.couplings,
                "Ties and transformers": plan.links,
            }
            previews = {title: _previewed(steps) for title, steps in groups.items() if steps}
            context |= {"groups": previews, "remarks": found.remarks, "removes": given["remove_missing"]}
        except InputError as error:
            context["error"] = error.in_file(given["file"][0].name)
    return _page(request, "import_model", form, context)


@require_role(Role.ENGINEER)
def import_recorders(request: HttpRequest) -> HttpResponse:
    form, context = forms.RecorderImportForm(*_posted(request)), dict[str, Any]()
    if form.is_valid():
        upload = form.cleaned_data["file"]
        try:
            rows, notes = read_recorders(content_of(upload))
            steps = recorder_import.plan_recorders(rows)
            if _is_confirmed(request, _effects(steps), context):
                recorder_import.import_recorders(steps, request.user)
                return _done(request, f"The recorders are imported: {_summary(steps)}.", "network:recorders")
            context |= _previewed(steps) | {"notes": notes}
        except InputError as error:
            context["error"] = error.in_file(upload.name)
    return _page(request, "import_recorders", form, context)


@require_role(Role.ENGINEER)
def import_markers(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    line = get_object_or_404(Line.objects.active(), pk=pk)
    model = line.to_locator()
    form = forms.RouteImportForm(model, key, *_posted(request))
    context: dict[str, Any] = {"line": line, "key": key, "model": model}
    if form.is_valid():
        upload = form.cleaned_data["file"]
        arguments = (key, content_of(upload), upload.name, forms.route_options(form.cleaned_data))
        try:
            if _is_confirmed(request, line.revision, context):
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
