"""The three parts as one request for an analysis."""

from typing import Any

from django import forms
from django.db import transaction
from django.db.models import Model

from faultweb.accounts.audit import changes_to
from faultweb.accounts.conflicts import conflict_of, guard
from faultweb.accounts.models import User
from faultweb.event_page.corrections import corrections_words
from faultweb.event_page.evidence import Document, Evidence
from faultweb.event_page.forms.constants import ConstantsForm
from faultweb.event_page.forms.corrections import CorrectionsForm
from faultweb.event_page.forms.overrides import OverridesForm
from faultweb.event_page.inputs import named_line
from faultweb.events.models import Event
from faultweb.events.services import request_analysis
from faultweb.network.services import save_setup
from locator import InputError


class Rerun:
    def __init__(self, event: Event, evidence: Evidence | None, data: Any = None) -> None:
        line = event.line.to_locator(route=False)
        self.event = event
        self.overrides = OverridesForm(data, event, line, evidence)
        self.corrections = CorrectionsForm(data, event, evidence)
        self.constants = ConstantsForm(data, event, line)
        self.parts = (self.overrides, self.corrections, self.constants)
        self.whole = forms.Form(data)
        self.whole.fields = {name: field for part in self.parts for name, field in part.fields.items()}
        guard(self.whole, _changed_last(event), named_line(self.constants.stored) | self._behind_the_trial())
        for part in self.parts:
            part.data = self.whole.data

    def _behind_the_trial(self) -> Document:
        """The stored corrections that the form would replace, where it shows a trial's instead."""
        return {
            f"Saved for {each}": "; ".join(corrections_words(each.setup)) or None
            for each in self.corrections.roles
            if str(each.pk) in self.event.trial.get("setups", {})
        }

    @property
    def conflict(self) -> str:
        """What a colleague changed after the page was drawn, as HTML."""
        return conflict_of(self.whole)

    @property
    def problems(self) -> list[tuple[str, str]]:
        """Each error, with the id of its field where it has one."""
        return [
            (part[name].auto_id, f"{part[name].label}: {error}") if name in part.fields else ("", str(error))
            for part in self.parts
            for name, errors in part.errors.items()
            for error in errors
        ]

    def submit(self, user: User) -> bool:
        """Whether the analysis was requested. If not, nothing has changed and `problems` says why."""
        if self.problems or self.conflict:
            return False
        try:
            self._request(user)
        except InputError as error:
            self.overrides.refuse(error, {})
        return not self.problems

    @transaction.atomic
    def _request(self, user: User) -> None:
        setups, keep = self.corrections.setups, self.corrections.cleaned_data["keep"]
        for recorder_input, setup in setups.items() if keep else ():
            save_setup(recorder_input, recorder_input.setup | setup, user)
        request_analysis(
            self.event,
            user=user,
            overrides=self.overrides.overrides,
            line_document=self.constants.document,
            setups=None if keep else {recorder_input.pk: setup for recorder_input, setup in setups.items()},
        )


def _changed_last(event: Event) -> Model:
    """The log files choices under the event, and corrections and constants under its line."""
    return max((event, event.line), key=lambda row: changes_to(row).values_list("pk", flat=True).first() or 0)
