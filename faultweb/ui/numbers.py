"""Numbers as people read them: with a unit, and only the digits that they deserve."""

import math
from collections.abc import Mapping
from typing import Any

MISSING = "–"
NO_BREAK_SPACE = "\u00a0"
_PREFIXED_UNITS = {"V", "A", "W", "VA", "Hz"}


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def fixed(value: float | None, decimals: int) -> str:
    """The value to so many decimals, never as "-0.0"."""
    if value is None or not is_number(value):
        return MISSING
    return f"{value:z.{decimals}f}"


def signed(value: float | None, decimals: int) -> str:
    """A difference, with its sign unless it rounds to nothing."""
    text = fixed(value, decimals)
    return f"+{text}" if text != MISSING and float(text) > 0 else text


def rectangular(value: complex | None) -> str:
    """Such as "5.12 + j70.11"."""
    if not value:
        return MISSING
    return f"{value.real:.5g} {'-' if value.imag < 0 else '+'} j{abs(value.imag):.5g}"


def significant(value: float | None, digits: int = 3) -> str:
    """The value to so many significant digits, with no exponent."""
    if value is None or not is_number(value):
        return MISSING
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    return fixed(rounded, max(0, digits - 1 - math.floor(math.log10(abs(rounded)))))


def quantity(value: float | None, unit: str, digits: int = 3) -> str:
    """4689.3 A reads "4.69 kA". Ohms, lengths and times keep the unit that they are given."""
    if value is None or not is_number(value):
        return MISSING
    if unit in _PREFIXED_UNITS:
        for prefix, size in (("M", 1e6), ("k", 1e3)):
            if abs(float(f"{value:.{digits}g}")) >= size:
                value, unit = value / size, prefix + unit
                break
    return f"{significant(value, digits)}{NO_BREAK_SPACE}{unit}"


def decimals_for(uncertainty: float) -> int:
    """The decimals that a figure deserves, given the half-width of its interval."""
    if not is_number(uncertainty) or uncertainty <= 0:
        return 2
    return sum(uncertainty < least for least in (10, 0.3, 0.01, 0.001, 0.0001))


def place_words(location: Mapping[str, Any], decimals: int | None = None) -> str:
    """Such as "110.2 mi from Center (108.9 to 111.5)"."""
    if decimals is None:
        decimals = decimals_for((location["high"] - location["low"]) / 2)
    distance, low, high = (fixed(location[key], decimals) for key in ("distance", "low", "high"))
    return f"{distance} {location['unit']} from {location['from']} ({low} to {high})"


def duration(seconds: float | None) -> str:
    if seconds is None or not is_number(seconds):
        return MISSING
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if abs(seconds) >= size:
            return quantity(seconds / size, unit, 3 if abs(seconds) >= 100 * size else 2)
    return quantity(seconds * 1e9, "ns") if seconds else quantity(0, "s")
