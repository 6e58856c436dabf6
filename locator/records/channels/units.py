"""What a channel measures, from its unit or, failing that, its name."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from locator.records.record import AnalogChannel

Quantity = Literal["I", "V"]

_UNIT = re.compile(
    r"(?P<prefix>k|к|kilo|m|м|milli|千)?\s*"
    r"(?:(?P<I>a|а|amps?|amp[eè]res?|安培?)|(?P<V>v|в|volts?|伏特?))"
    r"(?:[\s_.(-]*(?:ac|pri\w*|sec\w*|peak|pk|p|s|перв\w*|втор\w*)\W*)?",
    re.IGNORECASE,
)
_OTHER_UNIT = re.compile(
    r"[kmgкм]?(w|va|var|вт|вар|ва|ohms?|ом|ω|hz|гц)h?|deg\w*|rad|град\w*|°\w?|%|m?s|\w+ ?rms"
)
_CURRENT_NAME = re.compile(
    r"CURR|CORR|COURANT|STROM|ТОК|电流|(?<![A-Z])(AMPS?|(TW|3)?I_?(L|PH)?[ABCRSTYWUVNGEМM\d]?[A-Z]?)(?![A-Z])"
)
_VOLTAGE_NAME = re.compile(
    r"VOLT|TENS|SPANN|НАПР|电压|(?<![A-Z])(TW[ABC]|(TW|3)?[UV]_?(L|PH)?[ABCRSTYWUVN\d]?[A-Z]?)(?![A-Z])"
)
_RATING = re.compile(r"\d ?K?V(?![A-Z])")
_LOOKALIKE = re.compile(r"(?<![А-Я])[АВС]{1,2}(?![А-Я])")
_TO_LATIN = str.maketrans("АВС", "ABC")
_WORD_START = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")


@lru_cache(maxsize=1024)
def fold(name: str) -> str:
    """A name in capitals, with its words apart, and Latin letters for Cyrillic phase letters."""
    name = _WORD_START.sub(" ", unicodedata.normalize("NFKC", name)).upper()
    return name if name.isascii() else _LOOKALIKE.sub(lambda match: match[0].translate(_TO_LATIN), name)


@lru_cache(maxsize=64)
def parse_unit(unit: str) -> tuple[Quantity, float] | None:
    """The quantity, and the amperes or volts in one of `unit`."""
    match = _UNIT.fullmatch(unit.strip())
    if not match:
        return None
    prefix = match["prefix"] or ""
    if prefix == "M" and match["V"]:
        return "V", 1e6
    scale = 1.0 if not prefix else 1e3 if prefix.lower()[0] in "kк千" else 1e-3
    return ("I" if match["I"] else "V"), scale


def measures_something_else(channel: AnalogChannel) -> bool:
    return bool(_OTHER_UNIT.fullmatch(channel.unit.strip().lower()))


def quantity_of(channel: AnalogChannel) -> Quantity | None:
    """A name outranks the unit only where a current comes in volts, as from an oscilloscope's probe."""
    by_unit = parse_unit(channel.unit)
    if by_unit and by_unit[0] == "I":
        return "I"
    if by_unit:
        return "I" if re.fullmatch(r"I_?L?[ABC123]", fold(channel.name)) else "V"
    return None if measures_something_else(channel) else quantity_in_name(channel.name)


def quantity_in_name(name: str) -> Quantity | None:
    name = _RATING.sub(" ", fold(name))
    current, voltage = _CURRENT_NAME.search(name), _VOLTAGE_NAME.search(name)
    if current and voltage:
        # The longer match is the more telling: in "BUS I VA", the I is a numeral.
        return "I" if (len(current[0]), -current.start()) > (len(voltage[0]), -voltage.start()) else "V"
    return "I" if current else "V" if voltage else None


def unit_scale(channel: AnalogChannel) -> float:
    """Amperes or volts in one of the channel's units; 1 where the unit says nothing."""
    parsed = parse_unit(channel.unit)
    return parsed[1] if parsed else 1.0
