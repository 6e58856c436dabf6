"""The form for a relay's reading, as it comes by phone or from SCADA."""

from typing import get_args

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.api.filters import MomentField
from faultweb.events.intake.typed import take_reading, typed_in
from faultweb.events.models import Record
from faultweb.events.views.common import active_terminals
from faultweb.events.views.phasors import DecimalField, MomentInput, what_is_known
from faultweb.network.pickers import Picker
from locator import FaultType, InputError


class ReadingForm(forms.Form):
    terminal = forms.ModelChoiceField(
        active_terminals(), label="Relay at", widget=Picker("terminals", "Choose a terminal")
    )
    fault_type = forms.ChoiceField(
        label="Phases", choices=[("", "Choose"), *((n, n) for n in get_args(FaultType))]
    )
    reading = DecimalField(help_text="The distance that the relay shows.")
    unit = forms.ChoiceField(
        choices=[("", "Choose"), ("mi", "Miles"), ("km", "Kilometres"), ("%", "Percent of the line")],
    )
    time = MomentField(
        label="Time of the fault",
        widget=MomentInput,
        help_text="In your time zone. Records from within ten minutes of it join this event when they come.",
    )


@require_role(Role.DISPATCHER)
@require_http_methods(["GET", "HEAD", "POST"])
def reading(request: HttpRequest) -> HttpResponse:
    replaces, initial = what_is_known(request)
    initial = (typed_in(replaces) if replaces else {}) | initial
    form = ReadingForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        given = {name: value for name, value in form.cleaned_data.items() if value != ""}
        try:
            terminal = given.pop("terminal")
            receipt = take_reading(given, terminal, user_of(request), Record.Origin.BROWSER, replaces)
        except InputError as error:
            for problem in error.problems:
                field = problem.place if problem.place in form.fields else None
                form.add_error(field, f"{problem.cause[0].upper()}{problem.cause[1:]}.")
        else:
            return redirect(next(iter(receipt.events), reverse("events:inbox")))
    return render(request, "events/reading.html", {"form": form, "replaces": replaces})
