"""Every record of one shot on one clock, read through one window."""

from dataclasses import dataclass, replace

import numpy as np

from locator.errors import InputError
from locator.line import Line
from locator.line.sequence import POSITIVE, Complex, Real, to_sequence
from locator.overrides import Overrides
from locator.signals.alignment import alignment_angle_deg
from locator.signals.fault_data import End
from locator.signals.phasors import ROW_CYCLES
from locator.signals.saturation import read_through_saturation
from locator.signals.sighting import Reading, Sighting, Span, taper
from locator.signals.trace import CURRENTS, PARALLEL, VOLTAGES
from locator.signals.window import steadiest_rows

ROWS_BEFORE, ROWS_AFTER, MOST_FAULT_ROWS = 20, 10, 120
# Inception is known to a quarter cycle at worst. A larger shift would be a wiring error, not a clock's.
LARGEST_SHIFT_CYCLES = 0.3
SAME_FREQUENCY_HZ = 0.05
SHORTEST_WINDOW_CYCLES = 0.6


@dataclass(frozen=True, eq=False)
class Measurement:
    """Phasors of the trace's seven channels, on the clock of the first measurement."""

    sighting: Sighting
    fault: Complex
    fault_noise: Real
    prefault: Complex | None
    prefault_noise: Real
    wander: Complex
    """(fault rows, 7) How the rows stray from `fault`. Their squares sum to the variance."""
    rows: Complex
    row_numbers: np.ndarray
    row_times_s: Real
    fault_s: Span
    alignment_deg: float
    """Already subtracted from the record's own rows."""
    aligned: bool
    """False where there is no prefault to align by, so that only inception has set the angle."""
    saturated: tuple[int, ...] = ()

    @property
    def terminal(self) -> str:
        return self.sighting.terminal

    @property
    def record_name(self) -> str:
        return self.sighting.trace.record.name

    @property
    def delta(self) -> bool:
        return self.sighting.trace.circuit.delta

    @property
    def change(self) -> Complex:
        return self.fault if self.prefault is None else self.fault - self.prefault

    def turned(self, angle_deg: float) -> "Measurement":
        """With a further angle subtracted."""
        turn = np.exp(-1j * np.radians(angle_deg))
        return replace(
            self,
            fault=turn * self.fault,
            prefault=None if self.prefault is None else turn * self.prefault,
            wander=turn * self.wander,
            rows=turn * self.rows,
            alignment_deg=self.alignment_deg + angle_deg,
        )

    def as_end(self) -> End:
        before, parallel = self.prefault, self.rows[:, PARALLEL]
        return End(
            terminal=self.terminal,
            rows=self.row_numbers,
            time_s=self.row_times_s,
            voltages_v=self.rows[:, VOLTAGES],
            currents_a=self.rows[:, CURRENTS],
            prefault_voltages_v=None if before is None else before[VOLTAGES],
            prefault_currents_a=None if before is None else before[CURRENTS],
            parallel_residual_a=parallel if np.nan_to_num(parallel).any() else None,
            delta=self.delta,
            alignment_deg=self.alignment_deg,
            record=self.record_name,
        )


@dataclass(frozen=True)
class _Clock:
    """`origin_s` is the record's time at the shot's inception. `twist_deg` is what that shift leaves unaligned."""

    sighting: Sighting
    frequency_hz: float
    origin_s: float
    twist_deg: float | None = 0.0

    def turn(self, phasors: Complex) -> Complex:
        return np.asarray(phasors * np.exp(-1j * np.radians(self.twist_deg or 0)))

    def phasors(self, reading: Reading) -> Complex:
        return self.turn(reading.at(self.origin_s, self.frequency_hz))

    def prefault(self) -> Complex | None:
        return self.sighting.prefault and self.phasors(self.sighting.prefault)


def measure(line: Line, sightings: list[Sighting], overrides: Overrides) -> tuple[list[Measurement], Real]:
    """A measurement for each sighting, and each row's weight. The first sighting's clock is the reference."""
    clocks = _common_clocks(line, sightings)
    reference = clocks[0]
    cycle_s = reference.sighting.trace.cycle_s
    steady_s = min(clock.sighting.span.steady_until_s - clock.origin_s for clock in clocks)
    indices = _row_indices(clocks)
    rows = [_rows_at(clock, index) for clock, index in zip(clocks, indices, strict=True)]
    opens_s = _row_times_s(reference.sighting, indices[0], "opens_s") - reference.origin_s
    window_s = _chosen_window(clocks, opens_s, indices[0], overrides) or _best_window(
        clocks, rows, opens_s, steady_s
    )
    used = _rows_in_window(rows, opens_s / cycle_s, (window_s[0] / cycle_s, window_s[1] / cycle_s))
    weights = np.zeros(len(opens_s))
    weights[used] = taper(len(used))
    measurements = [
        _measurement(clock, index, own_rows, window_s, weights, opens_s[0])
        for clock, index, own_rows in zip(clocks, indices, rows, strict=True)
    ]
    return measurements, weights


