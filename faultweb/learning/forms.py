"""What an engineer enters on a line's learning page."""

from datetime import datetime, time
from typing import Any

from django import forms
from django.utils import timezone

from faultweb.learning.models import REASON_LENGTH, FreshStart
from faultweb.studies.forms import RefusingForm
from locator import Line


class FreshStartForm(RefusingForm):
    what = forms.ChoiceField(label="What changed", choices=FreshStart.What.choices)
    terminal = forms.ChoiceField(required=False, help_text="For CTs or VTs.")
    when = forms.DateField(
        label="Back in service on",
        widget=forms.DateInput({"type": "date"}),
        help_text="Events from this day on are of the new equipment.",
    )
    note = forms.CharField(required=False, max_length=REASON_LENGTH)

    def __init__(self, line: Line, data: Any = None) -> None:
        super().__init__(data)
        if isinstance(terminal := self.fields["terminal"], forms.ChoiceField):
            terminal.choices = [("", "None"), *((name, name) for name in line.terminal_names)]

    def clean_when(self) -> datetime:
        day = self.cleaned_data["when"]
        if day.year < 1900:
            raise forms.ValidationError("Give the year in full.")
        return timezone.make_aware(datetime.combine(day, time()))

    def fresh_start(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in ("when", "what", "terminal", "note")}
