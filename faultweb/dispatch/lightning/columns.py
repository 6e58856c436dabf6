"""The columns in a list of strikes, whatever a detection network calls them."""

import re

from locator import InputError
from locator.tables import (
    DATE_PARTS,
    TIME_PARTS,
    Column,
    Sheet,
    Table,
    find_sheet,
    is_degrees,
    readings,
    spellings,
    words,
)

AMPERES = ("a", "amp", "amps", "ampere", "amperes")

_KEYS = spellings(
    {
        "time": "timestamp, time stamp, date time, date per time, date and time, occurred at, epoch",
        "date": "",
        "year": "yr, yyyy",
        "month": "mon, mo",
        "day": "dy, dd",
        "hour": "hr, hh",
        "minute": "min",
        "second": "sec, seconds, ss",
        "zone": "time zone, tz, utc offset",
        "milliseconds": "millisecond, msec, ms",
        "microseconds": "microsecond, usec",
        "nanoseconds": "nanosecond, nanos, nano, nsec, ns",
        "latitude": "lat",
        "longitude": "lon, long, lng",
        "current": "peak current, amplitude, peak amplitude, peak amp, peak, signal strength, signal, ka",
        "polarity": "signal polarity, current polarity, sign",
        "type": "cg ic, ic cg, cg per ic, ic per cg, c per g, g per c, cloud per ground, ground per cloud, "
        "cloud or ground, pulse type, cloud, cloud indicator, cloud flag, in cloud, intracloud, ic, is cloud",
        "ground": "cg, is cg, cloud to ground",
    }
)
_FILLERS = {"strike", "stroke", "flash", "event", "lightning", "discharge", "of", "estimated"}
_ZONES = {"utc", "gmt", "local"}
# Such a column tells of a time, and is not the time.
_NOT_THE_TIME = {"error", "err", "uncertainty", "accuracy", "sigma", "id", "to", "since", "us", "delta"}
# What a time's heading may say of its form, and so does not say of its zone.
_FORM = re.compile(r"[ymdhs]+|f+|iso|8601|unix|epoch|stamp|time|seconds|excel|serial|per|in")


def _recognise(heading: str) -> tuple[str, str] | None:
    """A time's unit is what its heading says of its zone."""
    parts = [word for word in words(heading) if word not in _FILLERS]
    if parts[:1] and parts[0] in _ZONES and parts[1:2] != ["offset"]:
        parts = [*(parts[1:] or ["time"]), parts[0]]
    for key, rest in readings(" ".join(parts), _KEYS):
        if key in ("time", "date", *DATE_PARTS, *TIME_PARTS):
            more = next(parts[at:] for at in range(len(parts), -1, -1) if "".join(parts[at:]).endswith(rest))
            is_time = not _NOT_THE_TIME & set(more) and (key in ("time", "date") or rest in ("", *_ZONES))
            return (key, "".join(word for word in more if not _FORM.fullmatch(word))) if is_time else None
        if (
            not rest
            or (key == "current" and rest in ("ka", "kiloamperes", "kiloamps", *AMPERES))
            or (key in ("latitude", "longitude") and is_degrees(rest, key))
            or (key in ("type", "ground", "zone") and not {"height", "id", "count"} & set(parts))
        ):
            return key, rest
    return None


def strike_sheets(tables: list[Table]) -> list[Sheet]:
    sheets = [find_sheet(table, _recognise, never_totalled="time") for table in tables]
    return [each for each in sheets if any(column.key == "latitude" for column in each.columns)] or sheets[:1]


def strike_columns(sheet: Sheet) -> dict[str, Column]:
    """Of UTC and local time, UTC is taken. A whole date or time goes before its parts."""
    columns = sheet.by_key(lambda column: column.unit not in ("utc", "gmt"))
    if "day" in columns and "month" not in columns:
        columns.setdefault("date", columns.pop("day"))
    for whole, parts in (("date", DATE_PARTS), ("time", TIME_PARTS)):
        if whole in columns or not columns.keys() >= set(parts):
            columns = {key: column for key, column in columns.items() if key not in parts}
    named = {*columns, *(["time"] if columns.keys() & {"date", "hour"} else [])}
    if missing := [key for key in ("time", "latitude", "longitude") if key not in named]:
        raise InputError(
            f"no column is headed {' or '.join(missing)}; strikes need time, latitude and longitude",
            place=f"row {sheet.header.number}",
        )
    return columns