def _common_clocks(line: Line, sightings: list[Sighting]) -> list[_Clock]:
    frequencies_hz = np.array([sighting.frequency_hz for sighting in sightings])
    # One frequency for all, so that its error cancels; but a relay that tracks it has a time scale of its own.
    if np.ptp(frequencies_hz) < SAME_FREQUENCY_HZ:
        frequencies_hz[:] = frequencies_hz.mean()
    reference, *others = (
        _Clock(sighting, float(hz), sighting.span.inception_s)
        for sighting, hz in zip(sightings, frequencies_hz, strict=True)
    )
    return [reference, *(_aligned(line, reference, _at_same_step(reference, other)) for other in others)]


def _at_same_step(reference: _Clock, other: _Clock) -> _Clock:
    """A fault that grows in steps may be timed from one step at one end, and from another at the other."""
    ours, theirs = reference.sighting.span, other.sighting.span
    origins_s = {
        their_s + ours.inception_s - our_s
        for our_s in (ours.inception_s, ours.onset_s or ours.inception_s)
        for their_s in (theirs.inception_s, theirs.onset_s or theirs.inception_s)
    }
    if len(origins_s) == 1:
        return other
    lasts_s = min(ours.steady_until_s - ours.inception_s, theirs.steady_until_s - theirs.inception_s)
    times_s = np.linspace(-12 * reference.sighting.trace.cycle_s, lasts_s, 100)
    growth = _growth(reference.sighting, reference.origin_s + times_s)
    origin_s = min(origins_s, key=lambda at_s: np.abs(_growth(other.sighting, at_s + times_s) - growth).sum())
    return replace(other, origin_s=origin_s)


def _growth(sighting: Sighting, times_s: Real) -> Real:
    """How far the currents have moved from the prefault at these times, over the furthest."""
    rows, before = sighting.rows, sighting.prefault
    steady = sighting.turned_to(before.time_s if before else 0, sighting.frequency_hz)
    moved_a = np.linalg.norm(np.nan_to_num(steady - (before.phasors if before else 0))[:, CURRENTS], axis=1)
    growth = np.interp(times_s, rows.closes_s, moved_a)
    return np.asarray(growth / (growth.max() + 1e-9))


def _aligned(line: Line, reference: _Clock, other: _Clock) -> _Clock:
    """Inception gives the cycle, and the prefault voltage the instant within it."""
    ends = [_prefault_end(clock) for clock in (reference, other)]
    if ends[0] is None or ends[1] is None:
        return replace(other, twist_deg=None)
    angle_deg = None if ends[0].terminal == ends[1].terminal else alignment_angle_deg(line, ends[0], ends[1])
    if angle_deg is None:
        near, far = (to_sequence(end.voltages_v)[POSITIVE] for end in ends if end)
        angle_deg = float(np.angle(far * np.conj(near), deg=True))
    if abs(angle_deg) > 360 * LARGEST_SHIFT_CYCLES:
        return replace(other, twist_deg=angle_deg)
    return replace(other, origin_s=other.origin_s - angle_deg / 360 / other.frequency_hz)


def _prefault_end(clock: _Clock) -> End | None:
    phasors = clock.prefault()
    if phasors is None:
        return None
    voltages, currents = phasors[VOLTAGES], phasors[CURRENTS]
    return End(clock.sighting.terminal, np.arange(0), np.zeros(0), voltages, currents, voltages, currents)


def _row_indices(clocks: list[_Clock]) -> list[np.ndarray]:
    """Each record's own rows, paired across records to the nearest quarter cycle."""
    reference = clocks[0]
    rows = reference.sighting.rows
    at_inception = int(np.argmin(np.abs(rows.opens_s - reference.origin_s)))
    lasts_s = max((c.sighting.span.clearing_s or c.sighting.trace.end_s) - c.origin_s for c in clocks)
    after = min(round(4 * lasts_s / rows.cycle_s), MOST_FAULT_ROWS) + ROWS_AFTER
    steps = np.arange(-min(at_inception, ROWS_BEFORE), min(after, len(rows.time_s) - at_inception))
    lead_s = rows.opens_s[at_inception] - reference.origin_s
    return [steps + int(np.argmin(np.abs(c.sighting.rows.opens_s - c.origin_s - lead_s))) for c in clocks]


def _row_times_s(sighting: Sighting, indices: np.ndarray, which: str) -> Real:
    """Carried on past the ends of the record."""
    times_s = getattr(sighting.rows, which)
    inside = np.clip(indices, 0, len(times_s) - 1)
    return np.asarray(times_s[inside] + (indices - inside) * sighting.rows.cycle_s / 4)


def _rows_at(clock: _Clock, indices: np.ndarray) -> Complex:
    phasors = clock.sighting.turned_to(clock.origin_s, clock.frequency_hz)
    inside = np.clip(indices, 0, len(phasors) - 1)
    return clock.turn(np.where((inside == indices)[:, None], phasors[inside], np.nan))


