"""What each terminal saw: its first front, the reflections after it, and its place on the common clock."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from locator.errors import InputError
from locator.line import Line
from locator.notices import Notice
from locator.priors import WavePriors
from locator.records.record import Record
from locator.waves import phases
from locator.waves.bursts import Burst, find_bursts, search_width_s
from locator.waves.channels import is_wave_record, traces_of
from locator.waves.clocks import Arrival, ClockLink, link, same_wave, stated_error_s, was_recording
from locator.waves.fronts import WANTED_SIGNAL_TO_NOISE, Front, sharpest_front, time_front
from locator.waves.reflections import Reflection, find_reflections, wave_train
from locator.waves.trace import Real, Trace
from locator.waves.travel import longest_travel_s

# With fewer samples than this in the line's travel time, a front says little about the place.
MIN_SAMPLES_ALONG = 10
REFLECTION_ROUND_TRIPS = 1.1


class Picks(NamedTuple):
    """An engineer's times for the first front, and for the reflections from the fault and the far end."""

    first_s: float | None = None
    fault_s: float | None = None
    far_s: float | None = None


@dataclass(frozen=True, eq=False)
class End:
    """One terminal's waves. Times are in seconds from its record's first sample, unless said otherwise."""

    terminal: str
    record: Record
    trace: Trace
    front: Front
    bursts: tuple[Burst, ...]
    reach_s: float
    """The travel time to the farthest end of the line."""
    cable_s: float
    change: Real
    """How the phases changed after the front: see `phases.slow_change`."""
    picks: Picks
    mode: Real
    """The aerial mode that the fault excited most."""
    priors: WavePriors
    polarity: float = 0.0
    """The first front's sign in that mode, or 0 where it can't be compared with the other ends'."""
    reflections: tuple[Reflection, ...] = ()
    clock: ClockLink | None = None
    """To the first end that shares a clock with another."""
    moved_s: float = 0.0
    """How much later an engineer has put the first front than it was found."""
    clipped: bool = False

    @property
    def arrival_s(self) -> float:
        """When the front reached the terminal itself, on the common clock."""
        return self.front.time_s + (self.clock.start_gap_s if self.clock else 0.0) - self.cable_s

    @property
    def clock_sigma_s(self) -> float:
        """What the clock and an unmeasured cable add to the error of `arrival_s`."""
        # A clock may be anywhere within its stated error. One that runs free is linked only if it is led.
        stated_s = stated_error_s(self.record) / math.sqrt(3)
        stated_s = stated_s if stated_s < self.reach_s else 0.0
        if not self.trace.three_phase:
            # Probes on a pair of wires have no CT cables, and an instrument's channels agree to a sample.
            return math.hypot(stated_s, min(self.priors.clock_s, self.trace.step_s))
        return math.hypot(stated_s, self.priors.clock_s, 0.0 if self.cable_s else self.priors.unknown_cable_s)

    @property
    def arrival_sigma_s(self) -> float:
        return math.hypot(self.front.sigma_s, self.clock_sigma_s)

    @property
    def seen_for_s(self) -> float:
        """How long after the front reflections were looked for."""
        return min(2 * REFLECTION_ROUND_TRIPS * self.reach_s, self.trace.last_s - self.front.time_s)


