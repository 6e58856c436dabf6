"""When fault current flowed in a record: each shot's inception, first pole to open, and clearing.

A shot is a stretch of rows whose largest phase current is well above the load at the record's start. Its
inception is then timed on the samples, by the superimposed current |i(t) - i(t - T)|, which is zero in any
steady state. A pole has opened when its current's swing falls to an eighth within a cycle.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from locator.line.sequence import Real
from locator.signals.phasors import OFFSET_DECAY_CYCLES, Rows
from locator.signals.runs import runs
from locator.signals.trace import CURRENTS, VOLTAGES, Trace

# Load does not rise by a quarter within a cycle unless something was switched or has faulted.
OVERCURRENT = 1.25
NOISE_MARGIN = 3.0
SHARP = 40.0
# No breaker recloses faster, so a shorter lull belongs to the same shot.
SHORTEST_DEAD_TIME_CYCLES = 3.0
LONGEST_LEAK_CYCLES = 12.0
GRADUAL_WINDOW_CYCLES = 5.0
LEAST_DIP = 0.05
LEAST_LOAD_A = 10.0
LONGEST_LULL_CYCLES = 2.0
LONGEST_DISTANT_FAULT_CYCLES = 12.0
# A sudden change is this many times that of the cycles before, and these shares of the voltage and current.
SUDDEN, SUDDEN_VOLTAGE, SUDDEN_CURRENT = 3.0, 0.02, 0.04


@dataclass(frozen=True)
class ShotSpan:
    """Seconds from the record's first sample, as the primary system saw them."""

    onset_s: float | None
    """The first sign of change, which may be a leak. None where the record starts in the fault."""
    inception_s: float
    steady_until_s: float
    """The first pole's opening, the fault's end or the record's."""
    clearing_s: float | None
    """When the last pole stopped feeding the fault, or the fault went away."""
    tripped: bool
    sharp: bool = False
    """Whether inception is one step, so far above the noise that it is timed to a few samples."""
    gradual: bool = False
    """Whether the fault grew slowly until it was cleared, so that its last cycles are the ones to read."""

    def origin_s(self, cycle_s: float) -> float:
        """An instant that every end can time alike, from which the fault window is sought."""
        return self.steady_until_s - GRADUAL_WINDOW_CYCLES * cycle_s if self.gradual else self.inception_s


def find_shots(trace: Trace, rows: Rows) -> list[ShotSpan]:
    """Stretches of overcurrent. Failing those, as at a weak source, the record's one sharp change."""
    size = np.nan_to_num(np.abs(rows.phasors))
    currents = trace.superimposed[CURRENTS].max(axis=0)
    spans = [
        _overcurrent_shot(trace, currents, float(rows.closes_s[first]), float(rows.opens_s[last]))
        for first, last in _overcurrent_runs(size[:, CURRENTS].max(axis=1), _noise(trace, currents))
    ]
    if _starts_in_fault(size, spans, trace):
        return [shot_ending(trace, None, trace.start_s - trace.filter_s, _fault_gone_s(rows, size)), *spans]
    opened = _phase_opening(trace, rows, size, spans)
    if opened is None:
        return spans or _sharp_change(trace, rows, currents, size)
    # A broken conductor takes a second or so to fall, and only then faults.
    spans = spans or _sharp_change(trace, rows, currents, size, trace.index_at(opened + 4 * trace.cycle_s))
    until_s = spans[0].onset_s or spans[0].inception_s if spans else trace.end_s
    return [ShotSpan(opened, opened, until_s - trace.cycle_s / 2, opened, False), *spans]


def _phase_opening(trace: Trace, rows: Rows, size: Real, spans: list[ShotSpan]) -> float | None:
    """When one phase lost most of its load and the others kept theirs, if well before any overcurrent."""
    load_a = np.median(size[:3, CURRENTS], axis=0)
    if load_a.min() < max(0.7 * load_a.max(), LEAST_LOAD_A):
        return None
    shares = np.sort(size[:, CURRENTS] / load_a, axis=1)
    lost = (shares[:, 0] < 0.5) & (shares[:, 1] > 0.6) & (shares[:, 2] < OVERCURRENT)
    lasting = [(first, last) for first, last in runs(lost) if last - first >= 4 * SHORTEST_DEAD_TIME_CYCLES]
    if not lasting:
        return None
    first, last = lasting[0]
    if any(span.inception_s < rows.closes_s[first] + 3 * trace.cycle_s for span in spans):
        return None
    # A distant fault can cancel a phase's load until it is cleared. No open pole recloses so soon.
    is_back = last + 6 < len(shares) and np.abs(shares[last + 6] - 1).max() < OVERCURRENT - 1
    if last - first < 4 * LONGEST_DISTANT_FAULT_CYCLES and is_back:
        return None
    if trace.has_voltages and _phase_dipped(size, first):
        return None
    seen = trace.index_at(rows.opens_s[first])
    change = trace.superimposed[CURRENTS].max(axis=0)
    return trace.time_at(_rise(trace, change, max(seen - trace.count(1), 0), seen + trace.count(1.5)))


