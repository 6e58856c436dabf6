"""The forms for a station and for a coupling."""

from typing import Any

from django import forms

from faultweb.network.forms.parts import LUMP_KEYS, NumberField, PartForm, sentence
from faultweb.network.models import Coupling, Line, Station
from faultweb.network.pickers import Picker
from faultweb.network.storing import Document
from locator import InputError
from locator.line.routes import parse_position


def show(form: forms.BaseForm, error: InputError) -> None:
    """Puts each problem beside its field."""
    for problem in error.problems:
        form.add_error(problem.place if problem.place in form.fields else None, sentence(problem.cause))


class StationForm(PartForm):
    OUTSIDE_THE_FILE = ("seen", "latitude", "longitude")

    name = forms.CharField()
    voltage_kv = NumberField("Voltage (kV)")
    substation = forms.CharField(required=False, help_text="The same for the buses of one site.")
    asset_id = forms.CharField(label="Asset ID", required=False)
    latitude = forms.CharField(required=False, help_text="47.1051 or 47°06'18\"N")
    longitude = forms.CharField(required=False, help_text="-101.2136 or 101°12'49\"W")

    def __init__(self, data: Any, station: Station) -> None:
        super().__init__(data, initial=self.values_of(station.to_file()))
        for key in LUMP_KEYS["source"]:
            self.fields[f"source.{key}"] = NumberField(f"Source {key.upper()} (Ω)")

    def entry(self) -> Document:
        """Of a valid form. Raises InputError for a position that can't be read."""
        degrees = self.cleaned_data["latitude"], self.cleaned_data["longitude"]
        return self.part() | (parse_position(*degrees)._asdict() if any(degrees) else {})


class MergeForm(forms.Form):
    into = forms.ModelChoiceField(Station.objects.all(), label="Merge it into", widget=Picker("buses"))


class CouplingForm(forms.Form):
    """Seen from `line`. A stretch that is left blank is the whole line."""

    other = forms.ModelChoiceField(Line.objects.active(), label="The other line", widget=Picker("lines"))
    r0m = NumberField("R0m (Ω)")
    x0m = NumberField("X0m (Ω)", help_text="For the whole coupled length.")
    is_opposite = forms.BooleanField(
        label="From their first terminals, the two lines run opposite ways", required=False
    )

    def __init__(self, data: Any, line: Line, coupling: Coupling | None = None, initial: Any = None) -> None:
        super().__init__(data, initial=self._values_of(coupling) if coupling else initial)
        self.line = line
        for side, (whose, unit) in enumerate((("This line", line.length_unit), ("The other", "in its unit"))):
            self.fields[f"start{side}"] = NumberField(f"{whose}: from ({unit})")
            self.fields[f"end{side}"] = NumberField(f"{whose}: to ({unit})")
            self.fields[f"towards{side}"] = forms.CharField(
                label=f"{whose}: towards", required=False, help_text="An end, if it branches."
            )

    @staticmethod
    def _values_of(coupling: Coupling) -> Document:
        given = coupling.constants
        sign = -1 if given["x0m"] < 0 else 1
        values = {"other": coupling.second_id, "is_opposite": sign < 0}
        values |= {key: sign * given[key] for key in ("r0m", "x0m") if key in given}
        for side, span in enumerate(given.get("spans", ())):
            values |= {f"start{side}": span[0], f"end{side}": span[1]}
        return values | {f"towards{side}": node for side, node in enumerate(given.get("towards", ()))}

    def constants(self) -> Document:
        """Of a valid form."""
        given = self.cleaned_data
        if given["is_opposite"] and (given["x0m"] or 0) < 0:
            raise InputError("give it without its sign, since the lines are ticked as opposite", place="x0m")
        sign = -1 if given["is_opposite"] else 1
        constants = {key: sign * given[key] for key in ("r0m", "x0m") if given[key] is not None}
        lines = [line.to_locator(route=False) for line in (self.line, given["other"])]
        towards = [given[f"towards{side}"] or line.leaves[0] for side, line in enumerate(lines)]
        for side, line in enumerate(lines):
            if towards[side] not in line.nodes[1:] or (len(line.leaves) > 1 and not given[f"towards{side}"]):
                raise InputError(f"must be one of {', '.join(line.leaves)}", place=f"towards{side}")
        if any(given[f"towards{side}"] for side in (0, 1)):
            constants["towards"] = towards
        if any(given[f"{end}{side}"] is not None for end in ("start", "end") for side in (0, 1)):
            constants["spans"] = [
                [given[f"start{side}"] or 0, given[f"end{side}"] or line.node_distance(towards[side])]
                for side, line in enumerate(lines)
            ]
        return constants
