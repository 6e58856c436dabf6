"""Forms for the board and for working an event."""

from typing import Any

import django_filters as filters
from django import forms
from django.db.models import QuerySet

from faultweb.api.filters import IdFilter
from faultweb.dispatch.board import IS_OUT
from faultweb.dispatch.models import Cause, CauseCode, Finding
from faultweb.dispatch.models.work import TEXT_LENGTH
from faultweb.dispatch.workflow import Workflow
from faultweb.events.filters import EventFilter
from faultweb.events.models import Event
from faultweb.network.models import NAME_LENGTH
from faultweb.network.pickers import Picker
from locator.line import Line as LocatorLine


class RowsField(forms.ModelMultipleChoiceField[Any]):
    def clean(self, value: Any) -> Any:
        try:
            return super().clean(value)
        except OverflowError:
            raise forms.ValidationError("That id is too large.") from None


class BoardFilter(EventFilter):
    SHOWN = ("q", "line", "station", "date_from", "date_to", "fault_type", "status", "workflow", "out")

    out = filters.BooleanFilter(method="only_lockouts", label="Still out", widget=forms.CheckboxInput)
    older = IdFilter(method="leave_to_the_board")

    def only_lockouts(self, events: QuerySet[Event], _name: str, wanted: bool) -> QuerySet[Event]:
        return events.filter(IS_OUT).exclude(workflow=Workflow.CLOSED) if wanted else events

    def leave_to_the_board(self, events: QuerySet[Event], _name: str, _id: int) -> QuerySet[Event]:
        return events

    @property
    def older_than(self) -> Event | None:
        self.is_valid()
        pk = self.form.cleaned_data.get("older")
        return Event.with_merged.filter(pk=pk).first() if pk else None

    @property
    def is_filtering(self) -> bool:
        """Paging is no filter, and nor is a value that was refused."""
        self.is_valid()
        return any(value for name, value in self.form.cleaned_data.items() if name != "older")

    @property
    def shown_fields(self) -> list[forms.BoundField]:
        return [self.form[name] for name in self.SHOWN]

    def fill_choices(self) -> None:
        fields = self.form.fields
        fields["line"].widget = Picker("all_lines", "Any")
        fields["station"].widget = Picker("stations", "Any")
        fields["q"].widget = forms.SearchInput()
        for field in fields.values():
            field.help_text = ""


class WorkflowForm(forms.Form):
    workflow = forms.ChoiceField(choices=Workflow.choices)
    expected = forms.ChoiceField(choices=Workflow.choices, required=False)


class BoardWorkflowForm(WorkflowForm):
    event = RowsField(Event.with_merged.all())


class NoteForm(forms.Form):
    text = forms.CharField(label="Add a note", max_length=TEXT_LENGTH, widget=forms.Textarea({"rows": 2}))


class FindingForm(forms.Form):
    """It starts empty: a place filled in from the answer would be accepted unread, and flatter the answer."""

    tower = forms.CharField(
        max_length=NAME_LENGTH, required=False, widget=forms.TextInput({"list": "tower-names"})
    )
    distance = forms.FloatField(min_value=0, required=False)
    measured_from = forms.ChoiceField(label="Measured from", required=False)
    section = forms.ChoiceField(required=False)
    cause = forms.ChoiceField(choices=[("", "Choose"), *CauseCode.choices])
    details = forms.CharField(max_length=TEXT_LENGTH, required=False, widget=forms.Textarea({"rows": 2}))

    PLACE = ("tower", "distance", "measured_from", "section")

    def __init__(self, data: Any, line: LocatorLine, finding: Finding | None, cause: Cause | None) -> None:
        self._sections = {section.end: section.key for section in line.sections}
        initial = {"measured_from": line.root} | _written(finding, cause)
        super().__init__(data, initial=initial, auto_id="finding-%s")
        self.fields["distance"].label = f"{'Or distance' if line.towers else 'Distance'}, {line.length_unit}"
        self._set_choices("measured_from", [(name, name) for name in line.terminal_names])
        self._set_choices(
            "section", [("", "Any"), *((end, " to ".join(key)) for end, key in self._sections.items())]
        )
        if not line.towers:
            del self.fields["tower"]
        if len(line.leaves) == 1:
            del self.fields["section"]

    def place(self) -> dict[str, Any]:
        """As `save_finding` takes it. Empty where only the cause is known."""
        given = {name: self.cleaned_data[name] for name in self.PLACE if name in self.fields}
        return given if given.get("tower") or given["distance"] is not None else {}

    def _set_choices(self, name: str, choices: list[tuple[str, str]]) -> None:
        self.fields[name].choices = choices  # type: ignore[attr-defined]

    def clean_section(self) -> tuple[str, str] | None:
        return self._sections.get(self.cleaned_data["section"])


def _written(finding: Finding | None, cause: Cause | None) -> dict[str, Any]:
    written = {"cause": cause.code, "details": cause.details} if cause else {}
    if finding is None:
        return written
    place = {"distance": round(finding.distance, 4), "section": finding.section_to}
    return written | ({"tower": finding.tower} if finding.tower else place)