def find_ends(
    line: Line,
    records: Mapping[str, Sequence[Record]],
    picks: Mapping[str, Sequence[float | None]],
    priors: WavePriors,
) -> tuple[list[End], list[Notice]]:
    """The terminals that show a front, in the line's order, and why any other with a wave record doesn't."""
    given = {name: Picks(*picks.get(name, ())[:3]) for name in line.terminal_names}
    arrivals: dict[str, list[Arrival]] = {}
    notices: list[Notice] = []
    quiet: list[tuple[str, Record]] = []
    for terminal in line.terminal_names:
        for record in filter(is_wave_record, records.get(terminal, ())):
            sharing = [name for name in line.terminal_names if _holds(records.get(name, ()), record)]
            seen = _arrivals(line, terminal, record, sharing, given[terminal].first_s)
            if isinstance(seen, Notice):
                notices.append(seen)
                quiet += [(terminal, record)] * (seen.code == "wave_no_front")
            else:
                arrivals.setdefault(terminal, []).extend(seen)
    # A pick at one end also decides which of the other ends' bursts is meant.
    picked = {
        terminal: [arrival._replace(burst=Burst(pick_s, 1.0))]
        for terminal, arrival in same_wave(line, arrivals, priors).items()
        if (pick_s := given[terminal].first_s) is not None
    }
    ends = []
    for terminal, arrival in same_wave(line, arrivals | picked, priors).items():
        bursts = tuple(each.burst for each in arrivals[terminal] if each.record is arrival.record)
        end = _timed(line, arrival, bursts, given[terminal], priors)
        deaf = [name for name, record in quiet if name not in arrivals and was_recording(record, arrival)]
        if end is None:
            notices.append(_no_front(terminal, arrival.record))
        elif deaf and len(arrivals) == 1 and not picked and _is_faint(end.front):
            notices.append(_unshared(terminal, arrival.record, deaf[0]))
        else:
            ends.append(end)
    return _with_reflections(_on_one_clock(line, ends, priors)), notices


def _holds(records: Sequence[Record], record: Record) -> bool:
    alike = (other for other in records if (other.start_ns, other.name) == (record.start_ns, record.name))
    return any(other is record or other.fingerprint == record.fingerprint for other in alike)


def _arrivals(
    line: Line, terminal: str, record: Record, sharing: list[str], pick_s: float | None
) -> list[Arrival] | Notice:
    reach_s = longest_travel_s(line, terminal)
    if reach_s * record.sample_rate_hz < MIN_SAMPLES_ALONG:
        message = (
            f"{record.name} is sampled too slowly for this line: a wave crosses it in "
            f"{reach_s * record.sample_rate_hz:.1f} samples, and at least {MIN_SAMPLES_ALONG} are needed."
        )
        return Notice("wave_rate_too_slow", message, terminal, record.name)
    try:
        traces = traces_of(record, terminal, sharing)
    except InputError as error:
        return Notice("wave_no_channels", f"{error}.", terminal, record.name)
    if not traces:
        message = f"{record.name} has no three currents or voltages. Name them in the recorder's setup."
        return Notice("wave_no_channels", message, terminal, record.name)
    for trace in traces:
        if bursts := find_bursts(trace, reach_s):
            return [Arrival(terminal, record, trace, burst) for burst in bursts]
    if pick_s is not None:
        return [Arrival(terminal, record, traces[0], Burst(pick_s, 1.0))]
    return _no_front(terminal, record)


def _no_front(terminal: str, record: Record) -> Notice:
    message = (
        f"{record.name} shows no wave front above its noise. "
        "A fault near a voltage zero launches none, or the record may have missed it."
    )
    return Notice("wave_no_front", message, terminal, record.name)


def _is_faint(front: Front) -> bool:
    return front.signal_to_noise < WANTED_SIGNAL_TO_NOISE


def _unshared(terminal: str, record: Record, other: str) -> Notice:
    message = (
        f"{record.name} shows only a faint front, which the recorder at {other} did not see although it was "
        "running. It was taken for interference in the station."
    )
    return Notice("wave_no_front", message, terminal, record.name)


