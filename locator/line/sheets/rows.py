"""One row of a line sheet, as values in the line file's units."""

import cmath
import json
import math
import re
from contextlib import AbstractContextManager
from typing import Any

from locator.errors import InputError, Problem, excerpt, noting
from locator.line import METRES_PER_UNIT
from locator.line.headings import (
    DEGREE_UNITS,
    LENGTH_UNITS_M,
    length_number,
    one_line,
    split_unit,
)
from locator.line.rearranging import tidy
from locator.line.sheets.columns import KINDS, POLAR, SIDES, Layout, takes_unit
from locator.line.sheets.units import OHMS, SIZES, Bases, SheetDefaults, Unit, parse_unit
from locator.tables import Row, compact, is_blank

# Both forms of one impedance may be given, if they agree this well.
POLAR_AGREEMENT = 0.02

_RECTANGULAR = re.compile(r"(.+?)\s*([+-])\s*(?:[ji]\s*(.+)|(.+?)\s*[ji])")
_POLAR = re.compile(r"(.+?)\s*[∠<@]\s*(.+?)\s*(?:°|deg)?")
_SAYS_PER_UNIT = re.compile(r"per[ -]?(unit|cent|km|mile)|\bp\.?u\b|/\s*(km|mi)", re.IGNORECASE)


