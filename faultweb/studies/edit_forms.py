"""The forms that change something: a relay's settings and points, and a line's constants."""

from typing import Any

from django import forms

from faultweb.studies.forms import TYPE_CHOICES, RefusingForm
from locator.line import MAX_OHM, Line
from locator.studies import CONSTANTS, Changes


def _ohms(name: str, **options: Any) -> forms.FloatField:
    return forms.FloatField(label=f"{name.upper()}, Ω", min_value=0, max_value=MAX_OHM, **options)


class SettingsForm(RefusingForm):
    r1, x1, r0, x0 = (_ohms(name) for name in CONSTANTS)
    length = forms.FloatField(help_text="As set in the relay.")
    unit = forms.ChoiceField(choices=[("km", "km"), ("mi", "mi"), ("%", "percent")])
    method = forms.ChoiceField(choices=[("takagi", "Takagi"), ("reactance", "Reactance")])


class PointForm(RefusingForm):
    distance = forms.FloatField(min_value=0)
    towards = forms.ChoiceField(required=False, help_text="The end of the branch that the fault is on.")
    fault_type = forms.ChoiceField(choices=TYPE_CHOICES)
    reading = forms.FloatField(help_text="What the relay indicates for it.")

    def __init__(self, line: Line, terminal: str, data: Any = None) -> None:
        super().__init__(data)
        self.fields["distance"].label = f"True distance from {terminal}, {line.length_unit}"
        ends = [node for node in line.nodes if node != terminal and len(line.legs_from(node)) == 1]
        if len(ends) > 1 and isinstance(towards := self.fields["towards"], forms.ChoiceField):
            towards.choices = [(end, end) for end in ends]
        else:
            del self.fields["towards"]


class SheetForm(RefusingForm):
    sheet = forms.FileField(label="CSV or XLSX file", help_text="It replaces the points above.")


class AcceptForm(RefusingForm):
    """r1, x1, r0 and x0 for each section on offer."""

    revision = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, line: Line, offer: Changes, revision: int, data: Any = None) -> None:
        super().__init__(data, initial={"revision": revision})
        self._sections = {index: each for index, each in enumerate(line.sections) if each.key in offer}
        for index, section in self._sections.items():
            for name in CONSTANTS:
                label = {"aria-label": f"New {name.upper()} of {' to '.join(section.key)}"}
                field = _ohms(name, initial=offer[section.key][name], widget=forms.NumberInput(label))
                self.fields[_field_name(index, name)] = field

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "section": section,
                "cells": [(getattr(section, n), self[_field_name(index, n)]) for n in CONSTANTS],
            }
            for index, section in self._sections.items()
        ]

    def changes(self) -> Changes:
        return {
            section.key: {name: self.cleaned_data[_field_name(index, name)] for name in CONSTANTS}
            for index, section in self._sections.items()
        }


def _field_name(index: int, constant: str) -> str:
    """As the library places a problem, so that each lands at its field."""
    return f"sections[{index}].{constant}"