def _chosen_window(
    clocks: list[_Clock], opens_s: Real, indices: np.ndarray, overrides: Overrides
) -> Span | None:
    """The engineer's window, from inception. Every end must be read at one time, so several give their overlap."""
    cycle_s = clocks[0].sighting.trace.cycle_s
    spans = [
        (
            choice.fault_s[0] - clock.origin_s - clock.sighting.trace.filter_s,
            choice.fault_s[1] - clock.origin_s,
        )
        for terminal, choice in overrides.windows.items()
        for clock in [c for c in clocks if c.sighting.terminal == terminal][:1]
        if choice.fault_s
    ]
    if overrides.rows:
        first, last = (row - 1 - indices[0] for row in overrides.rows)
        if first < 0 or last >= len(indices):
            raise InputError(f"this shot has rows {indices[0] + 1} to {indices[-1] + 1}", place="rows")
        spans.append((float(opens_s[first]), float(opens_s[last]) + ROW_CYCLES * cycle_s))
    if not spans:
        return None
    start_s, end_s = max(span[0] for span in spans), min(span[1] for span in spans)
    start_s = max(
        start_s, *(c.sighting.trace.start_s - c.sighting.trace.filter_s - c.origin_s for c in clocks)
    )
    end_s = min(end_s, *(clock.sighting.trace.end_s - clock.origin_s for clock in clocks))
    if end_s - start_s < SHORTEST_WINDOW_CYCLES * cycle_s:
        raise InputError("the fault windows must share most of a cycle, inside every record", place="windows")
    return start_s, end_s


def _best_window(clocks: list[_Clock], rows: list[Complex], opens_s: Real, steady_s: float) -> Span:
    cycle_s = clocks[0].sighting.trace.cycle_s
    changes = np.hstack(
        [
            (own if (before := clock.prefault()) is None else own - before)[:, CURRENTS]
            for clock, own in zip(clocks, rows, strict=True)
        ]
    )
    # The first instants ring, and a filter that is still filling shows only part of the fault.
    start_s = float(np.clip(steady_s - ROW_CYCLES * cycle_s, 0.05 * cycle_s, 0.25 * cycle_s))
    whole = (opens_s >= 0) & (opens_s + ROW_CYCLES * cycle_s <= steady_s + cycle_s / 16)
    candidates = np.flatnonzero(whole & np.isfinite(changes[:, 0::3]).all(axis=1))
    if len(candidates) < 2:
        return start_s, max(steady_s, start_s + SHORTEST_WINDOW_CYCLES * cycle_s)
    first, last = steadiest_rows(changes[candidates], opens_s[candidates] / cycle_s)
    end_s = float(opens_s[candidates[last]]) + ROW_CYCLES * cycle_s
    if last == len(candidates) - 1 and not any(clock.sighting.trace.record.filtered for clock in clocks):
        end_s += cycle_s / 4
    return max(float(opens_s[candidates[first]]), start_s), min(end_s, steady_s)


def _rows_in_window(rows: list[Complex], opens_cycles: Real, window_cycles: Span) -> np.ndarray:
    present = np.all([np.isfinite(own[:, 0]) for own in rows], axis=0)
    if not present.any():
        raise InputError("the records have no stretch of the fault in common")
    start, end = window_cycles
    inside = np.flatnonzero(
        present & (opens_cycles >= start - 0.1) & (opens_cycles + ROW_CYCLES <= end + 0.1)
    )
    away = np.where(present, np.abs(2 * opens_cycles + ROW_CYCLES - start - end), np.inf)
    return inside if len(inside) else np.array([np.argmin(away)])


def _measurement(
    clock: _Clock, indices: np.ndarray, rows: Complex, window_s: Span, weights: Real, first_opens_s: float
) -> Measurement:
    sighting = clock.sighting
    trace = sighting.trace
    span_s = (clock.origin_s + window_s[0], clock.origin_s + window_s[1])
    used = weights > 0
    if trace.record.filtered:
        fault, noise, saturated = weights[used] @ rows[used], np.zeros(7), ()
    else:
        reading, saturated = read_through_saturation(sighting, span_s)
        fault, noise = clock.phasors(reading), reading.noise
    times_s = _row_times_s(sighting, indices, "time_s")
    row_lag_s = _row_times_s(sighting, indices, "opens_s")[0] - clock.origin_s - first_opens_s
    before = sighting.prefault
    return Measurement(
        sighting=sighting,
        fault=fault,
        fault_noise=noise,
        prefault=clock.prefault(),
        prefault_noise=np.zeros(7) if before is None else before.noise,
        wander=(rows[used] - weights[used] @ rows[used]) * np.sqrt(weights[used])[:, None],
        rows=rows,
        row_numbers=indices + 1,
        row_times_s=times_s,
        fault_s=(span_s[0] + trace.filter_s, span_s[1]),
        alignment_deg=(clock.twist_deg or 0) + 360 * clock.frequency_hz * row_lag_s,
        aligned=clock.twist_deg is not None,
        saturated=saturated,
    )
