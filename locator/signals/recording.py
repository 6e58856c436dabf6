"""One shot of a fault, as one record saw it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from locator.errors import InputError
from locator.line.sequence import Complex, Real
from locator.overrides import Overrides
from locator.signals.gradual import faulted_phase, find_gradual_fault, with_gradual_fault
from locator.signals.phasors import Rows, fit_phasors, quarter_cycle_rows
from locator.signals.shots import LONGEST_LEAK_CYCLES, ShotSpan, find_shots
from locator.signals.trace import CURRENTS, FEWEST_FITTED_PER_CYCLE, VOLTAGES, Trace

Span = tuple[float, float]

LONGEST_PREFAULT_CYCLES = 3.5
# Inception is found to a sample or two, and the recorder's anti-alias filter smears it.
GUARD_CYCLES = 0.2


class PhasorEstimate(NamedTuple):
    """Each channel's phasor at the middle of a span, and its standard error."""

    phasors: Complex
    noise: Real
    time_s: float

    def at(self, time_s: float, frequency_hz: float) -> Complex:
        return np.asarray(self.phasors * np.exp(2j * np.pi * frequency_hz * (time_s - self.time_s)))


@dataclass(frozen=True, eq=False)
class ShotRecording:
    """A record's trace and rows, with the times of one shot in it. `prefault_s` is None on a dead line."""

    terminal: str
    trace: Trace
    rows: Rows
    span: ShotSpan
    prefault_s: Span | None

    @cached_property
    def prefault(self) -> PhasorEstimate | None:
        if self.prefault_s is None:
            return None
        if not self.trace.record.filtered:
            return self.read(self.prefault_s, despiked=True)
        # A report copied by hand or sent down a noisy wire has the odd wild sample, which a median ignores.
        time_s = sum(self.prefault_s) / 2
        steady = self.turned_to(time_s, self.frequency_hz)[self.rows_in(self.prefault_s)]
        middle = np.median(steady.real, axis=0) + 1j * np.median(steady.imag, axis=0)
        return PhasorEstimate(middle, np.median(np.abs(steady - middle), axis=0) / 2, time_s)

    @cached_property
    def early(self) -> PhasorEstimate:
        """The fault's first cycles, read with no regard to other ends."""
        cycle_s = self.trace.cycle_s
        start_s = max(
            min(self.origin_s + 0.2 * cycle_s, self.trace.end_s - 0.7 * cycle_s),
            self.trace.start_s - self.trace.filter_s,
        )
        return self.read(
            (
                start_s,
                float(np.clip(self.span.steady_until_s, start_s + 0.7 * cycle_s, start_s + 2.5 * cycle_s)),
            )
        )

    @cached_property
    def frequency_hz(self) -> float:
        """The system's frequency, from how far the prefault phasors turn: f = f0 + d(angle) / (2 pi dt).

        A phase's own gain and angle errors do not change it.
        """
        trace = self.trace
        used = self.rows_in(self.prefault_s) if self.prefault_s else np.arange(0)
        steady = self.turned_to(0, trace.frequency_hz)[:, VOLTAGES if trace.has_voltages else CURRENTS]
        leaked_s = self.origin_s - (self.span.onset_s or self.origin_s)
        if self.span.gradual or leaked_s > LONGEST_LEAK_CYCLES * trace.cycle_s:
            # The prefault is long past. What lies between the sound phases is untouched by a ground fault.
            until_s = self.span.steady_until_s if self.span.gradual else self.span.inception_s
            used = self.rows.within(self.prefault_s[0] if self.prefault_s else trace.start_s, until_s)
            phase = faulted_phase(self.rows.phasors[used[-1]]) if len(used) else 0
            steady = steady[:, [phase - 1]] - steady[:, [phase - 2]]
        if len(used) < 5:
            return trace.frequency_hz
        steady, times_s = steady[used], self.rows.time_s[used]
        lag = 4 * max(1, len(used) // 8)
        turns = np.angle((steady[lag:] * steady[:-lag].conj()).sum(axis=1)) / (times_s[lag:] - times_s[:-lag])
        drift_hz = float(np.median(turns)) / (2 * np.pi)
        return trace.frequency_hz + (drift_hz if abs(drift_hz) < 0.05 * trace.frequency_hz else 0)

    @property
    def origin_s(self) -> float:
        return self.span.origin_s(self.trace.cycle_s)

    @property
    def clock_s(self) -> float:
        """The shot's origin on the recorder's own clock."""
        return self.trace.record.start_ns / 1e9 + self.origin_s

    def rewired(self, matrix: Real) -> "ShotRecording":
        """With the seven channels taken through a matrix, which corrects a polarity, a ratio or a swap."""
        trace = self.trace.through(matrix)
        return replace(self, trace=trace, rows=replace(self.rows, phasors=self.rows.phasors @ matrix.T))

    def in_rotation(self, phases: str) -> "ShotRecording":
        trace = self.trace.in_rotation(phases)
        return self if trace is self.trace else replace(self, trace=trace, rows=quarter_cycle_rows(trace))

    def with_prefault(self, overrides: Overrides, shot: list["ShotRecording"]) -> "ShotRecording":
        """With the engineer's prefault window, if this is its terminal's main record in the shot."""
        choice = overrides.windows.get(self.terminal)
        if not (choice and choice.prefault_s) or self is not next(
            s for s in shot if s.terminal == self.terminal
        ):
            return self
        trace = self.trace
        start_s, end_s = max(choice.prefault_s[0], trace.start_s), min(choice.prefault_s[1], trace.end_s)
        if end_s - start_s + trace.filter_s < 0.75 * trace.cycle_s:
            raise InputError(
                "must cover most of a cycle of the record", place=f"windows.{self.terminal}.prefault_s"
            )
        return replace(self, prefault_s=(start_s - trace.filter_s, end_s))

    def turned_to(self, time_s: float, frequency_hz: float) -> Complex:
        """Every row with its angle at one instant, so that a steady signal stands still."""
        turn = np.exp(2j * np.pi * frequency_hz * (time_s - self.rows.time_s))
        return np.asarray(self.rows.phasors * turn[:, None])

    def rows_in(self, span_s: Span) -> np.ndarray:
        """The rows drawn from a span of primary signal, or else the one nearest its middle."""
        inside = self.rows.within(*span_s)
        if len(inside):
            return inside
        away_s = np.abs(self.rows.opens_s + self.rows.closes_s - sum(span_s))
        return np.array([np.argmin(np.where(np.isfinite(self.rows.phasors[:, 0]), away_s, np.inf))])

    def read(self, span_s: Span, *, despiked: bool = False) -> PhasorEstimate:
        """The phasors over a span of primary signal: one fit to raw samples, or else the mean of its rows."""
        time_s = sum(span_s) / 2
        if not self.trace.record.filtered and self.trace.per_cycle >= FEWEST_FITTED_PER_CYCLE:
            return PhasorEstimate(*fit_phasors(self.trace, *span_s, despiked=despiked), time_s)
        used = self.rows_in(span_s)
        steady = self.turned_to(time_s, self.frequency_hz)[used]
        middle = taper(len(used)) @ steady
        return PhasorEstimate(middle, np.abs(steady - middle).mean(axis=0) / 2, time_s)


def taper(count: int) -> Real:
    """Weights that favour the middle of so many rows, and sum to 1."""
    weights = np.sin(np.pi * (np.arange(count) + 0.5) / count)
    return np.asarray(weights / weights.sum())


def shots_recorded_in(terminal: str, trace: Trace) -> list[ShotRecording]:
    """One for each shot in a record that is read alone."""
    return shots_recorded([(terminal, trace)])[0]


def shots_recorded(traces: list[tuple[str, Trace]]) -> list[list[ShotRecording]]:
    """The shots in each of an event's traces. A gradual fault that one of them proves is sought in all."""
    pairs = [(trace, quarter_cycle_rows(trace)) for _, trace in traces]
    gradual = [find_gradual_fault(*pair) for pair in pairs]
    flashed_over = any(fault.flashed_over for fault in gradual if fault)
    if any(gradual):
        gradual = [
            own or find_gradual_fault(*pair, expected=True) for own, pair in zip(gradual, pairs, strict=True)
        ]
        # When one end opens, the current at the others rises as it would in a flashover.
        flashed_over &= not any(fault.opened for fault in gradual if fault)
    found = []
    for (terminal, _), (trace, rows), fault in zip(traces, pairs, gradual, strict=True):
        spans = find_shots(trace, rows)
        if fault:
            spans = with_gradual_fault(trace, rows, spans, fault, flashed_over=flashed_over)
        found.append(_with_prefaults(terminal, trace, rows, spans))
    return found


def _with_prefaults(terminal: str, trace: Trace, rows: Rows, spans: list[ShotSpan]) -> list[ShotRecording]:
    found: list[ShotRecording] = []
    for span in spans:
        recording = ShotRecording(terminal, trace, rows, span, _prefault_span(trace, span, found))
        found.append(recording if _was_in_service(recording, found) else replace(recording, prefault_s=None))
    return found


def _prefault_span(trace: Trace, span: ShotSpan, earlier: list[ShotRecording]) -> Span | None:
    if span.onset_s is None or trace.record.prefault_assumed:
        return None
    end_s = span.onset_s - GUARD_CYCLES * trace.cycle_s
    start_s = max(end_s - LONGEST_PREFAULT_CYCLES * trace.cycle_s, trace.start_s - trace.filter_s)
    if earlier:
        start_s = max(start_s, (earlier[-1].span.clearing_s or end_s) + trace.cycle_s)
    usable = np.count_nonzero(~trace.missing[trace.index_at(start_s) : trace.index_at(end_s)])
    whole_cycle = end_s - start_s >= 0.75 * trace.cycle_s + trace.filter_s / 2
    return (start_s, end_s) if whole_cycle and usable >= trace.count(0.5) else None


def _was_in_service(recording: ShotRecording, earlier: list[ShotRecording]) -> bool:
    """A dead line, or one with a pole open, has no prefault to compare the fault with."""
    if recording.prefault is None:
        return False
    size = np.abs(recording.prefault.phasors)
    during = np.abs(recording.early.phasors)
    if recording.trace.has_voltages and np.median(size[VOLTAGES]) < 0.5 * during[VOLTAGES].max():
        return False
    if earlier and earlier[-1].span.tripped:
        first = earlier[0].prefault
        return first is not None and bool((size[CURRENTS] > 0.3 * np.abs(first.phasors[CURRENTS])).all())
    return True
