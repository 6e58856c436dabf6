"""The form for a tower's geometry: a row for each wire, in metric or US units."""

import re
from typing import Any

from django import forms

from faultweb.network.forms.parts import NumberField, sentence
from locator import InputError
from locator.line import METRES_PER_UNIT, Line, TowerGeometry, checked

ROWS = {"A": "A", "B": "B", "C": "C", "S1": "shield", "S2": "shield", "A2": "A2", "B2": "B2", "C2": "C2"}
# Each column's heading, its metric unit, its US unit, and how many of the first make the second.
COLUMNS = {
    "x_m": ("Across", "m", "ft", 0.3048),
    "height_m": ("Height at the tower", "m", "ft", 0.3048),
    "sag_m": ("Sag", "m", "ft", 0.3048),
    "diameter_mm": ("Diameter", "mm", "in", 25.4),
    "gmr_mm": ("GMR", "mm", "ft", 304.8),
    "resistance_ohm_per_km": ("AC resistance", "Ω/km", "Ω/mi", 1000 / METRES_PER_UNIT["mi"]),
    "bundle": ("In a bundle", "", "", 1),
    "bundle_spacing_mm": ("Bundle spacing", "mm", "in", 25.4),
}
PLACE = ("x_m", "height_m")


class GeometryForm(forms.Form):
    """Once it is valid, `geometry` holds the tower. A wire that is given only its place is like the first."""

    units = forms.ChoiceField(
        choices=[("km", "Metric"), ("mi", "US")], help_text="Changing this converts nothing."
    )
    frequency_hz = NumberField("Frequency (Hz)")
    soil_ohm_m = NumberField("Soil (Ω·m)", help_text="100 if left blank.")
    length = NumberField("Length (km or mi)", help_text="1 if left blank.")
    section = forms.TypedChoiceField(label="For the section", coerce=int)
    is_transposed = forms.BooleanField(label="The line is transposed", required=False)
    is_insulated = forms.BooleanField(label="The shield wires are insulated", required=False)

    def __init__(self, data: Any, line: Line | None) -> None:
        initial = {"units": line.length_unit, "frequency_hz": line.frequency_hz} if line else {"units": "km"}
        super().__init__(data, initial=initial)
        self.line = line
        del self.fields["length" if line else "section"]
        if line:
            self.fields["frequency_hz"].disabled = True
            self.fields["section"].choices = enumerate(" to ".join(s.key) for s in line.sections)  # type: ignore[attr-defined]
        self.head = [self[name] for name in self.fields]
        for row in ROWS:
            for key, (heading, *_) in COLUMNS.items():
                widget = forms.TextInput({"aria-label": f"{row}: {heading}", "inputmode": "text"})
                self.fields[f"{row}-{key}"] = NumberField(f"{row}, {heading.lower()}", widget=widget)

    def headings(self) -> list[tuple[Any, ...]]:
        return list(COLUMNS.values())

    def rows(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [(row.replace("S", "Shield "), [self[f"{row}-{key}"] for key in COLUMNS]) for row in ROWS]

    @property
    def length_km(self) -> float:
        if self.line:
            return self.line.sections[self.cleaned_data["section"]].length * self.line.metres_per_unit / 1000
        return float(self.cleaned_data["length"] or 1) * METRES_PER_UNIT[self.cleaned_data["units"]] / 1000

    def clean(self) -> None:
        if self.errors:
            return
        given, wires = self.cleaned_data, self._wires()
        if not 0 < self.length_km <= 8000:
            self.add_error("length", "This must be the length of a line.")
        head = {key: given[key] for key in ("frequency_hz", "soil_ohm_m") if given[key] is not None}
        try:
            self.geometry = checked(TowerGeometry, head | {"wires": list(wires.values())})
        except InputError as error:
            for problem in error.problems:
                self._show(problem.place or "", problem.cause, list(wires))

    def _wires(self) -> dict[str, dict[str, Any]]:
        wires, first = {}, dict[bool, dict[str, Any]]()
        for row, phase in ROWS.items():
            typed = {
                key: value * (size if self.cleaned_data["units"] == "mi" else 1)
                for key, (*_, size) in COLUMNS.items()
                if (value := self.cleaned_data[f"{row}-{key}"]) is not None
            }
            if typed.get("bundle", 0.5) % 1 == 0:
                typed["bundle"] = int(typed["bundle"])
            if typed or row in "ABC":
                like = first.setdefault(phase == "shield", typed)
                if not typed.keys() - {*PLACE, "sag_m"}:
                    typed = {key: value for key, value in like.items() if key not in PLACE} | typed
                is_insulated = phase == "shield" and self.cleaned_data["is_insulated"]
                wires[row] = {"phase": phase, "is_insulated": is_insulated} | typed
        return wires

    def _show(self, place: str, cause: str, rows: list[str]) -> None:
        if found := re.fullmatch(r"wires\[(\d+)\]\.?(\w*)", place):
            place = f"{rows[int(found[1])]}-{found[2] or 'x_m'}"
            cause += f" {COLUMNS[found[2]][1]}" if found[2] in COLUMNS and cause[-1].isdigit() else ""
        self.add_error(place if place in self.fields else None, sentence(cause))