def _phase_dipped(size: Real, row: int) -> bool:
    """A fault elsewhere can cancel a phase's load too, but it lowers the voltage."""
    return bool((size[row + 4, VOLTAGES] < (1 - LEAST_DIP) * np.median(size[:3, VOLTAGES], axis=0)).any())


def sudden_changes_s(trace: Trace) -> list[float]:
    """When any channel steps away from its course, even from one that is slowly changing."""
    change, back, lead = (
        trace.superimposed,
        trace.count(2),
        trace.count(0.4 + trace.filter_s / trace.cycle_s / 2),
    )
    usual = maximum_filter1d(change, back, origin=(back - 1) // 2)[:, :-lead]
    peaks = np.abs(trace.samples[:6]).reshape(2, 3, -1).max(axis=1)
    peaks = maximum_filter1d(peaks, back, origin=(back - 1) // 2)[:, :-lead]
    floor = np.repeat(peaks * [[SUDDEN_VOLTAGE], [SUDDEN_CURRENT]], 3, axis=0)
    sudden = (change[:, lead:] > SUDDEN * usual + floor).any(axis=0)
    sudden[: trace.count(1.5)] = False
    # A lone wild sample shows twice, a cycle apart.
    lasting = [first for first, last in runs(sudden, trace.count(0.5)) if last > first]
    return [trace.time_at(first + lead - 1) for first in lasting]


def _noise(trace: Trace, change: Real, before: int | None = None) -> float:
    """The usual largest change in half a cycle, over the record's second and third cycles."""
    first, half = int(trace.per_cycle) + 1, trace.count(0.5)
    last = min(first + 4 * half, len(change) if before is None else before)
    peaks = [change[start : start + half].max() for start in range(first, last - half + 1, half)]
    return float(sorted(peaks)[(len(peaks) - 1) // 2]) if peaks else 0.0


def _overcurrent_runs(current_a: Real, noise_a: float) -> list[tuple[int, int]]:
    load_a, peak_a = float(np.median(current_a[:3])), float(current_a.max())
    if peak_a < OVERCURRENT * load_a + min(noise_a, load_a) or peak_a == 0:
        return []
    # The second bound keeps a light first shot in view beside a heavy second one.
    pickup_a = min(load_a + 0.3 * (peak_a - load_a), 2 * load_a + 0.1 * peak_a)
    gap = round(4 * SHORTEST_DEAD_TIME_CYCLES)
    found = runs(current_a > pickup_a, gap)
    if found and load_a > 0.02 * peak_a:
        # Lighter still is a fault on the next circuit, before it spreads to this one.
        lighter = runs(current_a > 2 * load_a, gap)
        found = [run for run in lighter if run[1] < found[0][0] - gap] + found
    # One wild sample lifts the rows that hold it, and no others.
    return [(first, last) for first, last in found if last - first >= 2]


def sharp_inception_s(trace: Trace, rows: Rows) -> float | None:
    """That of the first overcurrent, if it is one sharp step and lasts two cycles. Its end is not sought."""
    change = trace.superimposed[CURRENTS].max(axis=0)
    found = _overcurrent_runs(np.abs(rows.phasors[:, CURRENTS]).max(axis=1), _noise(trace, change))
    if not found or found[0][1] - found[0][0] < 8:
        return None
    start = _start(trace, change, float(rows.closes_s[found[0][0]]))
    return trace.time_at(start.inception) if start.sharp else None


class _Start(NamedTuple):
    """Sample numbers. `dip` and `onset` are `inception` unless something came before it."""

    inception: int
    dip: int
    onset: int
    sharp: bool


def _start(trace: Trace, change: Real, risen_s: float) -> _Start:
    first = trace.index_at(risen_s - 1.75 * trace.cycle_s)
    last = trace.index_at(risen_s + 0.75 * trace.cycle_s)
    inception = _rise(trace, change, first, last)
    dip = _earlier_dip(trace, inception)
    onset = min(_onset(trace, change, inception), dip)
    sharp = onset == inception and change[first : last + 1].max() > SHARP * _noise(trace, change, first)
    return _Start(inception, dip, onset, bool(sharp))


def _overcurrent_shot(trace: Trace, change: Real, risen_s: float, fallen_s: float) -> ShotSpan:
    inception, dip, onset, sharp = _start(trace, change, risen_s)
    span = shot_ending(trace, trace.time_at(onset), trace.time_at(inception), fallen_s)
    brief = (
        span.tripped or span.clearing_s is None or span.clearing_s < span.inception_s + 1.5 * trace.cycle_s
    )
    if dip < inception and brief and _dip_ends(trace, dip, inception):
        # The fault was elsewhere, and the current rose only as it was cleared.
        ended_s = span.clearing_s if span.tripped else span.inception_s + trace.cycle_s / 2
        return ShotSpan(span.onset_s, trace.time_at(dip), span.inception_s, ended_s, span.tripped)
    span = _until_recovered(trace, span, inception)
    if sharp or change[inception : inception + trace.count(1.5)].max() > 0.3 * change[inception:].max():
        return replace(span, sharp=sharp)
    # The current crept up, as in a power swing. A step while it is still high is the fault.
    earliest_s, latest_s = span.inception_s + 2 * trace.cycle_s, span.steady_until_s - 1.5 * trace.cycle_s
    if any(abs(step_s - span.inception_s) < trace.cycle_s for step_s in sudden_changes_s(trace)):
        return span
    step_s = next((at_s for at_s in sudden_changes_s(trace) if earliest_s < at_s < latest_s), None)
    return span if step_s is None else shot_ending(trace, step_s, step_s, fallen_s)


def _rise(trace: Trace, change: Real, first: int, last: int) -> int:
    """The last quiet sample before the change that dominates this stretch."""
    peak, noise = float(change[first : last + 1].max()), _noise(trace, change, first)
    risen = first + int(np.argmax(change[first : last + 1] >= max(0.2 * peak, min(2 * noise, peak))))
    earliest = max(risen - trace.count(0.5 if trace.record.filtered else 0.35), 0)
    disturbed = change[earliest : risen + 1] > max(1.5 * noise, 0.015 * peak)
    # A filtered wave may pass through zero as it builds up. In a raw one, a lone earlier sample is noise.
    stretches = runs(disturbed, trace.count(0.5) if trace.record.filtered else max(2, trace.count(0.1)))
    return max((earliest + stretches[-1][0] if stretches else risen) - 1, 0)


def _onset(trace: Trace, change: Real, inception: int) -> int:
    """An earlier, smaller step that the fault grew from, if a clean prefault lies before it."""
    first = max(inception - trace.count(LONGEST_LEAK_CYCLES), trace.count(1.5))
    peak = change[inception : inception + trace.count(1)].max()
    disturbed = np.flatnonzero(
        change[first:inception] > max(NOISE_MARGIN * _noise(trace, change, inception), 0.03 * peak)
    )
    if len(disturbed) < max(2, trace.count(0.15)):
        return inception
    onset = first + int(disturbed[0]) - 1
    before, after = (
        trace.samples[CURRENTS, at - trace.count(1) : at].std(axis=1).max() for at in (onset, inception)
    )
    # Current that fell, or that came from nothing, was switched and did not leak.
    return onset if disturbed[0] > 0 and 0.05 * after < before < after else inception


def _earlier_dip(trace: Trace, inception: int) -> int:
    """When the voltage fell, if that was well before the current rose. Otherwise `inception`.

    A fault on the next circuit may drive little through this one, until the first of its breakers opens.
    """
    cycle, change = trace.count(1), trace.superimposed[VOLTAGES].max(axis=0)
    first = max(inception - trace.count(LONGEST_LEAK_CYCLES), trace.count(1.5))
    peak_v = np.abs(trace.samples[VOLTAGES, max(first - cycle, 0) : first]).max()
    disturbed = np.flatnonzero(change[first : max(inception - cycle, 0)] > LEAST_DIP * peak_v)
    if len(disturbed) < trace.count(0.3) or disturbed[0] == 0:
        return inception
    seen = first + int(disturbed[0])
    onset = _rise(trace, change, seen - cycle // 2, seen + cycle // 2)
    before, after = (trace.samples[:6, max(at - cycle, 0) : at].std(axis=1) for at in (onset, inception))
    dipped = (after[VOLTAGES] < (1 - LEAST_DIP) * before[VOLTAGES]).any()
    # A blown fuse takes half the voltage and leaves the currents alone. An open pole leaves one nothing.
    moved_a = trace.superimposed[CURRENTS].max(axis=0)
    least_a = 0.1 * before[CURRENTS].max() + NOISE_MARGIN * _noise(trace, moved_a, onset)
    felt = moved_a[onset : onset + cycle].max() > least_a or (after > 0.55 * before)[VOLTAGES].all()
    return onset if dipped and felt and (after[CURRENTS] > 0.1 * before[CURRENTS]).all() else inception


def _until_recovered(trace: Trace, span: ShotSpan, inception: int) -> ShotSpan:
    """With the next circuit out, this one's load stays high. The end of the dip then shows the clearing."""
    cycle, last = trace.count(1), trace.index_at(span.steady_until_s)
    if span.tripped or span.onset_s != span.inception_s or not cycle <= inception < last - 4 * cycle:
        return span
    before_v = trace.samples[VOLTAGES, inception - cycle : inception].std(axis=1) + 1e-9
    starts = np.arange(inception + cycle // 2, min(last - cycle, inception + 30 * cycle), trace.count(0.25))
    cycles_v = trace.samples[VOLTAGES][:, np.add.outer(starts, np.arange(cycle))].std(axis=2)
    dip = (1 - cycles_v / before_v[:, None]).max(axis=0)
    low = np.flatnonzero(dip > 0.4 * dip[0])
    if dip[0] < LEAST_DIP or low[-1] > len(dip) - 6:
        return span
    gone_s = trace.time_at(starts[low[-1]] + 0.6 * cycle) - 0.75 * trace.filter_s
    return replace(span, steady_until_s=gone_s, clearing_s=gone_s)


def _dip_ends(trace: Trace, dip: int, inception: int) -> bool:
    """Whether the voltages are nearly as before the dip, a cycle after `inception`."""
    cycle, after = trace.count(1), inception + trace.count(2 + trace.filter_s / trace.cycle_s)
    if after > len(trace.missing):
        return False
    before_v, low_v, after_v = (
        trace.samples[VOLTAGES, max(at - cycle, 0) : at].std(axis=1) for at in (dip, inception, after)
    )
    return bool((before_v - after_v).max() < 0.4 * (before_v - low_v).max())


def _starts_in_fault(size: Real, spans: list[ShotSpan], trace: Trace) -> bool:
    """Voltage that is low at first in some phase, with current that later falls away, is no prefault."""
    if spans and spans[0].inception_s < trace.start_s + 8 * trace.cycle_s:
        return False
    opening = np.median(size[:3], axis=0)
    # A ground fault swells the sound phases, so a healthy level is one that all three reach together.
    healthy_v = max(float(opening[VOLTAGES].max()), float(size[:, VOLTAGES].min(axis=1).max()))
    current_a = opening[CURRENTS]
    unbalanced = current_a.min() < 0.5 * current_a.max() and opening[VOLTAGES].min() < 0.95 * healthy_v
    # VTs on the line side never show a healthy voltage again.
    interrupted = size[-1, CURRENTS].max() < 0.1 * current_a.max()
    depressed = opening[VOLTAGES].min() < 0.85 * max(healthy_v, (trace.nominal_v or 0) * interrupted)
    substantial = current_a.max() > 0.2 * size[:, CURRENTS].max()
    return bool((unbalanced or depressed) and substantial and opening[VOLTAGES].max() > 0)


def _fault_gone_s(rows: Rows, size: Real) -> float:
    current_a = size[:, CURRENTS].max(axis=1)
    fallen = np.flatnonzero(current_a[3:] < 0.5 * np.median(current_a[:3]))
    return float(rows.opens_s[fallen[0] + 2 if len(fallen) else -1])


def _sharp_change(trace: Trace, rows: Rows, currents: Real, size: Real, since: int = 0) -> list[ShotSpan]:
    voltages = trace.superimposed[VOLTAGES].max(axis=0)
    found = []
    # A change under 2% of the voltage, or 10% of the current, is regulation or load.
    for channels, change, least in ((CURRENTS, currents, 0.1), (VOLTAGES, voltages, 0.02)):
        floor = max(NOISE_MARGIN * _noise(trace, change), least * np.sqrt(2) * size[:3, channels].max())
        stretches = runs(change > max(floor, 0.1 * change.max()), trace.count(0.5))
        # A spike shows twice, a cycle apart, and briefly each time.
        lasting = [first for first, last in stretches if last - first >= trace.count(0.4) and first >= since]
        if lasting:
            found.append(
                _rise(trace, change, max(lasting[0] - trace.count(0.5), 0), lasting[0] + trace.count(0.75))
            )
    if not found:
        return []
    inception_s = trace.time_at(min(found))
    return [shot_ending(trace, inception_s, inception_s, _recovered_s(rows, size, inception_s))]


def _recovered_s(rows: Rows, size: Real, inception_s: float) -> float:
    """When the last row opens in which the voltage is still nearer to its dip than to its prefault."""
    after = np.flatnonzero(rows.opens_s >= inception_s)
    if not len(after):
        return float(rows.opens_s[-1])
    dip = np.abs(size[after][:, VOLTAGES] - np.median(size[:3, VOLTAGES], axis=0)).max(axis=1)
    recovered = np.flatnonzero(dip < 0.4 * dip[0])
    return float(rows.opens_s[after[recovered[0]] if len(recovered) else -1])


def shot_ending(trace: Trace, onset_s: float | None, inception_s: float, fallen_s: float) -> ShotSpan:
    """`fallen_s` is when the last row opens that still shows the fault."""
    openings_s = pole_openings_s(trace, inception_s, fallen_s + 2.5 * trace.cycle_s)
    if openings_s:
        tripped = not _load_returned(trace, max(openings_s))
        return ShotSpan(onset_s, inception_s, min(openings_s), max(openings_s), tripped)
    if fallen_s + 1.6 * trace.cycle_s >= trace.end_s:
        # A pole that opened just before the end would not have shown yet.
        return ShotSpan(
            onset_s, inception_s, max(trace.end_s - 0.5 * trace.cycle_s, inception_s), None, False
        )
    gone_s = max(fallen_s + 0.5 * trace.cycle_s, inception_s)
    return ShotSpan(onset_s, inception_s, gone_s, gone_s, False)


def _load_returned(trace: Trace, cleared_s: float) -> bool:
    """A light load is next to nothing beside the fault, but unlike an open pole's current it is a sine."""
    from_s = cleared_s + trace.filter_s + 0.5 * trace.cycle_s
    if from_s + 1.5 * trace.cycle_s > trace.end_s:
        return False
    indices = np.arange(trace.index_at(from_s), trace.index_at(from_s + 1.5 * trace.cycle_s) + 1)
    angle = 2 * np.pi * (indices - indices[0]) / trace.per_cycle
    decay = np.exp(-angle / (2 * np.pi * OFFSET_DECAY_CYCLES))
    basis = np.stack([np.cos(angle), np.sin(angle), np.ones(len(angle)), angle, decay], axis=1)
    currents_a = trace.samples[CURRENTS, indices].T
    terms = np.linalg.lstsq(basis, currents_a)[0]
    peaks_a, left_a = np.hypot(*terms[:2]), (currents_a - basis @ terms).std(axis=0)
    return bool(peaks_a.min() > max(0.5 * peaks_a.max(), NOISE_MARGIN * left_a.max(), LEAST_LOAD_A))


def pole_openings_s(trace: Trace, inception_s: float, until_s: float) -> list[float]:
    """A pole is open once its current stops swinging. The swing ignores the slow tail that a CT leaves."""
    ahead, behind = trace.count(0.8) + 1, trace.count(1.0 + trace.filter_s * trace.frequency_hz)
    first = trace.index_at(inception_s + 0.1 * trace.cycle_s + trace.filter_s)
    currents = trace.samples[CURRENTS, first : trace.index_at(until_s + trace.filter_s) + ahead]
    usable = currents.shape[1] - ahead + 1
    if usable < trace.count(0.5) + 1:
        return []
    origin = -(ahead // 2)
    swing = maximum_filter1d(currents, ahead, origin=origin) - minimum_filter1d(
        currents, ahead, origin=origin
    )
    swing = swing[:, :usable]
    # The swing before: the largest among the windows that opened up to a cycle earlier.
    earlier = maximum_filter1d(swing, behind, origin=(behind - 1) // 2, mode="nearest")
    stopped = (swing < 0.12 * earlier) & (earlier > 0.02 * swing.max())
    stopped[:, : trace.count(0.4)] = False
    # A current that reverses or beats passes through a lull, but no breaker closes again so soon.
    hold = trace.count(LONGEST_LULL_CYCLES)
    later = maximum_filter1d(swing, hold, origin=-(hold // 2), mode="nearest")
    stopped &= later < 0.4 * earlier
    # A relay's filter shows the current gone about three quarters of a cycle after it went.
    delay_s = 0.75 * trace.filter_s
    return [trace.time_at(first + int(np.argmax(pole))) - delay_s for pole in stopped if pole.any()]
