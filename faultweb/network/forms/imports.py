"""The file and the options of an import. The API takes the same fields."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms

from locator.grid import ModelOptions
from locator.line import Line
from locator.line.routes import RouteOptions
from locator.line.sheets import Heading, SheetDefaults

IN_THE_FILE = ("", "As the file says")
FREQUENCIES = [(50, "50 Hz"), (60, "60 Hz")]
LINE_UNITS = [("km", "kilometres"), ("mi", "miles")]
ROUTE_UNITS = [*LINE_UNITS, ("m", "metres"), ("ft", "feet")]
IMPEDANCE_UNITS = [
    ("ohm", "ohms"),
    ("ohm/km", "ohms a km"),
    ("ohm/mi", "ohms a mile"),
    ("pu", "per unit"),
    ("percent", "percent"),
]
COLUMN_KEYS = {
    **{"": "Nothing that is needed", "name": "The line's name", "asset_id": "Asset ID"},
    **{"from": "From", "to": "To", "voltage_kv": "Voltage (kV)", "frequency_hz": "Frequency (Hz)"},
    **{"length": "Length", "length_unit": "The length's unit", "impedance_unit": "The impedances' unit"},
    **{key: key.upper() for key in ("r1", "x1", "r0", "x0", "b1", "b0", "c1", "c0", "z1", "z0")},
    **{"z1_angle": "Z1's angle", "z0_angle": "Z0's angle", "r0m": "Mutual R0", "x0m": "Mutual X0"},
    **{"base_mva": "Base MVA", "base_kv": "Base kV", "out_of_service": "Out of service"},
}


def sheet_defaults(given: dict[str, Any]) -> SheetDefaults:
    keys = ("frequency_hz", "length_unit", "impedance_unit", "base_mva")
    return SheetDefaults(**{key: given.get(key) or None for key in keys}, columns=given.get("columns"))


def model_options(given: dict[str, Any]) -> ModelOptions:
    return ModelOptions(given.get("length_unit") or None, given.get("frequency_hz") or None)


def route_options(given: dict[str, Any]) -> RouteOptions:
    keys = ("start", "end", "unit", "conductor_factor", "stretch", "replace")
    return RouteOptions(**{key: given[key] for key in keys if given.get(key) not in (None, "")})


def _file_field(endings: str) -> forms.FileField:
    return forms.FileField(allow_empty_file=True, widget=forms.FileInput({"accept": endings}))


class LineImportForm(forms.Form):
    file = _file_field(".csv,.tsv,.txt,.xlsx,.xlsm,.json")
    frequency_hz = forms.TypedChoiceField(
        label="Frequency", coerce=float, choices=[IN_THE_FILE, *FREQUENCIES], required=False
    )
    length_unit = forms.ChoiceField(label="Lengths", choices=[IN_THE_FILE, *LINE_UNITS], required=False)
    impedance_unit = forms.ChoiceField(
        label="Impedances", choices=[IN_THE_FILE, *IMPEDANCE_UNITS], required=False
    )
    base_mva = forms.FloatField(label="Base (MVA)", min_value=0.001, max_value=1e5, required=False)


class ColumnsForm(forms.Form):
    """What each column of a sheet holds, and its unit."""

    def __init__(self, headings: Sequence[Heading], mapped: Mapping[str, str], data: Any = None) -> None:
        """`data` counts only if it was typed for these headings."""
        self.sheet, shown = headings, repr([heading.text for heading in headings])
        super().__init__(data if data and data.get("headings") == shown else None)
        self.fields["headings"] = forms.CharField(initial=shown, widget=forms.HiddenInput, strip=False)
        for at, heading in enumerate(headings):
            key, _, unit = mapped.get(heading.text, f"{heading.key} {heading.unit}").partition(" ")
            choices = COLUMN_KEYS | {
                each: each.replace("_", " ") for each in {key, heading.key} - {*COLUMN_KEYS}
            }
            self.fields[f"holds-{at}"] = forms.ChoiceField(choices=choices, initial=key, required=False)
            self.fields[f"unit-{at}"] = forms.CharField(initial=unit, required=False, max_length=40)
            self.fields[f"holds-{at}"].widget.attrs["aria-label"] = f"{heading.text} holds"
            self.fields[f"unit-{at}"].widget.attrs |= {
                "aria-label": f"Unit of {heading.text}",
                "list": "units",
            }

    def rows(self) -> list[tuple[Heading, forms.BoundField, forms.BoundField]]:
        return [(each, self[f"holds-{at}"], self[f"unit-{at}"]) for at, each in enumerate(self.sheet)]

    def columns(self) -> dict[str, str] | None:
        """Those that were not left as they are recognised. None if nothing was typed for this sheet."""
        if not self.is_valid():
            return None
        chosen = (
            (heading, self.cleaned_data[f"holds-{at}"], self.cleaned_data[f"unit-{at}"])
            for at, heading in enumerate(self.sheet)
        )
        return {
            heading.text: key and f"{key} {unit}".strip()
            for heading, key, unit in chosen
            if key != heading.key or (key and unit != heading.unit)
        }


class SeveralFiles(forms.FileField):
    class Input(forms.FileInput):
        allow_multiple_selected = True

    widget = Input

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(each) for each in data or [None]]


class ModelImportForm(forms.Form):
    file = SeveralFiles(label="Files", allow_empty_file=True)
    length_unit = forms.ChoiceField(
        label="PSS/E's lengths", choices=[("", "As fits the reactances"), *LINE_UNITS], required=False
    )
    frequency_hz = forms.TypedChoiceField(
        label="Frequency", coerce=float, choices=[IN_THE_FILE, *FREQUENCIES], required=False
    )
    remove_missing = forms.BooleanField(label="Archive or remove what the file no longer has", required=False)


class RecorderImportForm(forms.Form):
    file = _file_field(".csv,.tsv,.txt,.xlsx,.xlsm")


class RouteImportForm(forms.Form):
    file = _file_field(".csv,.tsv,.txt,.xlsx,.xlsm,.json,.geojson,.kml,.kmz")
    start = forms.ChoiceField(label="The list starts at", required=False)
    end = forms.ChoiceField(label="It runs to", required=False)
    unit = forms.ChoiceField(
        label="Lengths with no unit", choices=[IN_THE_FILE, *ROUTE_UNITS], required=False
    )
    conductor_factor = forms.FloatField(
        label="Conductor ÷ route",
        required=False,
        help_text="Such as 1.02, for lengths measured on the ground.",
    )
    stretch = forms.BooleanField(label="Stretch the list to the line's length", required=False)
    replace = forms.BooleanField(label="Remove those that the file doesn't list", required=False)

    def __init__(self, line: Line, key: str, *args: Any) -> None:
        super().__init__(*args)
        nodes = [IN_THE_FILE, *((node, node) for node in line.nodes)]
        self.fields["start"].choices = self.fields["end"].choices = nodes  # type: ignore[attr-defined]
        self.fields["start"].help_text = f"If the file doesn't say, at {line.root}."
        if len(line.sections) == 1:
            del self.fields["end"]
        if key != "towers":
            del self.fields["stretch"]
