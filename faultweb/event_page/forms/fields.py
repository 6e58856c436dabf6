"""Fields that stand in the cells of a table, where a blank leaves the matter to the default."""

from typing import Any

from django import forms

from locator import InputError


def number(label: str, placeholder: object = "", initial: float | None = None, **attrs: str) -> forms.Field:
    shown = f"{placeholder:.6g}" if isinstance(placeholder, float) else placeholder
    widget = forms.NumberInput(
        {"placeholder": "" if shown is None else shown, "aria-label": label, "step": "any", **attrs}
    )
    return forms.FloatField(label=label, required=False, initial=initial, widget=widget)


def choice(label: str, options: dict[str, str], initial: object = None, help_text: str = "") -> forms.Field:
    return forms.ChoiceField(
        label=label,
        required=False,
        choices=list(options.items()),
        initial=initial,
        help_text=help_text,
        widget=forms.Select({"aria-label": label}),
    )


class PartForm(forms.Form):
    def given(self, **fields: str) -> dict[str, Any]:
        """The values of the named fields, by keyword, without those left blank."""
        values = {key: self.cleaned_data.get(name) for key, name in fields.items()}
        return {key: value for key, value in values.items() if value not in (None, "")}

    def refuse(self, error: InputError, fields_by_place: dict[str, str]) -> None:
        """Show each of the library's problems at its field, or above the form where it has none."""
        for problem in error.problems:
            name = fields_by_place.get(problem.place or "")
            self.add_error(name, problem.cause if name else str(problem))
