"""The warnings, limits and advice that go with a wave result, in plain words."""

import math
from collections.abc import Sequence

from locator.line import Line
from locator.notices import Notice
from locator.posterior import Z95
from locator.result import Location, Result
from locator.waves.clocks import stated_error_s, utc_start_ns
from locator.waves.ends import End
from locator.waves.fit import Fit
from locator.waves.through_wave import ThroughWave
from locator.waves.travel import crossing


def _place(line: Line, location: Location) -> str:
    decimals = max(1, 3 - math.floor(math.log10(line.total_length)))
    branch = f" (between {' and '.join(location.section)})" if len(line.leaves) > 1 else ""
    return f"{location.distance:.{decimals}f} {location.unit} from {location.origin}{branch}"


def _length(line: Line, length: float) -> str:
    metres = max(length * line.metres_per_unit, 1.0)  # No recorder resolves less.
    return f"{float(f'{metres:.2g}'):g} m" if metres < 1000 else f"{length:.2g} {line.length_unit}"


def record_notices(ends: Sequence[End]) -> list[Notice]:
    clipped = "The wave record at {} runs into the limit of its range, so only its first front is used."
    notices = [
        Notice("wave_clipped", clipped.format(end.terminal), end.terminal, end.record.name)
        for end in ends
        if end.clipped
    ]
    return notices + _clock_notices(ends)


def _loose_clock(end: End) -> str | None:
    if not (error_s := stated_error_s(end.record)):
        return None
    state = "was not locked" if math.isinf(error_s) else f"may be {_duration(error_s)} out"
    return f"The wave record at {end.terminal} says that its clock {state}"


def _clock_notices(ends: Sequence[End]) -> list[Notice]:
    notices = [
        Notice("wave_clock_loose", f"{how}, and the interval allows for that.", end.terminal, end.record.name)
        for end in ends
        if end.clock and stated_error_s(end.record) < math.inf and (how := _loose_clock(end))
    ]
    reference = next((end for end in ends if end.clock), ends[0])
    for end in ends:
        if end.clock is None and end is not reference:
            gap_s = (utc_start_ns(end.record) - utc_start_ns(reference.record)) / 1e9
            gap_s = abs(gap_s + end.front.time_s - reference.front.time_s)
            how = (
                f"The fronts at {reference.terminal} and {end.terminal} are stamped {_duration(gap_s)} apart"
            )
            if not (end.record.date_known and reference.record.date_known):
                undated = reference if end.record.date_known else end
                how = f"The wave record at {undated.terminal} has no valid date"
            how = _loose_clock(end) or _loose_clock(reference) or how
            message = f"{how}, so the clocks can't be reconciled, and only the reflections are used."
            notices.append(Notice("wave_clocks_differ", message, end.terminal, end.record.name))
        elif end.clock and end.clock.offset_s:
            cause = "a time zone" if end.clock.whole_zones else "a wrongly labelled second"
            way = "ahead of" if end.clock.offset_s > 0 else "behind"
            message = (
                f"The wave clock at {end.terminal} is exactly {_duration(abs(end.clock.offset_s))} "
                f"{way} that at {reference.terminal}. This was taken to be {cause}, and removed."
            )
            notices.append(Notice("wave_clock_offset", message, end.terminal, end.record.name))
    return notices


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3)):
        if seconds >= size * (2 if unit == "days" else 1):
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds * 1e6:.4g} µs"


def clock_overruled() -> Notice:
    message = (
        "The first fronts' times contradict the rest of the evidence, and were left out. "
        "Check the recorders' clocks and the picks."
    )
    return Notice("wave_clock_doubtful", message)


def opposite_polarity() -> Notice:
    message = (
        "The first wave's current has opposite polarities at two ends, but its times put it on the line. "
        "A CT may be reversed, or the line may be shorter than it is listed and the fault outside it."
    )
    return Notice("wave_polarity", message)


def disagreement(line: Line, waves: Location, impedance: Location, *, waves_lead: bool) -> Notice:
    outcome = "The waves lead" if waves_lead else "The impedance answer leads"
    message = (
        f"The travelling waves put the fault {_place(line, waves)}, and the impedance "
        f"{_place(line, impedance)}. {outcome}, and the answer allows for both."
    )
    return Notice("wave_disagrees", message)


