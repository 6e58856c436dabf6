"""The form for one tower, switch or indicator."""

from typing import Any

from django import forms

from faultweb.network.forms.parts import NumberField, sentence
from faultweb.network.models import NAME_LENGTH
from locator import InputError
from locator.line import Line
from locator.line.routes import Site, parse_position


class MarkerForm(forms.Form):
    name = forms.CharField(max_length=NAME_LENGTH)
    distance = NumberField("Distance")
    section = forms.TypedChoiceField(coerce=int, empty_value=None, required=False)
    tower = forms.CharField(label="Or on tower", max_length=NAME_LENGTH, required=False)
    latitude = forms.CharField(required=False, help_text="47.1051 or 47°06'18\"N")
    longitude = forms.CharField(required=False, help_text="-101.2136 or 101°12'49\"W")

    def __init__(self, line: Line, key: str, data: Any = None, row: Any = None) -> None:
        super().__init__(data, initial=row.to_file() | {"section": None} if row else None)
        self.sections = [section.key for section in line.sections]
        self.fields["distance"].label = f"Distance ({line.length_unit})"
        self.fields["distance"].help_text = f"Along the conductor from {line.root}."
        choices = [("", "By its distance"), *enumerate(map(" to ".join, self.sections))]
        self.fields["section"].choices = choices  # type: ignore[attr-defined]
        if len(line.leaves) == 1:
            del self.fields["section"]
        elif row:
            self.initial["section"] = self.sections.index(row.section)
        for name in ("tower",) if key == "towers" else ("latitude", "longitude"):
            del self.fields[name]

    def site(self) -> Site:
        """Of a valid form. Raises InputError for a position that can't be read."""
        given = self.cleaned_data
        degrees = given.get("latitude", ""), given.get("longitude", "")
        return Site(
            given["name"],
            distance=given["distance"],
            position=parse_position(*degrees) if any(degrees) else None,
            section=None if given.get("section") is None else self.sections[given["section"]],
            tower=given.get("tower", ""),
        )

    def show(self, error: InputError) -> None:
        for problem in error.problems:
            self.add_error(problem.place if problem.place in self.fields else None, sentence(problem.cause))
