"""The record page, its downloads, and the page that asks which circuit is meant."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar
from urllib.parse import urlencode

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_safe

import locator.records
from faultweb.accounts.conflicts import guard
from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.event_page.records import channels, figures, files
from faultweb.event_page.records.circuits import choose_circuit
from faultweb.event_page.records.forms import BY_HAND, CircuitForm
from faultweb.event_page.records.loading import around_fault_s, find_record, samples_of
from faultweb.event_page.records.relay import relay_facts
from faultweb.events.models import Record
from faultweb.network.models import RecorderInput
from locator import InputError
from locator.records import find_circuits, select_circuit

T = TypeVar("T")
View = Callable[..., HttpResponseBase]

LONGEST_HEADER = 60_000
MOST_CANDIDATES = 60
# plots.js draws a static plot this much lower.
STATIC_PLOT_SCALE = 0.85


def of_record(view: View) -> View:
    """Call the view with the record's row. Where its files can't be read any more, say so."""

    @wraps(view)
    def with_record(request: HttpRequest, pk: int, **path: Any) -> HttpResponseBase:
        row = find_record(pk)
        try:
            return view(request, row, **path)
        except (InputError, FileNotFoundError) as error:
            cause = str(error) if isinstance(error, InputError) else "Its file is missing from storage."
            return render(
                request, "event_page/records/unreadable.html", {"record": row, "cause": cause}, status=409
            )

    return with_record


def _pick(items: Sequence[T], number: int) -> T:
    if number >= len(items):
        raise Http404
    return items[number]


@require_safe
@of_record
def record_page(request: HttpRequest, row: Record) -> HttpResponse:
    samples = samples_of(row)
    digital = [channels.digital_facts(samples, channel) for channel in samples.digital]
    placements = row.placements.select_related("terminal", "line", "event", "recorder_input")
    context = {
        "record": row,
        "samples": samples,
        "viewer_query": urlencode(request.GET.dict() | {"record": row.pk}),
        "analog": [channels.analog_facts(channel) for channel in samples.analog],
        "always_on": [facts.name for facts in digital if not facts.changes and facts.starts_on],
        "always_off": [facts.name for facts in digital if not facts.changes and not facts.starts_on],
        "changing": sorted(
            (facts for facts in digital if facts.changes), key=lambda f: f.first_change_s or 0
        ),
        "placements": placements,
        "clock_time": row.clock_time.replace("T", " "),
        "questions": row.questions.filter(resolved_at=None),
        "relay": relay_facts(samples.relay, placements),
        "header_text": samples.header_text[:LONGEST_HEADER].strip(),
        "header_is_cut": len(samples.header_text) > LONGEST_HEADER,
        "exports": files.EXPORTS,
        "may_choose": user_of(request).has_role(Role.DISPATCHER),
    }
    return render(request, "event_page/records/record.html", context)


@require_safe
@of_record
def circuit_plot(request: HttpRequest, row: Record, number: int) -> HttpResponse:
    samples = samples_of(row)
    candidates = find_circuits(samples)
    circuit = select_circuit(samples.with_setup(_pick(candidates, number).setup))
    largest_a = max(candidate.change_a for candidate in candidates)
    return JsonResponse(figures.circuit_figure(circuit, around_fault_s(row, samples), largest_a))


@require_safe
@of_record
def download(request: HttpRequest, row: Record) -> HttpResponseBase:
    return files.original(row)


@require_safe
@of_record
def export(request: HttpRequest, row: Record, kind: str) -> HttpResponseBase:
    return files.exported(row, kind)


@require_http_methods(["GET", "HEAD", "POST"])
@require_role(Role.DISPATCHER)
@of_record
def circuit_page(request: HttpRequest, row: Record) -> HttpResponse:
    samples = samples_of(row)
    candidates = find_circuits(samples)[:MOST_CANDIDATES]
    data = request.POST if request.method == "POST" else None
    inputs = list(
        RecorderInput.objects.active().filter(recorder=row.recorder).select_related("terminal__line")
    )
    form = CircuitForm(samples, candidates, data, initial=_initial(request, row, candidates))
    guard(form, None, {str(each.terminal): each.setup for each in inputs})
    if form.is_valid() and (response := _save_choice(request, row, form)):
        return response
    context = {
        "record": row,
        "form": form,
        "candidates": [(c, [f for f in inputs if f.setup.get("channels") == c.channels]) for c in candidates],
        "by_hand": BY_HAND,
        "plot_height": round(figures.SMALL_HEIGHT * STATIC_PLOT_SCALE),
        "may_give_ratios": user_of(request).has_role(Role.ENGINEER),
        "needs_ratios": not select_circuit(samples).primary,
    }
    return render(request, "event_page/records/circuit.html", context, status=400 if form.errors else 200)


def _initial(
    request: HttpRequest, row: Record, candidates: list[locator.records.CircuitCandidate]
) -> dict[str, Any]:
    """The terminal that the question is about. No circuit is ticked while there is a choice to make."""
    question = row.questions.filter(resolved_at=None).exclude(terminal=None).first()
    return {
        "terminal": request.GET.get("terminal") or (question and question.terminal_id),
        "is_parallel": bool(question and question.destination.get("parallel")),
        "circuit": BY_HAND if not candidates else candidates[0].label if len(candidates) == 1 else None,
    }


def _save_choice(request: HttpRequest, row: Record, form: CircuitForm) -> HttpResponse | None:
    terminal = form.cleaned_data["terminal"]
    options = {name: form.cleaned_data[name] for name in ("is_parallel", "ct_ratio", "vt_ratio")}
    try:
        placement = choose_circuit(row, terminal, form.channels(), user_of(request), **options)
    except InputError as error:
        form.add_error(None, error.cause)
        return None
    messages.success(request, f"Records of {row.recorder} now go to {terminal.line.name} at {terminal}.")
    if "another" in request.POST:
        return redirect("event_page:circuit", row.pk)
    return (
        redirect("event_page:event", placement.event_id)
        if placement and placement.event_id
        else redirect(row)
    )
