"""The form for phasors from a relay's summary or a paper report."""

import cmath
import math
from datetime import datetime
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods

from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.api.filters import MomentField
from faultweb.events.intake.typed import take_phasors, typed_in
from faultweb.events.models import Event, Record
from faultweb.events.views.common import active_terminals, ids_in
from faultweb.network.pickers import Picker
from locator import InputError
from locator.records import CURRENTS, VOLTAGES

STATES = ("prefault", "fault")
CHANNELS = (*CURRENTS, *VOLTAGES, "IP")
NOTATIONS = {"polar": ("magnitude", "angle_deg"), "rows": ("y", "x")}


class DecimalField(forms.FloatField):
    """Takes a decimal comma too, but not where it could as well mark thousands."""

    widget = forms.TextInput

    def to_python(self, value: Any) -> Any:
        whole, comma, fraction = str(value or "").strip().replace("−", "-").partition(",")
        if comma and len(fraction) == 3:
            raise forms.ValidationError("Leave out the comma, or use a point for decimals.")
        return super().to_python(f"{whole}.{fraction}" if comma else whole)


class MomentInput(forms.DateTimeInput):
    """Shows milliseconds where the time has them: cut off, they would put it up to a second early."""

    input_type = "datetime-local"
    supports_microseconds = True

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        context = super().get_context(name, value, attrs)
        context["widget"]["attrs"]["step"] = "0.001" if "." in (context["widget"]["value"] or "") else "1"
        return context

    def format_value(self, value: Any) -> str | None:
        return (
            value.isoformat(timespec="milliseconds").removesuffix(".000")
            if isinstance(value, datetime)
            else value
        )


class PhasorForm(forms.Form):
    terminal = forms.ModelChoiceField(
        active_terminals(), label="Measured at", widget=Picker("terminals", "Choose a terminal")
    )
    time = MomentField(
        label="Time of the fault",
        widget=MomentInput,
        help_text="In your time zone. Ends with the same time become one event.",
    )
    notation = forms.ChoiceField(
        label="Given as",
        choices=[("polar", "Magnitude and angle"), ("rows", "Two rows of a quarter-cycle report: Y, then X")],
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for state in STATES:
            for channel in CHANNELS:
                for part, meaning in enumerate(("magnitude or Y", "angle or X")):
                    field = DecimalField(required=False)
                    field.widget.attrs = {
                        "aria-label": f"{state} {channel}, {meaning}",
                        "autocomplete": "off",
                    }
                    self.fields[f"{state}_{channel}_{part}"] = field

    def tables(self) -> list[dict[str, Any]]:
        return [{"state": state, "rows": [self._row(state, c) for c in CHANNELS]} for state in STATES]

    def _row(self, state: str, channel: str) -> dict[str, Any]:
        cells = [self[f"{state}_{channel}_{part}"] for part in (0, 1)]
        return {"channel": channel, "unit": "kV" if channel in VOLTAGES else "A", "cells": cells}

    def document(self) -> dict[str, Any]:
        given = self.cleaned_data
        document: dict[str, Any] = {"time": given["time"], "fault": {}}
        for state in STATES:
            for channel in CHANNELS:
                parts = enumerate(NOTATIONS[given["notation"]])
                phasor = {key: given[f"{state}_{channel}_{part}"] for part, key in parts}
                if any(value is not None for value in phasor.values()):
                    document.setdefault(state, {})[channel] = phasor
        return document

    @staticmethod
    def initial_from(document: dict[str, Any]) -> dict[str, Any]:
        """The fields' values for phasors that were typed before."""
        given: list[Any] = [
            (state, *item) for state in STATES for item in (document.get(state) or {}).items()
        ]
        notation = "rows" if given and all("y" in phasor for *_, phasor in given) else "polar"
        initial: dict[str, Any] = {"notation": notation}
        for state, channel, phasor in given:
            if notation == "polar" and "y" in phasor:
                size, angle = cmath.polar(complex(phasor["x"], phasor["y"]))
                phasor = {"magnitude": size, "angle_deg": math.degrees(angle)}
            for part, key in enumerate(NOTATIONS[notation]):
                initial[f"{state}_{channel}_{part}"] = f"{phasor[key]:.10g}"
        return initial

    def show(self, error: InputError) -> None:
        """Put each problem beside its field. Its place reads like fault.IA.magnitude."""
        for problem in error.problems:
            state, channel, key, *_ = [*(problem.place or "").split("."), "", ""]
            name = f"{state}_{channel}_{int(key in ('angle_deg', 'x'))}"
            if name in self.fields:
                self.add_error(name, problem.cause if key else "Give both values.")
            else:
                self.add_error(None, f"{str(problem).capitalize()}.")


@require_role(Role.DISPATCHER)
@require_http_methods(["GET", "HEAD", "POST"])
def phasors(request: HttpRequest) -> HttpResponse:
    replaces, initial = what_is_known(request)
    if replaces:
        initial |= PhasorForm.initial_from(typed_in(replaces))
    form = PhasorForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        try:
            terminal = form.cleaned_data["terminal"]
            receipt = take_phasors(
                form.document(), terminal, user_of(request), Record.Origin.BROWSER, replaces
            )
        except InputError as error:
            form.show(error)
        else:
            return redirect(next(iter(receipt.events), reverse("events:inbox")))
    return render(request, "events/phasors.html", {"form": form, "replaces": replaces})


def what_is_known(request: HttpRequest) -> tuple[Record | None, dict[str, Any]]:
    """The typed record that is being corrected, and the time and terminal to begin with."""
    replaces = Record.objects.filter(pk__in=ids_in(request.GET.getlist("replaces"))).first()
    if replaces and not replaces.is_typed:
        raise Http404("That record was not typed in.")
    if replaces and (placement := replaces.placements.first()):
        return replaces, {"time": placement.occurred_at, "terminal": placement.terminal_id}
    if event := Event.objects.filter(pk__in=ids_in(request.GET.getlist("event"))).first():
        ends = event.line.terminals.values_list("pk", flat=True)
        lacking = ends.exclude(placements__event=event).first() or ends.first()
        return replaces, {"time": event.occurred_at, "terminal": lacking}
    return replaces, {"time": timezone.now().replace(microsecond=0)}