class SheetRow:
    """`values` holds what was read, by column. A cell that can't be read is in `problems` instead."""

    def __init__(self, layout: Layout, row: Row, defaults: SheetDefaults, above: "SheetRow | None") -> None:
        """`above` is the row before, if it is of the same line: what is said of a line once holds on."""
        self.layout, self.row = layout, row
        self.values: dict[str, Any] = {}
        self.problems: list[Problem] = []
        self._defaults = defaults
        self._above = above.values if above else {}
        self._read_plain_cells()
        with self._noting("length"):
            self._read_length()
        self._read_constants()

    def place(self, key: str = "") -> str:
        """Under the polar column, where that is what the row gave."""
        polar = next((polar for polar, parts in POLAR.items() if key in parts), None)
        given_as_polar = polar and self._text(polar) and not self._text(key)
        return self.layout.place(self.row, polar if polar and given_as_polar else key)

    def _noting(self, key: str) -> AbstractContextManager[None]:
        return noting(self.problems, lambda place: self.place(place or key))

    def _text(self, key: str) -> str:
        text = self.layout.cell(self.row, key)
        return "" if KINDS.get(key) != "text" and is_blank(text) else text

    def _number(self, key: str) -> tuple[float, str]:
        """The cell's number, and the unit that the cell or its heading states."""
        number, unit = split_unit(self._text(key))
        stated = self.layout.columns[key].unit
        if not takes_unit(key, unit):
            raise InputError(f"{excerpt(self._text(key))} is not a number")
        if unit and stated and not _same_unit(unit, stated):
            raise InputError(f"{excerpt(self._text(key))} is in another unit than its column")
        return length_number(self.layout.table, number, LENGTH_UNITS_M.get(unit or stated)), unit or stated

    def _read_plain_cells(self) -> None:
        for key in filter(self._text, self.layout.columns):
            with self._noting(key):
                if KINDS[key] == "text":
                    self.values[key] = self._text(key) if key.endswith("note") else one_line(self._text(key))
                elif KINDS[key] == "json":
                    self.values[key] = _from_json(self._text(key))
                elif KINDS[key] in ("number", "angle"):
                    self.values[key] = self._number(key)[0]
        if "base_kv" in self.values and "voltage_kv" not in self.layout.columns:
            self.values["voltage_kv"] = self.values["base_kv"]
        # A column that is called just "unit" may be the length's.
        if compact(self.values.get("impedance_unit", "")) in LENGTH_UNITS_M:
            self.values.setdefault("length_unit", self.values.pop("impedance_unit"))
        for key in ("voltage_kv", "frequency_hz", "length_unit", "impedance_unit", "base_mva", "base_kv"):
            if not self._text(key) and key in self._above:
                self.values.setdefault(key, self._above[key])
        for key in ("frequency_hz", "base_mva"):
            if not self._text(key) and getattr(self._defaults, key):
                self.values.setdefault(key, getattr(self._defaults, key))

    def _read_length(self) -> None:
        given = self.values.pop("length_unit", "")
        if given and compact(given) not in LENGTH_UNITS_M:
            raise InputError(f"{excerpt(given)} is not a unit of length; use km or mi", place="length_unit")
        own_m = LENGTH_UNITS_M.get(compact(given))
        if own_m:
            self.values["length_unit"] = given
        if not self._text("length"):
            raise InputError("is required")
        length, unit = self._number("length")
        stated_m = LENGTH_UNITS_M.get(unit)
        if stated_m and own_m and stated_m != own_m and self.layout.cell(self.row, "length_unit"):
            raise InputError(f"is {excerpt(given)}, and the length says {unit}", place="length_unit")
        size_m = stated_m or own_m or METRES_PER_UNIT.get(self._defaults.length_unit or "")
        if not size_m:
            raise InputError("has no unit; call the column Length (km) or Length (mi), or choose a unit")
        line_unit = self._above.get("line_unit") or ("km" if size_m in (1, 1000) else "mi")
        scale = size_m / METRES_PER_UNIT[line_unit]
        self.values |= {"length": length if scale == 1 else tidy(length * scale), "line_unit": line_unit}

    def _read_constants(self) -> None:
        for key in filter(self._text, self.layout.columns):
            if KINDS[key] in SIZES and key not in POLAR:
                with self._noting(key):
                    self.values[key] = self._converted(key, *self._number(key))
        for polar in filter(self._text, POLAR):
            with self._noting(polar):
                self._take_polar(polar, self._complex(polar))
        for sequence in "10":
            if f"c{sequence}" in self.values:
                self.values.setdefault(f"b{sequence}", self.values[f"c{sequence}"])

    def _complex(self, polar: str) -> complex:
        """From a magnitude and its angle's column, or from one cell such as 5.1+j70 or 70.3∠85.8."""
        text, number = self._text(polar)[:100].replace("−", "-"), self.layout.table.number
        unit = self.layout.columns[polar].unit
        if found := _RECTANGULAR.fullmatch(text):
            value = complex(number(found[1]), number(found[2] + (found[3] or found[4])))
        elif found := _POLAR.fullmatch(text):
            value = _from_polar(number(found[1]), number(found[2]))
        else:
            magnitude, unit = self._number(polar)
            if f"{polar}_angle" not in self.values and POLAR[polar][1] not in self.values:
                raise InputError("is required with a magnitude", place=f"{polar}_angle")
            as_given = complex(*(self.values.get(key, 0) for key in POLAR[polar]))
            value = _from_polar(
                magnitude, self.values.get(f"{polar}_angle", math.degrees(cmath.phase(as_given)))
            )
        return complex(self._converted(polar, value.real, unit), self._converted(polar, value.imag, unit))

    def _take_polar(self, polar: str, value: complex) -> None:
        for key, part in zip(POLAR[polar], (value.real, value.imag), strict=True):
            if abs(self.values.setdefault(key, tidy(part)) - part) > POLAR_AGREEMENT * abs(value):
                raise InputError(f"disagrees with {self.layout.columns[key].heading}; give one form only")

    def _converted(self, key: str, value: float, stated: str) -> float:
        kind = KINDS[key]
        unit = parse_unit(stated, kind) or self._implied_unit(key)
        factor = self._bases().factor(unit, kind)
        if math.isnan(factor):
            return math.nan
        return value if factor == 1 else tidy(value * factor)

    def _implied_unit(self, key: str) -> Unit:
        """A column that states no unit goes with the row's impedances."""
        if KINDS[key] == "capacitance":
            raise InputError("needs a unit in its heading, such as nF/km or uF")
        unit = self._impedance_unit()
        if key.startswith(SIDES):
            unit = unit._replace(per_m=None)
        return unit._replace(name="s") if KINDS[key] == "admittance" and unit.name in OHMS else unit

    def _impedance_unit(self) -> Unit:
        headings = (self.layout.columns[key].unit for key in ("x1", "z1", "r1") if key in self.layout.columns)
        given = self.values.get("impedance_unit") or next(
            filter(None, headings), self._defaults.impedance_unit
        )
        if not given and (self._text("base_mva") or _SAYS_PER_UNIT.search(self.layout.title)):
            raise InputError(
                "is needed, since the sheet has a base or a title that suggests per unit or per length; "
                "add the column, or choose a unit",
                place="impedance_unit",
            )
        unit = parse_unit(compact(given or "ohm"), "impedance")
        if unit is None:
            raise InputError(
                f"{excerpt(str(given))} is not understood; use ohm, pu, percent, ohm/km or ohm/mi",
                place="impedance_unit",
            )
        return unit

    def _bases(self) -> Bases:
        def positive(key: str, largest: float) -> float:
            value = self.values.get(key, math.nan)
            if key.startswith("base") and not (1e-3 <= value <= largest or math.isnan(value)):
                raise InputError(f"must lie between 0.001 and {largest:g}", place=key)
            return value if 1e-9 <= value <= largest else math.nan

        return Bases(
            positive("base_kv" if "base_kv" in self.values else "voltage_kv", 2000),
            positive("frequency_hz", 1000),
            positive("length", 1e6) * METRES_PER_UNIT.get(self.values.get("line_unit", ""), math.nan),
            positive("base_mva", 1e5) if "base_mva" in self.values else None,
        )


def _same_unit(a: str, b: str) -> bool:
    both_spell_one = any(a in names and b in names for names in (DEGREE_UNITS, OHMS))
    return both_spell_one or LENGTH_UNITS_M.get(a, a) == LENGTH_UNITS_M.get(b, b)


def _from_polar(magnitude: float, angle_deg: float) -> complex:
    if magnitude < 0 or abs(angle_deg) > 90:
        raise InputError("needs a positive magnitude, and an angle between -90 and 90 degrees")
    return cmath.rect(magnitude, math.radians(angle_deg))


def _from_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("must be JSON, as in the line file") from None
