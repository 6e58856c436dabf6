"""The forms that the line editor is made of. They read numbers; the line model judges them."""

import re
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.core.exceptions import ValidationError

from faultweb.network.forms.imports import IMPEDANCE_UNITS
from faultweb.network.storing import Document
from faultweb.ui.templatetags.ui import as_sentence
from locator import finite_number

MICRO = -6
LUMP_KEYS = {
    "source": ("r1", "x1", "r0", "x0"),
    "series": ("r1", "x1", "r0", "x0"),
    "shunt": ("g1", "b1", "g0", "b0"),
}


def sentence(cause: str) -> str:
    """A problem's cause as a form shows it, under its field."""
    return as_sentence(
        f"this {cause}" if cause.startswith(("is ", "has ", "lies ", "gives ")) else cause.strip()
    )


def _shifted(value: float, digits: int) -> float:
    """Moves the decimal point exactly, so that a value survives being shown and saved."""
    return float(Decimal(repr(value)).scaleb(digits))


def _shown(value: float, exponent: int) -> str:
    return repr(_shifted(value, -exponent)).removesuffix(".0")


def _number(text: str, exponent: int) -> float:
    value = finite_number(text.replace("−", "-"))
    if value is None:
        hint = " Use a point for decimals." if "," in text else ""
        raise ValidationError(f"{text[:30]} is not a number.{hint}")
    return _shifted(value, exponent)


class NumberField(forms.CharField):
    """A number that is typed in units of ten to the `exponent`."""

    def __init__(self, label: str, *, exponent: int = 0, **options: Any) -> None:
        super().__init__(label=label, required=False, empty_value=None, **options)
        self.exponent = exponent

    def prepare_value(self, value: Any) -> Any:
        return _shown(value, self.exponent) if isinstance(value, int | float) else value

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        return None if text is None else self.read(text)

    def read(self, text: str) -> Any:
        return _number(text, self.exponent)


class MatrixField(NumberField):
    widget = forms.Textarea({"rows": 3, "class": "mono", "spellcheck": "false"})

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        return "\n".join("  ".join(_shown(each, self.exponent) for each in row) for row in value)

    def read(self, text: str) -> list[list[float]]:
        words = re.findall(r"[^\s,;\[\]]+", text)
        if len(words) != 9:
            raise ValidationError(f"Give three rows of three numbers. This has {len(words)} numbers.")
        values = [_number(word, self.exponent) for word in words]
        return [values[0:3], values[3:6], values[6:9]]


def _text(label: str, **attributes: str) -> forms.CharField:
    return forms.CharField(label=label, required=False, empty_value=None, widget=forms.TextInput(attributes))


class PartForm(forms.Form):
    """Its fields have the line file's keys. The keys of a lump are joined with a dot, as in `source.x1`."""

    GROUPS: ClassVar[dict[str, tuple[str, ...]]] = {}
    """The fields that are folded away until one has a value, by title."""
    HELP: ClassVar[dict[str, str]] = {}
    OUTSIDE_THE_FILE: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def values_of(cls, part: Document) -> Document:
        lumps = {f"{lump}.{key}": value for lump in LUMP_KEYS for key, value in part.get(lump, {}).items()}
        return part | lumps

    def part(self) -> Document:
        """This form's part of the line file, without the fields that are blank or can't be read."""
        part: Document = {}
        for name, value in self.cleaned_data.items():
            if value not in (None, "") and value is not False and name not in self.OUTSIDE_THE_FILE:
                lump, _, key = name.rpartition(".")
                (part.setdefault(lump, {}) if lump else part)[key] = value
        return part

    def main_fields(self) -> list[forms.BoundField]:
        folded = {name for names in self.GROUPS.values() for name in names}
        return [field for field in self.visible_fields() if field.name not in folded]

    def groups(self) -> list[Document]:
        return [
            {
                "title": title,
                "help": self.HELP.get(title, ""),
                "fields": (fields := [self[name] for name in names]),
                "is_open": any(
                    field.errors or field.value() not in (None, "", "null", False) for field in fields
                ),
            }
            for title, names in self.GROUPS.items()
        ]


class HeadForm(PartForm):
    OUTSIDE_THE_FILE = ("seen",)
    GROUPS = {"Asset ID and state": ("asset_id", "out_of_service", "length_is_estimated")}

    name = _text("Name")
    voltage_kv = NumberField("Voltage (kV)", help_text="Nominal, between phases.")
    frequency_hz = NumberField("Frequency (Hz)")
    length_unit = forms.ChoiceField(
        label="Lengths are in",
        choices=[("km", "kilometres"), ("mi", "miles")],
        help_text="Changing this converts nothing.",
    )
    asset_id = _text("Asset ID")
    out_of_service = forms.BooleanField(label="It is out of service", required=False)
    length_is_estimated = forms.BooleanField(label="Its length is only an estimate", required=False)
    seen = forms.CharField(required=False, widget=forms.HiddenInput)


