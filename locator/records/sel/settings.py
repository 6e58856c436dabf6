"""A relay's settings, from any of the ways that SEL prints them, and the line that they describe."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Iterable

from locator.records.relay import RelaySettings
from locator.text import finite_number, printable

MOST_SETTINGS = 5_000
LONGEST_VALUE = 400
DEFAULT_LENGTH = 100.0

_NAME = r"[A-Za-z0-9][\w%()/]{0,31}"
_QUOTED_NAME = re.compile(rf'\s*(?:"({_NAME})",(.*)|({_NAME}),(".*))')
_ASSIGNMENT = re.compile(rf"(?<!\S)({_NAME}) {{0,12}}:?=(?![>=])")
_WAVE_INPUT = re.compile(r"(TWI[WX]) : ([01])\s*")
_LOGIC_LINE = re.compile(r"\s*\d+:")
_UNITS = {"km": "km", "k": "km", "mi": "mi", "miles": "mi", "m": "mi", "%": "%"}


def parse_settings(lines: Iterable[str]) -> dict[str, str]:
    """Each value by name, as written. Where a name comes twice, the first is the active group's."""
    settings: dict[str, str] = {}
    for whole in lines:
        line = whole[: 2 * LONGEST_VALUE]
        if quoted := _QUOTED_NAME.match(line):
            pairs = [(quoted[1] or quoted[3], quoted[2] or quoted[4] or "")]
        elif wave_input := _WAVE_INPUT.fullmatch(line):
            pairs = [(wave_input[1], wave_input[2])]
        elif "=" in line and not _LOGIC_LINE.match(line):
            parts = _ASSIGNMENT.split(line)
            pairs = list(zip(parts[1::2], parts[2::2], strict=True))
        else:
            continue
        for name, value in pairs:
            settings.setdefault(name.upper(), printable(value, LONGEST_VALUE).strip('" '))
        if len(settings) >= MOST_SETTINGS:
            break
    return settings


def length_unit(text: str | None) -> str | None:
    return _UNITS.get((text or "").strip().lower())


def interpret_settings(raw: dict[str, str]) -> RelaySettings:
    ct_ratio = _positive(raw, *(["CTRX"] if raw.get("LINEI") == "IX" else []), "CTR", "CTRW", "CTRP")
    vt_ratio = _positive(raw, "PTR", "PTRY")
    to_primary = vt_ratio / ct_ratio if ct_ratio and vt_ratio else None
    z1, z0 = (_impedance(raw, sequence, to_primary) for sequence in "10")
    compensated = raw.get("ESERCMP") == "Y"
    reactance = _positive(raw, "XC") if compensated else None
    nominal_v = _positive(raw, "VNOMY")
    unit = length_unit(raw.get("LLUNIT"))
    return RelaySettings(
        r1=z1.real if z1 else None,
        x1=z1.imag if z1 else None,
        r0=z0.real if z0 else None,
        x0=z0.imag if z0 else None,
        length=_length(raw),
        length_unit=unit if unit != "%" else None,
        ct_ratio=ct_ratio,
        vt_ratio=vt_ratio,
        series_compensated=compensated,
        series_reactance_ohm=reactance * to_primary if reactance and to_primary else None,
        rotation=raw["PHROT"] if raw.get("PHROT") in ("ABC", "ACB") else None,
        delta="DELTA" in (raw.get("DELTA_Y"), raw.get("PTCONN")),
        frequency_hz=nominal_frequency_hz(_positive(raw, "NFREQ", "FNOM")),
        voltage_kv=nominal_v * vt_ratio / 1000 if nominal_v and vt_ratio else None,
    )


def reports_percent(raw: dict[str, str]) -> bool:
    """Whether the length is left at its default of 100, so that the relay's distance is a percentage."""
    return _is_default(raw, _positive(raw, "LL", "LLR"))


def _is_default(raw: dict[str, str], length: float | None) -> bool:
    # The old relays, which are set in primary ohms, are taken at their word.
    return length == DEFAULT_LENGTH and "X1" not in raw


def _length(raw: dict[str, str]) -> float | None:
    """LL, or the SEL-411L's LLR, which on a tapped line (LLT) runs only to the tap.

    TWLL is the length that waves travel, which is near enough where the relay has no other.
    """
    lengths = (
        _positive(raw, name) for name in ("LL", "LLR", "TWLL") if name != "LLR" or not _positive(raw, "LLT")
    )
    return next((length for length in lengths if length and not _is_default(raw, length)), None)


def nominal_frequency_hz(measured: float | None) -> float | None:
    if measured is None or not 40 <= measured <= 70:
        return None
    return 50.0 if measured < 55 else 60.0


def _number(raw: dict[str, str], name: str) -> float | None:
    value = finite_number(raw.get(name, "").partition(" ")[0].removesuffix(":1").replace(",", "."))
    return value if value is not None and abs(value) < 1e9 else None


def _positive(raw: dict[str, str], *names: str) -> float | None:
    return next((value for name in names if (value := _number(raw, name)) and value > 1e-9), None)


def _impedance(raw: dict[str, str], sequence: str, to_primary: float | None) -> complex | None:
    """R and X are primary ohms on the old relays. A magnitude and an angle are secondary."""
    resistance, reactance = _number(raw, f"R{sequence}"), _positive(raw, f"X{sequence}")
    if resistance is not None and reactance:
        return complex(resistance, reactance)
    magnitude, angle = _positive(raw, f"Z{sequence}MAG"), _number(raw, f"Z{sequence}ANG")
    if magnitude and angle is not None and to_primary:
        return cmath.rect(magnitude * to_primary, math.radians(angle))
    return None
