"""The nomograph, the conversion of a reading, and one short circuit."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from faultweb.events.wording import fault_words
from faultweb.network.models import Line
from faultweb.studies import running
from faultweb.studies.figures import nomograph_figure
from faultweb.studies.forms import NomographForm, ReadingForm, ShortCircuitForm
from faultweb.studies.relays import relay_at
from faultweb.ui.numbers import decimals_for


@require_safe
def nomograph(request: HttpRequest, pk: int, as_csv: bool = False) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    form = NomographForm(line.to_locator(), request.GET)
    context: dict[str, Any] = {"line": line, "form": form.for_page()}
    if form.is_valid():
        relay = relay_at(line, form.line, form.cleaned_data["terminal"])
        with form.refusing():
            drawn = running.nomograph_for(form, relay)
            if as_csv:
                return running.nomograph_as_csv(drawn)
            context |= {"relay": relay, "nomograph": drawn, "figure": nomograph_figure(drawn)}
            context["decimals"] = 1 if line.total_length >= 50 else 2
    return render(request, "studies/nomograph.html", context, status=400 if form.errors else 200)


@require_safe
def choose_line(request: HttpRequest) -> HttpResponse:
    """The way in for a dispatcher who has a reading and no event."""
    lines = Line.objects.active().only("name")
    chosen = request.GET.get("line", "")
    if chosen.isdecimal() and len(chosen) < 12:
        return redirect("studies:reading", get_object_or_404(lines, pk=chosen).pk)
    return render(request, "studies/choose_line.html", {"lines": lines})


@require_safe
def reading(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    form = ReadingForm(line.to_locator(), request.GET)
    context: dict[str, Any] = {"line": line, "form": form}
    if "reading" not in request.GET:
        form.errors.clear()
    elif form.is_valid():
        relay = relay_at(line, form.line, form.cleaned_data["terminal"])
        with form.refusing():
            conversion = running.conversion_for(form, relay)
            context |= {"relay": relay, "conversion": conversion, **_shown(conversion)}
    return render(request, "studies/reading.html", context, status=400 if form.errors else 200)


def _shown(conversion: dict[str, Any]) -> dict[str, Any]:
    locations = [place["location"] for place in conversion["places"]]
    margin = min((place["far"] - place["near"] for place in conversion["places"]), default=1.0) / 2
    return {
        "kind": fault_words(conversion["fault_type"]),
        "location": locations[0] if locations else None,
        "alternatives": locations[1:],
        "decimals": max(decimals_for(margin), 1),
    }


@require_safe
def short_circuit(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    form = ShortCircuitForm(line.to_locator(), request.GET)
    context: dict[str, Any] = {"line": line, "form": form.for_page()}
    if not request.GET:
        form.errors.clear()
    elif form.is_valid():
        with form.refusing():
            context["study"] = running.short_circuit_for(line, form)
    return render(request, "studies/short_circuit.html", context, status=400 if form.errors else 200)
