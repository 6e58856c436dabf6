"""When a COMTRADE record began, and when each of its samples was taken."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from locator.errors import InputError, excerpt
from locator.records.comtrade.config import Config
from locator.records.comtrade.samples import NO_STAMP, Samples
from locator.records.record import Floats
from locator.times import NS_PER_DAY, NS_PER_S, parse_date, parse_time_of_day, parse_utc_offset

COUNTER_SIZES = sorted([2**15, 2**16, 2**24, 2**31, 2**32, *(10**digits for digits in range(4, 14))])

# IEEE C37.232 names a file "date,time,time code,station,...".
_STANDARD_NAME = re.compile(r"\d{6,8},(\d\d)(\d\d)\d*,([^,]{1,8}),", re.ASCII)


@dataclass(frozen=True)
class Clock:
    start_ns: int
    trigger_ns: int
    date_known: bool
    stamp_unit_s: float
    warnings: list[str]


def read_clock(config: Config) -> Clock:
    (start_date, start_time), (trigger_date, trigger_time) = _halves(config.start), _halves(config.trigger)
    start, trigger = parse_time_of_day(start_time), parse_time_of_day(trigger_time)
    (start_day, trigger_day), warnings = _days(start_date, trigger_date, config.revision)
    date_known = start_day is not None and start is not None
    if not date_known:
        warnings.append(
            f"The start time {excerpt(config.start)} can't be, so the recorder's clock was not set."
        )
    if start_day is None or trigger_day is None:
        trigger_day = start_day = start_day or 0
    start_ns = start_day + (start.ns if start else 0)
    digits = max(start.fraction_digits if start else 0, trigger.fraction_digits if trigger else 0)
    trigger_ns = trigger_day + trigger.ns if trigger else start_ns
    return Clock(start_ns, trigger_ns, date_known, 1e-9 if digits > 6 else 1e-6, warnings)


def _halves(line: str) -> tuple[str, str]:
    date, _, time = line.strip().partition("," if "," in line else " ")
    return date, time.rstrip(", \t")


def _days(start: str, trigger: str, revision: int) -> tuple[tuple[int | None, int | None], list[str]]:
    """The revision's own order of day and month, unless only the other order makes sense."""
    usual, other = ("MDY", "DMY") if revision == 1991 else ("DMY", "MDY")
    as_usual = parse_date(start, usual), parse_date(trigger, usual)
    swapped = parse_date(start, other), parse_date(trigger, other)
    if swapped[0] is not None and (as_usual[0] is None or (_adjacent(*swapped) and not _adjacent(*as_usual))):
        first = "month" if other == "MDY" else "day"
        return swapped, [f"The date is written {first} first, against the {revision} revision."]
    return as_usual, []


def _adjacent(start: int | None, trigger: int | None) -> bool:
    return start is not None and trigger is not None and 0 <= trigger - start <= NS_PER_DAY


