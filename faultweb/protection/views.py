"""The list of verdicts, one verdict's page, an incident's panel, and the pages of limits and zones."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from faultweb.accounts.conflicts import conflict_of, guard, lock_row, locks
from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.events.models import Record
from faultweb.events.paging import LatestFaultFirst, page_of
from faultweb.network.models import Line, Terminal
from faultweb.protection.digitals import channels_to_offer, save_digitals
from faultweb.protection.filters import VerdictFilter
from faultweb.protection.forms import DigitalsForm, LimitsForm, ReviewForm, ZonesForm, refuse
from faultweb.protection.limits import delete_limits, save_limits
from faultweb.protection.models import TimeLimits, Verdict
from faultweb.protection.sequence import protection_context, verdicts_of_incident
from faultweb.protection.services import review
from faultweb.protection.zones import recorded_zones, save_zones, typed_zones
from locator import InputError
from locator.protection import Limits

RECORDS_SEARCHED = 20


@require_safe
def verdicts(request: HttpRequest) -> HttpResponse:
    rows = Verdict.objects.for_lists()
    chosen = VerdictFilter(request.GET, rows)
    chosen.form.fields["reviewed"].widget.choices = [("", "Any"), ("true", "Yes"), ("false", "Not yet")]
    context = {
        "fields": [chosen.form[name] for name in ("verdict", "line", "station", "reviewed")],
        "is_filtered": any(request.GET.get(name) for name in chosen.filters),
    }
    page = page_of(chosen.qs if chosen.is_valid() else rows.none(), request, LatestFaultFirst)
    return render(request, "protection/verdicts.html", context | page)


@require_safe
def incident_panel(request: HttpRequest, pk: int) -> HttpResponse:
    context = protection_context(verdicts_of_incident(pk)) | {"printed": "print" in request.GET}
    return render(request, "protection/incident_panel.html", context)


def _verdict(pk: int) -> Verdict:
    return get_object_or_404(Verdict.objects.select_related("event", "terminal__line", "reviewed_by"), pk=pk)


def _review_form(row: Verdict, data: object = None) -> ReviewForm:
    shown = {"What the records show": row.get_computed_display()}
    return guard(ReviewForm(data, row), row.event, shown, together=("verdict", "reason"))


def _digitals_form(row: Verdict, data: object = None) -> DigitalsForm:
    return guard(DigitalsForm(data, channels_to_offer(row)), row.terminal.line)


def _verdict_page(request: HttpRequest, row: Verdict, **refused: object) -> HttpResponse:
    context = {
        "row": row,
        "seen": row.operation,
        "poles": sorted(row.operation["poles_ms"].items()),
        **refused,
    }
    if user_of(request).has_role(Role.ENGINEER):
        context["review_form"] = refused.get("review_form") or _review_form(row)
        context["digitals_form"] = refused.get("digitals_form") or _digitals_form(row)
    return render(request, "protection/verdict.html", context, status=400 if refused else 200)


@require_safe
def verdict(request: HttpRequest, pk: int) -> HttpResponse:
    return _verdict_page(request, _verdict(pk))


@require_role(Role.ENGINEER)
@require_POST
@locks(Verdict)
def review_verdict(request: HttpRequest, pk: int) -> HttpResponse:
    row = _verdict(pk)
    form = _review_form(row, request.POST)
    if form.is_valid():
        chosen = None if "take_back" in request.POST else form.cleaned_data["verdict"]
        try:
            review(row, user_of(request), chosen, form.cleaned_data["reason"])
            return redirect(f"{row.event.get_absolute_url()}#protection")
        except InputError as error:
            refuse(form, error)
    return _verdict_page(request, row, review_form=form)


@require_role(Role.ENGINEER)
@require_POST
@transaction.atomic
def choose_digitals(request: HttpRequest, pk: int) -> HttpResponse:
    row = _verdict(pk)
    lock_row(Line, row.terminal.line_id)
    form = _digitals_form(row, request.POST)
    if form.is_valid():
        try:
            save_digitals(row.event, form.chosen, user_of(request))
            messages.success(
                request, f"Saved for {row.terminal}. Open events and new records use this choice."
            )
            return redirect(f"{row.event.get_absolute_url()}#protection")
        except InputError as error:
            refuse(form, error)
    return _verdict_page(request, row, digitals_form=form)


@require_safe
def limits(request: HttpRequest) -> HttpResponse:
    rows = TimeLimits.objects.select_related("line")
    listed = [*rows.filter(line=None), *rows.exclude(line=None)]
    return render(request, "protection/limits.html", {"rows": listed, "defaults": Limits()})


@require_role(Role.ENGINEER)
@require_http_methods(["GET", "HEAD", "POST"])
@locks(TimeLimits)
def edit_limits(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    row = get_object_or_404(TimeLimits, pk=pk) if pk is not None else TimeLimits()
    title = f"Time limits for {row}" if row.pk else "New time limits"
    form = guard(LimitsForm(request.POST or None, row), row if row.pk else None)
    if row.pk and "delete" in request.POST and not conflict_of(form):
        delete_limits(row, user_of(request))
        return redirect("protection:limits")
    if form.is_valid():
        try:
            save_limits(row, {name: form.cleaned_data[name] for name in form.base_fields}, user_of(request))
            messages.success(
                request, "Saved. Open events are judged by these limits; closed ones stay as they were."
            )
            return redirect("protection:limits")
        except InputError as error:
            refuse(form, error)
    context = {"form": form, "title": title, "is_stored": pk is not None}
    return render(request, "protection/edit_limits.html", context, status=400 if form.errors else 200)


@require_role(Role.ENGINEER)
@require_http_methods(["GET", "HEAD", "POST"])
@locks(Terminal)
def zones(request: HttpRequest, pk: int) -> HttpResponse:
    terminal = get_object_or_404(Terminal.objects.select_related("line"), pk=pk)
    form = guard(ZonesForm(request.POST or None, typed_zones(terminal)), terminal.line)
    if form.is_valid():
        save_zones(terminal, form.zones, user_of(request))
        messages.success(request, f"Saved the zones at {terminal}.")
        event = request.GET.get("event", "")
        is_event = event.isascii() and event.isdigit()
        return redirect(f"{reverse('event_page:event', args=[event])}#locus" if is_event else request.path)
    latest = Record.objects.filter(placements__terminal=terminal, relay__isnull=False).order_by("-id")
    recorded, record = recorded_zones(latest[:RECORDS_SEARCHED])
    context = {"terminal": terminal, "form": form, "recorded": recorded, "record": record}
    return render(request, "protection/zones.html", context, status=400 if form.errors else 200)