class TerminalForm(PartForm):
    OUTSIDE_THE_FILE = ("stored_name", "shown_name")
    GROUPS = {
        "Source impedance": tuple(f"source.{key}" for key in LUMP_KEYS["source"]),
        "Series capacitor or reactor": tuple(f"series.{key}" for key in LUMP_KEYS["series"]),
        "Shunt reactor, capacitor or load": tuple(f"shunt.{key}" for key in LUMP_KEYS["shunt"]),
        "Note and other details": ("note", "station", "cable_delay_us", "setup"),
    }
    HELP = {
        "Source impedance": "Of the system behind the terminal. "
        "One-ended methods use it, and delta VTs need Z0.",
        "Series capacitor or reactor": "Only if it lies between the VTs and the line. "
        "A capacitor's X is negative, and the same in both sequences.",
        "Shunt reactor, capacitor or load": "Only if the CTs measure its current with the line's. "
        "A reactor's B is negative: -Mvar / kV² × 1,000,000.",
    }

    name = _text("Name", placeholder="The station")
    stored_name = forms.CharField(required=False, widget=forms.HiddenInput)
    shown_name = forms.CharField(required=False, widget=forms.HiddenInput)
    note = forms.CharField(required=False, widget=forms.Textarea({"rows": 2}))
    station = _text("Stands at the station", placeholder="of its own name")
    cable_delay_us = NumberField("CT cable delay (µs)", help_text="For travelling waves.")
    setup = forms.JSONField(
        label="Default channels and corrections (JSON)",
        required=False,
        widget=forms.Textarea({"rows": 2, "class": "mono"}),
        help_text="The line file's setup key. Each recorder's own are set on its page.",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for lump, keys in LUMP_KEYS.items():
            for key in keys:
                unit, exponent = ("µS", MICRO) if lump == "shunt" else ("Ω", 0)
                self.fields[f"{lump}.{key}"] = NumberField(f"{key.upper()} ({unit})", exponent=exponent)

    def clean_note(self) -> str:
        return str(self.cleaned_data["note"]).replace("\r\n", "\n")


class SectionForm(PartForm):
    CONVERTER = ("other_unit", "other_base_mva", "other_z1", "other_z0", "other_b1", "other_b0")
    OUTSIDE_THE_FILE = ("split_at", *CONVERTER)
    GROUPS = {
        "Coupling to a parallel circuit": ("r0m", "x0m"),
        "Travelling waves": ("travel_time_us", "relative_permittivity"),
        "Phase matrices, for an untransposed line": ("r_matrix", "x_matrix", "b_matrix"),
    }
    HELP = {
        "Coupling to a parallel circuit": "The zero-sequence mutual impedance.",
        "Travelling waves": "Give the measured travel time, or for a cable its insulation's permittivity.",
        "Phase matrices, for an untransposed line": "Three rows of three, in the order A, B, C, "
        "for the whole section. They can be pasted from a sheet.",
    }

    length = NumberField("Length")
    r1, x1, r0, x0 = (NumberField(f"{key} (Ω)") for key in ("R1", "X1", "R0", "X0"))
    b1, b0 = (NumberField(f"{key} (µS)", exponent=MICRO) for key in ("B1", "B0"))
    r0m, x0m = (NumberField(f"{key} (Ω)") for key in ("R0m", "X0m"))
    travel_time_us = NumberField("Travel time (µs)")
    relative_permittivity = NumberField("Relative permittivity")
    r_matrix, x_matrix = (MatrixField(f"{key} (Ω)") for key in "RX")
    b_matrix = MatrixField("B (µS)", exponent=MICRO)
    split_at = NumberField("Length of the first part")
    other_unit = forms.ChoiceField(label="Given in", choices=IMPEDANCE_UNITS, required=False)
    other_base_mva = _text("Base (MVA)", placeholder="for per unit")
    other_z1 = _text("Z1", placeholder="0.05 + j0.4")
    other_z0 = _text("Z0", placeholder="1.23 @ 78.2")
    other_b1, other_b0 = (_text(key, placeholder="optional") for key in ("B1", "B0"))

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        ends = {key: _text(key.title(), list="node-names", autocomplete="off") for key in ("from", "to")}
        self.fields = ends | self.fields
        for key in ("b1", "b0"):
            self.fields[key].widget.attrs["placeholder"] = "optional"

    def main_fields(self) -> list[forms.BoundField]:
        return [field for field in super().main_fields() if field.name not in self.OUTSIDE_THE_FILE]

    def converter(self) -> Document:
        fields = [self[name] for name in self.CONVERTER]
        return {"fields": fields, "is_open": any(field.value() or field.errors for field in fields[1:])}