def utc_offset_s(config: Config, clock: Clock, file_name: str) -> int | None:
    """The time code. Some converters always write 0 there, and the true code only in the file's name."""
    match = _STANDARD_NAME.match(file_name)
    if config.utc_offset_s or not match:
        return config.utc_offset_s
    minutes = {ns % NS_PER_DAY // (60 * NS_PER_S) for ns in (clock.start_ns, clock.trigger_ns)}
    named = parse_utc_offset(match[3]) if int(match[1]) * 60 + int(match[2]) in minutes else None
    return config.utc_offset_s if named is None else named


def time_axis(config: Config, samples: Samples, clock: Clock) -> tuple[Floats, list[str]]:
    """Seconds from the first sample: by the rates where there are any, as the standard says."""
    unit_s = clock.stamp_unit_s * config.time_multiplier
    if not config.rates or not all(rate for rate, _ in config.rates):
        return _from_stamps(samples.stamps, unit_s, config, clock)
    positions, warnings = _positions(samples.numbers)
    if len({rate for rate, _ in config.rates}) == 1:
        positions /= config.rates[0][0]
        time = positions
    else:
        time = _from_rates(config.rates, positions, samples.stamps, unit_s)
    return time, warnings + _compare_with_stamps(time, samples.stamps, config)


def _positions(numbers: NDArray[Any]) -> tuple[Floats, list[str]]:
    """Each row's place in the sampling. Where rows were lost, the later ones must not move up."""
    count = len(numbers)
    with np.errstate(invalid="ignore", over="ignore"):
        lost = float(numbers[-1]) - float(numbers[0]) + 1 - count
        if 0 < lost < count:
            positions = numbers.astype(np.float64) - float(numbers[0])
            steps = np.diff(positions)
            if (steps >= 1).all() and np.median(steps) == 1:
                return positions, [f"{lost:,.0f} samples are missing from the data, which leaves gaps."]
    return np.arange(count, dtype=np.float64), []


def _from_rates(
    rates: list[tuple[float, int]], positions: Floats, stamps: NDArray[Any], unit_s: float
) -> Floats:
    """The step between two stretches belongs to either; the stamps tell which this recorder meant."""
    periods = np.array([1 / rate for rate, _ in rates])
    ends = np.array([last for _, last in rates], np.float64)
    best, least = positions, np.inf
    for last_of_stretch in (ends - 1, ends):
        knots = np.concatenate([[0], np.clip(last_of_stretch[:-1], 0, positions[-1]), positions[-1:]])
        time: Floats = np.interp(positions, knots, np.concatenate([[0], np.cumsum(np.diff(knots) * periods)]))
        with np.errstate(invalid="ignore", over="ignore"):
            miss = float(np.abs((stamps - float(stamps[0])) * unit_s - time).max())
        if best is positions or (miss < least and miss < periods.min()):
            best, least = time, miss
    return best


def _compare_with_stamps(time: Floats, stamps: NDArray[Any], config: Config) -> list[str]:
    probe = min(len(time) - 1, 200)
    early = stamps[: probe + 1].astype(np.float64)
    if probe < 20 or not (np.abs(early) < NO_STAMP).all() or not (np.diff(early) > 0).all():
        return []
    ratio = (early[-1] - early[0]) * config.time_multiplier / time[probe]
    # Writers disagree on the stamps' unit, so only a difference that no unit explains is reported.
    if any(abs(ratio * unit_s - 1) < 0.02 for unit_s in (1e-3, 1e-6, 1e-9)):
        return []
    return ["The time stamps disagree with the declared sample rate. The rate was used."]


def _from_stamps(
    stamps: NDArray[Any], unit_s: float, config: Config, clock: Clock
) -> tuple[Floats, list[str]]:
    time = stamps.astype(np.float64)
    known = (np.abs(time) < 1e18) & (time != NO_STAMP)
    if np.count_nonzero(known) < 2:
        raise InputError("the record has neither a sample rate nor time stamps")
    rows = np.flatnonzero(known)
    steps, warnings = _forward_steps(time[rows])
    ticks = np.concatenate([[0], np.cumsum(steps)])
    if len(rows) < len(time):
        step = ticks[-1] / (rows[-1] - rows[0])
        index = np.arange(len(time))
        ticks = np.interp(index, rows, ticks) + step * (index - np.clip(index, rows[0], rows[-1]) + rows[0])
        warnings.append(f"{len(time) - len(rows):,} time stamps are missing, and were filled in evenly.")
    # Nine digits in the start time mean stamps in nanoseconds, but not to every writer.
    if clock.stamp_unit_s < 1e-6 and ticks[-1] * unit_s < (clock.trigger_ns - clock.start_ns) / NS_PER_S <= (
        ticks[-1] * config.time_multiplier * 1e-6
    ):
        unit_s *= 1000
    return ticks * unit_s, warnings


def _forward_steps(stamps: Floats) -> tuple[Floats, list[str]]:
    steps = np.diff(stamps)
    if (steps > 0).all():
        return steps, []
    if not (steps > 0).any():
        raise InputError("the record has no sample rate, and its time stamps don't advance")
    usual = float(np.median(steps[steps > 0]))
    size = next((size for size in COUNTER_SIZES if size > np.ptp(stamps)), 0)
    steps[(steps < 0) & (steps + size > 0) & (steps + size < 4 * usual)] += size
    if (steps > 0).all():
        return steps, []
    if (steps >= 0).all() and np.count_nonzero(steps == 0) > len(steps) / 20:
        return np.full(len(steps), steps.mean()), [
            "The time stamps are coarser than the samples, and were evened out."
        ]
    wrong = steps <= 0
    count = np.count_nonzero(wrong)
    # One bad stamp makes a step back and, beside it, a leap forward.
    wrong |= (np.roll(wrong, 1) | np.roll(wrong, -1)) & (steps > 2 * usual)
    steps[wrong] = usual
    return steps, [f"The time stamps fail to advance in {count:,} places, where the usual step was taken."]
