"""Whether two recorders share a clock, and which of their bursts are the same wave."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import combinations, product
from typing import NamedTuple
from zoneinfo import ZoneInfo

from locator.line import Line
from locator.priors import WavePriors
from locator.records.record import LOCKED_S, Record
from locator.waves.bursts import Burst
from locator.waves.trace import Trace
from locator.waves.travel import travel_s, travel_sigma_s

NS_PER_S = 10**9
QUARTER_HOUR_S = 900
# GPS time is 18 s ahead of UTC and TAI 37 s, and a clock may label the right pulse with the wrong second.
MOST_WRONG_SECONDS = 40
# Of bursts this strong the first is the fault; those after it come from breakers and restrikes.
STRONG_BURST = 0.25
# A recorder triggers on the fault or on the protection, so at once or later, but never long before.
TRIGGER_LEAD_S = 2e-3


class Arrival(NamedTuple):
    """A burst in one terminal's record."""

    terminal: str
    record: Record
    trace: Trace
    burst: Burst


class ClockLink(NamedTuple):
    """`offset_s` is what the second recorder's clock must lose, in whole seconds, to match the first."""

    offset_s: int
    start_gap_s: float
    """The second record's first sample, after the first record's, once the offset is taken out."""

    @property
    def whole_zones(self) -> bool:
        return self.offset_s % QUARTER_HOUR_S == 0


def utc_start_ns(record: Record) -> int:
    """By the recorder's setup where that names a zone, else by the file's own."""
    offset_s = record.utc_offset_s or 0
    if record.setup.time_zone and record.date_known:
        offset = ZoneInfo(record.setup.time_zone).utcoffset(record.start) or timedelta()
        offset_s = round(offset.total_seconds())
    return record.start_ns - offset_s * NS_PER_S


def stated_error_s(record: Record) -> float:
    """The most that a record says its clock is out, where that is more than a locked clock's microsecond."""
    error_s = record.clock_error_s or 0.0
    return error_s if error_s > LOCKED_S else 0.0


def _joint_error_s(first: Record, second: Record) -> float:
    """Two SEL-T400Ls that have no satellite clock keep each other's time over their fibre."""
    sources = [(each.relay and each.relay.summary.time_source) or "" for each in (first, second)]
    if sum(source.upper().startswith("REMOTE") for source in sources) == 1 and all(sources):
        return 0.0
    return stated_error_s(first) + stated_error_s(second)


def was_recording(record: Record, arrival: Arrival) -> bool:
    """Whether a record spans another's burst, by clocks that may be whole zones apart."""
    gap_s = (_moment_ns(arrival) - utc_start_ns(record)) / NS_PER_S
    dated = record.date_known and arrival.record.date_known and abs(gap_s) < 26 * 3600
    sure = _joint_error_s(record, arrival.record) < TRIGGER_LEAD_S
    return dated and sure and TRIGGER_LEAD_S < gap_s % QUARTER_HOUR_S < record.duration_s - TRIGGER_LEAD_S


def link(line: Line, first: Arrival, second: Arrival, priors: WavePriors) -> ClockLink | None:
    """None unless the two bursts are within the line's travel time of each other.

    Zones are often unstated, so whole quarter-hours don't count. Free-running clocks would pass by chance
    once in some thousands of times. Clocks that admit to an error of half the travel time place nothing.
    """
    error_s = _joint_error_s(first.record, second.record)
    if error_s > travel_s(line, first.terminal, second.terminal) / 2:
        return None
    gap_ns = utc_start_ns(second.record) - utc_start_ns(first.record)
    if not (first.record.date_known and second.record.date_known):
        gap_ns = (gap_ns + 43_200 * NS_PER_S) % (86_400 * NS_PER_S) - 43_200 * NS_PER_S
    within_s = second.burst.time_s - first.burst.time_s
    offset_s = (gap_ns + round(within_s * NS_PER_S) + NS_PER_S // 2) // NS_PER_S
    wrong_s = abs((offset_s + QUARTER_HOUR_S // 2) % QUARTER_HOUR_S - QUARTER_HOUR_S // 2)
    if wrong_s > MOST_WRONG_SECONDS or abs(offset_s) > 26 * 3600:
        return None
    start_gap_s = (gap_ns - offset_s * NS_PER_S) / NS_PER_S
    ends = first.terminal, second.terminal
    # The listed length may be a few percent short, and a burst is timed only to a few samples.
    slack_s = 4 * travel_sigma_s(line, *ends, priors) + 8 * max(first.trace.step_s, second.trace.step_s)
    reach_s = 1.03 * travel_s(line, *ends) + slack_s + abs(_cable_s(line, ends[0]) - _cable_s(line, ends[1]))
    return ClockLink(offset_s, start_gap_s) if abs(start_gap_s + within_s) <= reach_s + error_s else None


def _cable_s(line: Line, terminal: str) -> float:
    return line.terminal(terminal).cable_delay_us * 1e-6


def same_wave(
    line: Line, arrivals: Mapping[str, Sequence[Arrival]], priors: WavePriors
) -> dict[str, Arrival]:
    """The fault's burst at each terminal: one that two ends saw together, else each end's likeliest."""
    chosen = {terminal: _likeliest(seen) for terminal, seen in arrivals.items()}
    pairs = [
        (a, b, found)
        for one, other in combinations(arrivals.values(), 2)
        for a, b in product(one, other)
        if (found := link(line, a, b, priors))
    ]
    if not pairs:
        return chosen
    strongest = max(min(a.burst.strength, b.burst.strength) for a, b, _ in pairs)

    def rank(pair: tuple[Arrival, Arrival, ClockLink]) -> tuple[bool, bool, bool, int]:
        a, b, found = pair
        weak = min(a.burst.strength, b.burst.strength) < STRONG_BURST * strongest
        # A breaker that closes onto a fault sends a wave through the whole line before the flashover.
        gap_s = abs(found.start_gap_s + b.burst.time_s - a.burst.time_s)
        through = gap_s > 0.96 * travel_s(line, a.terminal, b.terminal)
        return (
            is_late(a.record, a.burst.time_s) and is_late(b.record, b.burst.time_s),
            weak,
            through,
            _moment_ns(a),
        )

    a, b, _ = min(pairs, key=rank)
    for terminal, seen in arrivals.items():
        if terminal not in (a.terminal, b.terminal):
            chosen[terminal] = _likeliest([other for other in seen if link(line, a, other, priors)] or seen)
    return chosen | {a.terminal: a, b.terminal: b}


def _likeliest(seen: Sequence[Arrival]) -> Arrival:
    timely = [each for each in seen if not is_late(each.record, each.burst.time_s)] or seen
    strongest = max(each.burst.strength for each in timely)
    return min((each for each in timely if each.burst.strength >= STRONG_BURST * strongest), key=_moment_ns)


def is_late(record: Record, time_s: float) -> bool:
    """Whether a front came so long after the trigger that something else began the event."""
    return record.trigger_s > 0 and time_s > record.trigger_s + TRIGGER_LEAD_S


def _moment_ns(arrival: Arrival) -> int:
    return utc_start_ns(arrival.record) + round(arrival.burst.time_s * NS_PER_S)
