"""The wave result as plain data: a summary for the answer, and the waveforms for the plots."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Any, Literal

import numpy as np

from locator.line import Line
from locator.plain import real_to_plain
from locator.priors import WavePriors
from locator.records.record import EPOCH
from locator.result import Location
from locator.waves.bursts import Burst, search_width_s
from locator.waves.calibration import Measurement
from locator.waves.ends import End
from locator.waves.fit import Fit
from locator.waves.fronts import sharpest_front
from locator.waves.reflections import wave_train
from locator.waves.trace import Real, Trace
from locator.waves.travel import crossing, sampling_limit_m

VERSION = 1
Outcome = Literal["leads", "follows", "passed_through", "no_place", "no_front"]
FRONT_POINTS = 500
REFLECTION_POINTS = 2400


def summary(
    line: Line,
    ends: Sequence[End],
    priors: WavePriors,
    outcome: Outcome,
    measurements: Sequence[Measurement] = (),
    place: Location | None = None,
    fit: Fit | None = None,
) -> dict[str, Any]:
    first_s = min((end.arrival_s for end in ends if end.clock), default=0.0)
    return {
        "version": VERSION,
        "outcome": outcome,
        "place": place and place.to_dict(),
        "sigma": fit and {"timing": fit.timing_sigma, "speed": fit.speed_sigma, "route": fit.route_sigma},
        "ends": [_end(line, end, fit, first_s) for end in ends],
        "sections": [
            {
                "section": section.key,
                "travel_time_us": round(each.time_s * 1e6, 4),
                "error": each.error(priors),
                "source": each.source,
            }
            for section in line.sections
            for each in [crossing(line, section)]
        ],
        "measurements": [asdict(measurement) for measurement in measurements],
    }


def _end(line: Line, end: End, fit: Fit | None, first_s: float) -> dict[str, Any]:
    section = line.section(fit.point.section) if fit else line.legs_from(end.terminal)[0].section
    speed_m_per_s = section.length * line.metres_per_unit / crossing(line, section).time_s
    timings = [timing for timing in (fit.timings if fit else ()) if timing.terminal == end.terminal]
    return {
        "terminal": end.terminal,
        "record": end.record.name,
        "quantity": end.trace.quantity,
        "channels": end.trace.channels,
        "rate_hz": round(1 / end.trace.step_s),
        "sampling_limit_m": sampling_limit_m(1 / end.trace.step_s, speed_m_per_s),
        "front_s": round(end.front.time_s, 12),
        "span_s": [end.trace.first_s, end.trace.last_s],
        "front_time": _stamp(end),
        "sigma_us": end.front.sigma_s * 1e6,
        "signal_to_noise": round(end.front.signal_to_noise),
        "picks_s": tuple(end.picks),
        "arrival_us": round((end.arrival_s - first_s) * 1e6, 6) if end.clock else None,
        "clock_offset_s": end.clock and end.clock.offset_s,
        "reflections": [
            {
                "role": each.role,
                "source": each.source,
                "delay_us": each.time_s * 1e6,
                "sigma_us": each.sigma_s * 1e6,
            }
            for each in sorted(timings, key=lambda timing: timing.time_s)
            if not each.first
        ],
    }


def _stamp(end: End) -> str:
    """The recorder's own clock at the front, to the nanosecond."""
    seconds, nanoseconds = divmod(end.record.start_ns + round(end.front.time_s * 1e9), 10**9)
    moment = EPOCH + timedelta(seconds=seconds)
    return f"{moment.isoformat() if end.record.date_known else moment.time().isoformat()}.{nanoseconds:09}"


def evidence(ends: Sequence[End]) -> dict[str, Any]:
    """Only the samples round each front are kept."""
    return {"version": VERSION, "ends": [_waveforms(end) for end in ends]}


def _waveforms(end: End) -> dict[str, Any]:
    trace, front = end.trace, end.front
    search_s = search_width_s(trace, end.reach_s)
    half_s = max(8 * search_s, 10 * front.rise_s, 12 * trace.step_s)
    start_s, end_s = front.time_s - half_s, front.time_s + 2 * half_s
    time_s, values = trace.averaged(start_s, end_s, max(1, round(3 * half_s / trace.step_s / FRONT_POINTS)))
    level = np.median(values[:, : max(len(time_s) // 6, 1)], axis=1, keepdims=True)
    slope = trace.slope(start_s, end_s, front.width_s)
    every = max(1, len(slope.time_s) // FRONT_POINTS)
    width_s = max(front.width_s, end.seen_for_s / REFLECTION_POINTS * 2)
    after = wave_train(trace, front, end.mode, width_s, end.seen_for_s)
    return {
        "terminal": end.terminal,
        "unit": trace.unit,
        "front": _curve(time_s - front.time_s, values - level),
        "slope": _curve(
            slope.time_s[::every] - front.time_s, slope.size[::every] / (slope.size.max(initial=0) or 1)
        ),
        "aftermath": after and _thinned(after.delay_s, after.slope, -half_s),
        "echoes": [
            {"delay_us": reflection.delay_s * 1e6, "size": round(reflection.size, 3)}
            for reflection in end.reflections
        ],
        "bursts": [_burst(trace, burst, search_s) for burst in end.bursts],
    }


def _burst(trace: Trace, burst: Burst, search_s: float) -> dict[str, float]:
    front = sharpest_front(trace, burst.time_s, burst.slowness * search_s)
    return {
        "time_s": round(front.time_s if front else burst.time_s, 12),
        "strength": round(burst.strength, 3),
    }


def _thinned(delay_s: Real, slope: Real, start_s: float) -> dict[str, Any]:
    shown = slice(int(np.searchsorted(delay_s, start_s)), None, max(1, len(delay_s) // REFLECTION_POINTS))
    return _curve(delay_s[shown], slope[shown])


def _curve(delay_s: Real, values: Real) -> dict[str, Any]:
    """Evenly spaced values, timed from the first front."""
    decimals = 3 - int(np.floor(np.log10(np.abs(values).max(initial=0) or 1)))
    return {
        "start_us": float(delay_s[0]) * 1e6 if len(delay_s) else 0.0,
        "step_us": float(delay_s[1] - delay_s[0]) * 1e6 if len(delay_s) > 1 else 0.0,
        "values": real_to_plain(values, decimals),
    }
