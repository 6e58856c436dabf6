from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from faultweb.accounts.roles import Role, check_role, require_role, user_of
from faultweb.dispatch.models import CauseCode
from faultweb.events.filters import EventFilter
from faultweb.events.models import Event
from faultweb.events.paging import page_of
from faultweb.events.views.common import go_back, ids_in, telling_why_not
from faultweb.history import adding, bulk, loading
from faultweb.history.findings import blank_sheet, import_findings
from faultweb.history.forms import FindingsForm, LoadForm
from faultweb.history.models import Entry, Load
from faultweb.history.progress import Progress
from locator import InputError
from locator.tables import write_csv

MOST_FAILURES_SHOWN = 10


@require_http_methods(["GET", "HEAD", "POST"])
def loads(request: HttpRequest) -> HttpResponse:
    form = LoadForm(request.POST if request.method == "POST" else None)
    if form.is_bound:
        check_role(request, Role.ENGINEER)
    if form.is_valid():
        return redirect(loading.start_load(form.cleaned_data["name"], user_of(request)))
    page = page_of(Load.objects.select_related("created_by"), request)
    unfinished = Entry.objects.filter(state=Entry.State.WAITING, load__in=page["rows"]).order_by()
    context = {"form": form, "unfinished": set(unfinished.values_list("load", flat=True).distinct())}
    return render(request, "history/loads.html", page | context)


@require_safe
def load_page(request: HttpRequest, pk: int) -> HttpResponse:
    load = get_object_or_404(Load, pk=pk)
    context = {
        "load": load,
        "progress": Progress.of(load),
        "failures": load.entries.filter(state=Entry.State.FAILED)[:MOST_FAILURES_SHOWN],
        "limit_bytes": settings.FAULTWEB_MAX_UPLOAD_BYTES,
    }
    return render(
        request, "history/_progress.html" if "HX-Request" in request.headers else "history/load.html", context
    )


@require_role(Role.ENGINEER)
@require_POST
def add_files(request: HttpRequest, pk: int) -> HttpResponse:
    load = get_object_or_404(Load, pk=pk)
    files = ((file.name or "", file.read()) for file in request.FILES.getlist("files"))
    adding.add_files(load, files, request.POST.get("folder", ""))
    loading.load_soon(load.pk, has_more=bool(request.POST.get("more")))
    is_script = request.get_preferred_type(["text/html", "application/json"]) == "application/json"
    return JsonResponse({"records": [], "notes": []}) if is_script else redirect(load)


@require_role(Role.ENGINEER)
@require_POST
def stop_or_resume(request: HttpRequest, pk: int) -> HttpResponse:
    load = get_object_or_404(Load, pk=pk)
    loading.set_stopped(load, "resume" not in request.POST, user_of(request))
    loading.load_soon(load.pk)
    return redirect(load)


@require_safe
def failures(request: HttpRequest, pk: int) -> HttpResponse:
    failed = get_object_or_404(Load, pk=pk).entries.filter(state=Entry.State.FAILED)
    return _csv([["Files", "Cause"], *([str(entry), entry.cause] for entry in failed.iterator())], "not-read")


@require_role(Role.ENGINEER)
@require_http_methods(["GET", "HEAD", "POST"])
def findings(request: HttpRequest) -> HttpResponse:
    form, outcome = FindingsForm(*((request.POST, request.FILES) if request.method == "POST" else ())), None
    if form.is_valid():
        file, zone, order = (form.cleaned_data[name] for name in ("file", "time_zone", "date_order"))
        try:
            outcome = import_findings(file.read(), file.name, user_of(request), zone, order)
        except InputError as error:
            form.add_error("file", f"{error}.")
    return render(request, "history/findings.html", {"form": form, "outcome": outcome})


@require_safe
def sheet_to_fill(request: HttpRequest) -> HttpResponse:
    return _csv(blank_sheet(), "findings")


def _csv(rows: Any, name: str) -> HttpResponse:
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return HttpResponse(write_csv(rows), content_type="text/csv; charset=utf-8", headers=headers)


@require_role(Role.DISPATCHER)
@require_http_methods(["GET", "HEAD", "POST"])
def act_on_events(request: HttpRequest) -> HttpResponse:
    """The event list's form, and what it does: to the ticked events, or to all that fit the filters."""
    if request.method != "POST":
        is_engineer = user_of(request).can_engineer
        actions = [
            pair for pair in bulk.ACTIONS.items() if is_engineer or pair[0] not in bulk.NEED_AN_ENGINEER
        ]
        context = {"actions": actions, "causes": CauseCode.choices, "seen_at": timezone.now().isoformat()}
        return render(request, "history/_bulk.html", context)
    action, chosen = request.POST.get("action", ""), EventFilter(request.GET, Event.objects.all())
    if action in bulk.NEED_AN_ENGINEER:
        check_role(request, Role.ENGINEER)
    with telling_why_not(request):
        ticked = ids_in(request.POST.getlist("event"))
        if not (chosen.is_valid() and (ticked or request.POST.get("all"))):
            raise InputError("tick at least one event")
        events = chosen.qs if request.POST.get("all") else Event.objects.filter(pk__in=ticked)
        seen_at = _moment(request.POST.get("seen_at", ""))
        outcome = bulk.act_on_events(
            events, action, user_of(request), cause=request.POST.get("cause", ""), seen_at=seen_at
        )
        messages.success(
            request, f"{bulk.ACTIONS[action]}: done for {outcome.done:,} event{pluralize(outcome.done)}."
        )
        if outcome.changed:
            messages.warning(
                request, f"Left alone, since they changed while your page was open: {outcome.changed:,}."
            )
        if outcome.remaining:
            messages.warning(request, f"Do it again for the next ones: {outcome.remaining:,} remain.")
    return go_back(request, reverse("events:list"))


def _moment(text: str) -> Any:
    try:
        return forms.DateTimeField(required=False).clean(text)
    except forms.ValidationError:
        raise InputError("load the page again") from None
