"""The form for phasors from a relay's summary or a paper report."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods

from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.api.filters import MomentField
from faultweb.events.intake.typed import take_phasors
from faultweb.events.models import Event, Record
from faultweb.events.views.common import active_terminals, ids_in, terminal_choices
from locator import InputError
from locator.records import CURRENTS, VOLTAGES

STATES = ("prefault", "fault")
NOTATIONS = {"polar": ("magnitude", "angle_deg"), "rows": ("y", "x")}


class DecimalField(forms.FloatField):
    """Takes a decimal comma too, but not where it could as well mark thousands."""

    widget = forms.TextInput

    def to_python(self, value: Any) -> Any:
        whole, comma, fraction = str(value or "").strip().replace("−", "-").partition(",")
        if comma and len(fraction) == 3:
            raise forms.ValidationError("Leave out the comma, or use a point for decimals.")
        return super().to_python(f"{whole}.{fraction}" if comma else whole)


class PhasorForm(forms.Form):
    terminal = forms.ModelChoiceField(active_terminals(), label="Measured at")
    time = MomentField(
        label="Time of the fault",
        widget=forms.DateTimeInput({"type": "datetime-local", "step": "1"}, format="%Y-%m-%dT%H:%M:%S"),
        help_text="In your time zone. Ends with the same time become one event.",
    )
    notation = forms.ChoiceField(
        label="Given as",
        choices=[("polar", "Magnitude and angle"), ("rows", "Two rows of a quarter-cycle report: Y, then X")],
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["terminal"].widget.choices = [
            ("", "Choose a terminal"),
            *terminal_choices(active_terminals()),
        ]
        for state in STATES:
            for channel in CURRENTS + VOLTAGES:
                for part, meaning in enumerate(("magnitude or Y", "angle or X")):
                    field = DecimalField(required=False)
                    field.widget.attrs = {
                        "aria-label": f"{state} {channel}, {meaning}",
                        "autocomplete": "off",
                    }
                    self.fields[f"{state}_{channel}_{part}"] = field

    def tables(self) -> list[dict[str, Any]]:
        return [
            {"state": state, "rows": [self._row(state, c) for c in CURRENTS + VOLTAGES]} for state in STATES
        ]

    def _row(self, state: str, channel: str) -> dict[str, Any]:
        cells = [self[f"{state}_{channel}_{part}"] for part in (0, 1)]
        return {"channel": channel, "unit": "A" if channel in CURRENTS else "kV", "cells": cells}

    def document(self) -> dict[str, Any]:
        given = self.cleaned_data
        document: dict[str, Any] = {"time": given["time"], "fault": {}}
        for state in STATES:
            for channel in CURRENTS + VOLTAGES:
                parts = enumerate(NOTATIONS[given["notation"]])
                phasor = {key: given[f"{state}_{channel}_{part}"] for part, key in parts}
                if any(value is not None for value in phasor.values()):
                    document.setdefault(state, {})[channel] = phasor
        return document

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
    event = Event.objects.filter(pk__in=ids_in(request.GET.getlist("event"))).first()
    initial: dict[str, Any] = {"time": event.occurred_at if event else timezone.now()}
    if event:
        initial["terminal"] = (
            event.line.terminals.exclude(placements__event=event).values_list("pk", flat=True).first()
        )
    form = PhasorForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        try:
            receipt = take_phasors(
                form.document(), form.cleaned_data["terminal"], user_of(request), Record.Origin.BROWSER
            )
        except InputError as error:
            form.show(error)
        else:
            return redirect(next(iter(receipt.events), reverse("events:inbox")))
    return render(request, "events/phasors.html", {"form": form})
