"""What an SEL relay says about its own clock: its zone, and how closely it keeps time."""

from __future__ import annotations

import calendar
import math
import re
from datetime import datetime, timedelta

from locator.records.relay import RelayReport
from locator.text import finite_number
from locator.times import EPOCH

# Only in its high-accuracy modes does a relay hold the microsecond. In plain IRIG mode it keeps the
# millisecond.
_ERRORS_S = {"HIRIG": 1e-6, "HPTP": 1e-6, "IRIG": 1e-3, "PTP": 1e-3, "SNTP": 1e-2}
_FREE_RUNNING = re.compile(r"OTHER|INTERNAL|DNP|FREE")
# The hour, the week of the month (L for the last), the day (1 for Sunday) and the month.
_CHANGE_OF_TIME = re.compile(r"(1?\d|2[0-3]),([1-3L]),([1-7]),(0?[1-9]|1[0-2])")


def clock_error_s(relay: RelayReport | None) -> float | None:
    """The most that the relay's time source lets its clock be out. None where the source is not known."""
    source = ((relay and relay.summary.time_source) or "").upper()
    return math.inf if _FREE_RUNNING.search(source) else _ERRORS_S.get(source)


def utc_offset_s(relay: RelayReport | None, local_ns: int | None) -> int | None:
    """UTCOFF, plus an hour between BEG_DST and END_DST. None where the settings leave the zone in doubt."""
    settings = relay.raw_settings if relay else {}
    hours = finite_number(settings.get("UTCOFF") or settings.get("UTC_OFF") or "")
    if (
        hours is None
        or abs(hours) > 15
        or local_ns is None
        or settings.get("DST_BEGM", "NA") not in ("NA", "OFF")
    ):
        return None
    if settings.get("BEG_DST", "OFF") != "OFF":
        local = EPOCH + timedelta(seconds=local_ns // 10**9)
        begins, ends = (
            _change_of_time(settings.get(name, ""), local.year) for name in ("BEG_DST", "END_DST")
        )
        if not (begins and ends):
            return None
        # South of the equator, summer runs over the new year.
        hours += begins <= local < ends if begins < ends else not ends <= local < begins
    return round(hours * 60) * 60


def _change_of_time(setting: str, year: int) -> datetime | None:
    if not (match := _CHANGE_OF_TIME.fullmatch(setting.replace(" ", ""))):
        return None
    hour, week, weekday, month = match.groups()
    weeks = calendar.Calendar(calendar.SUNDAY).monthdayscalendar(year, int(month))
    days = [day for each in weeks if (day := each[int(weekday) - 1])]
    return datetime(year, int(month), days[-1 if week == "L" else int(week) - 1], int(hour))