def ends_swapped(line: Line, one: str, other: str, mirror: Location) -> Notice:
    message = (
        f"The wave records of {one} and {other} agree with the impedance only when exchanged, so they were. "
        f"Check which terminal each record has: if the others are the crossed ones, the fault is "
        f"{_place(line, mirror)}."
    )
    return Notice("ends_swapped", message)


def inside_after_all(line: Line, waves: Location, result: Result, *, leads: bool) -> Notice:
    external = result.status == "external"
    seen = "a fault outside the line" if external else "no fault"
    if leads:
        verdict = "The waves lead, since something at that place reflects them."
    else:
        verdict = (
            f"{'A fault on a parallel circuit' if external else 'Lightning with no flashover'} does that."
        )
    message = (
        f"The travelling waves point to {_place(line, waves)}, but the other records show {seen}. {verdict}"
    )
    return Notice("wave_disagrees", message)


def passed_through(line: Line, through: ThroughWave) -> Notice:
    behind = f"behind {through.entered}" if through.entered else "outside the line"
    message = f"The wave crossed the whole line, so it came from a fault or from switching {behind}."
    if through.entered and not through.by_polarity:
        section = line.legs_from(through.entered)[0].section
        length = through.inside_s * section.length / crossing(line, section).time_s
        within = f"{_length(line, length)} of {through.entered}"
        message += f" By its times alone, a fault within {within} looks the same."
    return Notice("wave_passed_through", message, through.entered)


def passed_through_fault(through: ThroughWave) -> Notice:
    behind = f"behind {through.entered}" if through.entered else "outside the line"
    message = (
        f"The recorded wave came from {behind}, but the impedance puts the fault on the line. "
        "The wave may be a breaker's, so the impedance answer stands."
    )
    return Notice("wave_disagrees", message, through.entered)


def may_be_outside(line: Line, place: Location) -> Notice:
    message = (
        f"The reflections fit a fault {_place(line, place)}, but also one beyond a terminal, or switching. "
        "Add the other end's wave record or a relay's record, or pick the fault's reflection by hand."
    )
    return Notice("wave_may_be_outside", message)


def lone_reflection() -> Notice:
    message = (
        "The place rests on one reflection, which a fault on the next line could also have sent. "
        "Check that this line tripped, or add a relay's record."
    )
    return Notice("wave_may_be_outside", message)


def no_place() -> Notice:
    message = (
        "There is a wave front, but no reflection that shows where it came from. "
        "Pick the reflection by hand, or add a record from the other end."
    )
    return Notice("wave_no_reflection", message)


def ambiguous(line: Line, location: Location, probability: float, alternatives: Sequence[Location]) -> Notice:
    others = " and ".join(_place(line, place) for place in alternatives)
    doubt = f"They also fit {others}." if others else "The reflection is faint, and may not be the fault's."
    message = f"The waves fit {_place(line, location)} with a probability of {probability:.0%}. {doubt}"
    return Notice("wave_ambiguous", message)


def phases_from_waves() -> Notice:
    message = (
        "The phases are judged from the waves alone, which miss any phase that was near its voltage zero "
        "or joined the fault later."
    )
    return Notice("wave_phases", message)


def limits(line: Line, fit: Fit) -> tuple[str, ...]:
    """Weightiest first."""
    if math.isinf(fit.sigma):
        return (
            "No wave recorder stands at the end of the faulted branch, so the waves give only the branch.",
        )
    clock = any(timing.first for timing in fit.timings)
    causes = [
        (fit.timing_sigma, "The timing of the fronts" + (", the clocks and the CT cables" if clock else "")),
        (fit.speed_sigma, "The wave's speed"),
        (fit.route_sigma, "The conductor's length against the route's"),
    ]
    return tuple(
        f"{cause}: ±{_length(line, Z95 * sigma)}."
        for sigma, cause in sorted(causes, reverse=True)
        if sigma > 0.2 * fit.sigma
    )


def advice(line: Line, ends: Sequence[End]) -> tuple[str, ...]:
    tips = []
    if any(section.travel_time_us is None for section in line.sections):
        tips.append("Measure the line's travel time from an external fault or an energisation, and save it.")
    seen = {end.terminal for end in ends}
    if missing := [name for name in line.terminal_names if name not in seen]:
        tips.append(f"Add the wave record from {' and '.join(missing)}.")
    elif len(ends) > 1 and not all(end.clock for end in ends):
        tips.append("Lock the wave recorders to satellite clocks.")
    elif len(ends) > 1 and not all(end.cable_s for end in ends):
        tips.append("Give each terminal's cable delay.")
    return tuple(tips)
