"""The units of a line sheet, and their conversion to primary ohms and siemens for a whole section."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from locator.errors import InputError
from locator.line.headings import LENGTH_UNITS_M

PER_UNIT = {"pu": 1.0, "perunit": 1.0, "percent": 0.01, "pct": 0.01}
OHMS = dict.fromkeys(("ohm", "ohms", "ohmpri", "ohmspri", "ohmprimary", "ohmsprimary", "primaryohms"), 1.0)
SIEMENS = {
    prefix + name: size
    for prefix, size in (("", 1.0), ("m", 1e-3), ("u", 1e-6), ("micro", 1e-6))
    for name in ("s", "siemens", "mho", "mhos")
}
FARADS = {"f": 1.0, "uf": 1e-6, "nf": 1e-9, "pf": 1e-12}
SIZES = {
    "impedance": OHMS | PER_UNIT,
    "admittance": SIEMENS | PER_UNIT | {"mvar": 1.0},
    "capacitance": FARADS,
}

_BASE = re.compile(r"(?:on|at)?(?:a|base)?(\d{1,5})mva(?:base)?$")


@dataclass(frozen=True)
class SheetDefaults:
    """What holds where a sheet doesn't say."""

    frequency_hz: float | None = None
    length_unit: str | None = None
    impedance_unit: str | None = None
    """As in a heading: ohm, pu, percent, ohm/km, ohm/mi."""
    base_mva: float | None = None
    columns: Mapping[str, str] | None = None
    """For another program's headings: the heading that each stands for, such as "x1 (pu)", or "" for none."""


class Unit(NamedTuple):
    name: str
    per_m: float | None = None
    """The length that a value is given for. None: the whole section."""
    base_mva: float | None = None


def parse_unit(text: str, kind: str) -> Unit | None:
    """A compact unit such as `ohmperkm` or `puon100mva`. None if it is no unit of this kind."""
    base = _BASE.search(text)
    text = text[: base.start()] if base else text
    base_mva = float(base[1]) if base else None
    for name in SIZES[kind]:
        if text.startswith(name):
            rest = text[len(name) :]
            if not rest or rest.removeprefix("per") in LENGTH_UNITS_M:
                return Unit(name, LENGTH_UNITS_M.get(rest.removeprefix("per")), base_mva)
    return None


@dataclass(frozen=True)
class Bases:
    """What a row's values are measured against. NaN where faulty, which is reported in its own place."""

    voltage_kv: float
    frequency_hz: float
    length_m: float
    base_mva: float | None

    def factor(self, unit: Unit, kind: str) -> float:
        size = SIZES[kind][unit.name] * (self.length_m / unit.per_m if unit.per_m else 1)
        if kind == "capacitance":
            return size * 2 * math.pi * self.frequency_hz
        if unit.name == "mvar":
            return size / self.voltage_kv**2
        if unit.name not in PER_UNIT:
            return size
        base_mva = unit.base_mva or self.base_mva
        if not base_mva:
            raise InputError("is needed for per unit", place="base_mva")
        base_ohm = self.voltage_kv**2 / base_mva
        return size * base_ohm if kind == "impedance" else size / base_ohm
