"""The times of a CSV file's samples, from a column of seconds, of clock times, or from a stated rate."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from locator.errors import InputError
from locator.records.record import Floats
from locator.records.waveform_csv.layout import SECONDS, Layout
from locator.text import finite_number
from locator.times import NS_PER_DAY, NS_PER_S, parse_date, split_time

# At this step a 60 Hz cycle has under four samples, so the column can't be in seconds.
LONGEST_STEP_S = 0.0051
SHORTEST_STEP_S = 1e-13
UNIX_TIMES_S = (6e8, 7e9)

_INTERVALS = (
    "sample_interval",
    "sampling_interval",
    "sample_period",
    "increment",
    "xincrement",
    "dt",
    "delta_x",
)
_RATES = ("sample_rate", "sampling_rate", "sample_rate_hz", "sampling_rate_hz", "sampling_frequency", "fs")


@dataclass
class TimeFacts:
    start_ns: int | None = None
    utc_offset_s: int | None = None
    trigger_s: float = 0.0
    frequency_hz: float | None = None
    synchronised: bool = False
    filtered: bool = False
    samples_per_cycle: int | None = None
    warnings: list[str] = field(default_factory=list)


def clock_ns(text: str) -> int | None:
    """A date and time, or a time of day alone. Where either order fits a date, the day comes first."""
    written = split_time(text)
    if not written or not written.has_seconds:
        return None
    day = (parse_date(written.date, "DMY") or parse_date(written.date, "MDY")) if written.date else 0
    return None if day is None else day + written.time.ns


def time_axis(columns: Floats, layout: Layout) -> tuple[Floats, TimeFacts]:
    facts = _stated_facts(layout)
    time = _seconds(columns, layout, facts)
    if np.diff(time).min() < SHORTEST_STEP_S:
        raise InputError(f"the time fails to advance at sample {int(np.diff(time).argmin()) + 2}")
    facts.trigger_s = facts.trigger_s if facts.trigger_s <= time[-1] else 0.0
    return time, facts


def _seconds(columns: Floats, layout: Layout, facts: TimeFacts) -> Floats:
    if columns.shape[1] < 2:
        raise InputError("the table has no samples, or only one")
    step_s = _number(layout, _INTERVALS) or 1 / (_number(layout, _RATES) or np.inf)
    column = layout.time_column
    if column is None or (step_s and (np.diff(columns[column]) == 1).all()):
        if not step_s:
            raise InputError(
                'no column is the time; name one "Time (s)", or put "Sample rate,3840" above the table'
            )
        return np.arange(columns.shape[1], dtype=np.float64) * step_s
    times = _advancing(columns[column], layout, column, facts)
    if layout.clock_columns:
        _set_start(" ".join(layout.first_rows[0].cell(index) for index in layout.clock_columns), facts)
        return times
    unit_s = SECONDS.get(layout.units[column].lower()) or _guess_unit_s(times, facts)
    if UNIX_TIMES_S[0] < times[0] * unit_s < UNIX_TIMES_S[1]:
        facts.start_ns, facts.utc_offset_s = round(times[0] * unit_s * 1e6) * 1000, 0
    elif times[0] < 0 < times[-1]:
        facts.trigger_s = float(-times[0] * unit_s)
    return np.asarray((times - times[0]) * unit_s)


def _number(layout: Layout, labels: tuple[str, ...]) -> float | None:
    """A stated figure in seconds or hertz, such as `1e-5`, `20 us` or `3.84 kHz`."""
    text = next((layout.facts[label] for label in labels if label in layout.facts), "")
    match = re.fullmatch(r"([\d.,]+(?:[eE][+-]?\d+)?) ?(\S*)", text)
    if not match:
        return None
    scale = (SECONDS | {"": 1, "hz": 1, "s/s": 1, "khz": 1e3, "ks/s": 1e3, "mhz": 1e6}).get(
        match[2].lower(), 0
    )
    value = (finite_number(match[1].replace(",", ".")) or 0) * scale
    return value if 1e-13 < value < 1e13 else None


def _stated_facts(layout: Layout) -> TimeFacts:
    facts = TimeFacts()
    stated = layout.facts
    _set_start(
        stated.get("start") or stated.get("start_time") or f"{stated.get('date')} {stated.get('time')}", facts
    )
    frequency_hz = _number(layout, ("frequency_hz", "line_frequency", "frequency"))
    facts.frequency_hz = frequency_hz if frequency_hz and 10 <= frequency_hz <= 400 else None
    facts.trigger_s = _number(layout, ("trigger_s",)) or 0.0
    facts.filtered = stated.get("filtered", "").lower() == "yes"
    per_cycle = _number(layout, ("samples_per_cycle",))
    facts.samples_per_cycle = int(per_cycle) if per_cycle and 4 <= per_cycle <= 1024 else None
    facts.synchronised = facts.synchronised and not facts.samples_per_cycle
    return facts


def _set_start(text: str, facts: TimeFacts) -> None:
    written = split_time(text)
    if not written or not written.date or (start_ns := clock_ns(text)) is None:
        return
    facts.start_ns, facts.utc_offset_s = start_ns, written.utc_offset_s
    facts.synchronised = written.time.fraction_digits >= 6
    if parse_date(written.date, "MDY") not in (None, start_ns - start_ns % NS_PER_DAY):
        facts.warnings.append(
            f"The date {written.date} was read day first. Write it as year-month-day to be sure."
        )


def _advancing(times: Floats, layout: Layout, column: int, facts: TimeFacts) -> Floats:
    """Times rounded to a few digits repeat, or step unevenly. Those of an even sampling are restored."""
    name = layout.names[column] or f"column {column + 1}"
    if np.isnan(times).any():
        raise InputError(f"sample {int(np.isnan(times).argmax()) + 1} has no time", place=name)
    if layout.clock_columns:
        times = np.unwrap(times, period=NS_PER_DAY / NS_PER_S)
    steps = np.diff(times)
    if (steps < 0).any() or not times[-1] > times[0]:
        raise InputError(f"the time fails to advance at sample {int((steps <= 0).argmax()) + 2}", place=name)
    rows = np.arange(len(times)) - (len(times) - 1) / 2
    elapsed = times - times[0]
    step = float(rows @ elapsed / (rows @ rows))
    rounding = steps.max() - steps.min()
    is_even = np.abs(elapsed - elapsed.mean() - step * rows).max() <= 0.75 * rounding
    if is_even and rounding > 1e-6 * step and (steps.min() == 0 or rounding < 1.01 * steps.min()):
        if rounding > 0.2 * step:
            facts.warnings.append("The times are rounded too coarsely for the samples, and were evened out.")
        return np.asarray(times[0] + step * np.arange(len(times)))
    if steps.min() == 0:
        raise InputError(f"the time fails to advance at sample {int(steps.argmin()) + 2}", place=name)
    return times


def _guess_unit_s(times: Floats, facts: TimeFacts) -> float:
    step = float(np.median(np.diff(times)))
    if step <= LONGEST_STEP_S:
        return 1.0
    if step == 1 and (np.diff(times) == 1).all():
        raise InputError('the time column only counts the samples; give its unit, as in "Time (ms)"')
    unit_s, name = (1e-3, "milliseconds") if step <= 1e3 * LONGEST_STEP_S else (1e-6, "microseconds")
    facts.warnings.append(f"The time column has no unit, and was taken to be in {name}.")
    return unit_s
