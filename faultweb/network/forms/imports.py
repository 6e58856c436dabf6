"""The file and the options of an import. The API takes the same fields."""

from typing import Any

from django import forms

from locator.grid import ModelOptions
from locator.line import Line
from locator.line.routes import RouteOptions
from locator.line.sheets import SheetDefaults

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


def sheet_defaults(given: dict[str, Any]) -> SheetDefaults:
    keys = ("frequency_hz", "length_unit", "impedance_unit", "base_mva")
    return SheetDefaults(**{key: given.get(key) or None for key in keys})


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