def _timed(
    line: Line, arrival: Arrival, bursts: tuple[Burst, ...], picks: Picks, priors: WavePriors
) -> End | None:
    terminal, record, trace, burst = arrival
    reach_s = longest_travel_s(line, terminal)
    first_s = picks.first_s
    # A pick near a burst moves that burst's front, whose shape is still measured where it was found.
    nearest = min(bursts, key=lambda each: abs(each.time_s - burst.time_s))
    burst = nearest if abs(nearest.time_s - burst.time_s) < reach_s / 2 else burst
    front = sharpest_front(trace, burst.time_s, burst.slowness * search_width_s(trace, reach_s))
    moved_s = first_s - front.time_s if first_s is not None and front else 0.0
    if first_s is not None:
        step_s = trace.step_s
        front = replace(front, time_s=first_s) if front else Front(first_s, 2 * step_s, step_s, 1.0, 0.1)
    if front is None:
        return None
    check_picks(terminal, picks, (trace.first_s, trace.last_s), front.time_s)
    change = phases.slow_change(trace, front.time_s, reach_s)
    cable_s = line.terminal(terminal).cable_delay_us * 1e-6
    return End(
        terminal,
        record,
        trace,
        front,
        bursts,
        reach_s,
        cable_s,
        change,
        picks,
        phases.fault_mode(change),
        priors,
        moved_s=moved_s,
        clipped=trace.is_clipped(front.time_s, front.time_s + 2 * reach_s),
    )


def check_picks(
    terminal: str, picks: Sequence[float | None], span_s: Sequence[float], found_s: float
) -> None:
    """`found_s` is the first front, where the picks leave that to the locator."""
    first_s = found_s if not picks or picks[0] is None else picks[0]
    for number, pick_s in enumerate(picks):
        place = f"wave_picks_s.{terminal}.{number}"
        if pick_s is not None and not span_s[0] <= pick_s <= span_s[1]:
            cause = (
                f"lies outside the record, which runs from {span_s[0] * 1e6:.7g} to {span_s[1] * 1e6:.7g} µs"
            )
            raise InputError(cause, place=place)
        if pick_s is not None and number and pick_s <= first_s:
            raise InputError("a reflection must come after the first front", place=place)


def _on_one_clock(line: Line, ends: list[End], priors: WavePriors) -> list[End]:
    arrivals = [Arrival(end.terminal, end.record, end.trace, Burst(end.front.time_s, 1.0)) for end in ends]
    anchor = next((a for a, b in combinations(arrivals, 2) if link(line, a, b, priors)), None)
    if anchor is None:
        return ends
    ends = [
        replace(end, clock=ClockLink(0, 0.0) if seen is anchor else link(line, anchor, seen, priors))
        for end, seen in zip(ends, arrivals, strict=True)
    ]
    # Smoothing moves a front's foot earlier, so fronts that are compared must be smoothed alike.
    width_s = max(end.front.width_s for end in ends if end.clock)
    return [_smoothed(end, width_s) if end.clock and end.picks.first_s is None else end for end in ends]


def _smoothed(end: End, width_s: float) -> End:
    if end.front.width_s == width_s:
        return end
    near_s = end.front.time_s + 2 * end.front.rise_s
    front = time_front(end.trace, near_s, max(search_width_s(end.trace, end.reach_s), width_s / 2), width_s)
    return replace(end, front=front or end.front)


def _with_reflections(ends: list[End]) -> list[End]:
    """Polarities compare only within one mode, so each end's is turned to point as the first end's."""
    finished = []
    for end in ends:
        like = next(other.mode for other in ends if len(other.mode) == len(end.mode))
        mode = end.mode * (np.sign(end.mode @ like) or 1.0)
        width_s = max(end.front.width_s, search_width_s(end.trace, end.reach_s))
        found = replace(end.front, time_s=end.front.time_s - end.moved_s)
        after = wave_train(end.trace, found, mode, width_s, 20 * width_s)
        # Modes more than 30 degrees apart belong to different phases, and their signs say nothing.
        polarity = after.polarity if after and mode @ like > math.cos(math.pi / 6) else 0.0
        # Each time a clipped phase leaves its limit, that looks like a front.
        reflections = tuple(
            ()
            if end.clipped
            else find_reflections(end.trace, found, mode, end.seen_for_s, end.priors.mode_spread)
        )
        finished.append(replace(end, mode=mode, polarity=polarity, reflections=reflections))
    return finished
