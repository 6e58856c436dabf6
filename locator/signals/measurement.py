"""Every record of one shot on one clock, read through one window."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from locator.line import Line
from locator.line.sequence import Complex, Real
from locator.overrides import Overrides
from locator.signals.clocks import Clock, common_clocks
from locator.signals.differential import differential_a, faulted_stage
from locator.signals.fault_data import End
from locator.signals.recording import ShotRecording, Span, taper
from locator.signals.saturation import read_through_saturation
from locator.signals.trace import CURRENTS, PARALLEL, VOLTAGES
from locator.signals.usability import is_breaker_open, known_channels
from locator.signals.window import best_window, chosen_window, rows_in_window

ROWS_BEFORE, ROWS_AFTER, MOST_FAULT_ROWS = 20, 10, 120


@dataclass(frozen=True, eq=False)
class Measurement:
    """One record's RMS phasors: VA, VB, VC in volts, then IA, IB, IC, parallel 3 I0 in amperes."""

    recording: ShotRecording
    fault: Complex
    fault_noise: Real
    """The standard error of each phasor's real part, and of its imaginary part."""
    prefault: Complex | None
    prefault_noise: Real
    row_deviations: Complex
    """(fault rows, 7) Each row less their mean, times the root of its weight. Squares sum to the variance."""
    rows: Complex
    """(rows, 7) A phasor every quarter cycle, from before inception to after clearing."""
    row_numbers: np.ndarray
    row_times_s: Real
    fault_s: Span
    """The fault window, in the record's own time."""
    alignment_deg: float
    """Already subtracted from the record's own rows."""
    aligned: bool
    """False where there is no prefault to align by, so that only inception has set the angle."""
    inception_lag_cycles: float = 0.0
    """How much later on its voltage wave this end saw the inception than the first end did."""
    saturated: tuple[int, ...] = ()
    """The phases whose CT saturated, and whose current was rebuilt."""
    inflow_share: float | None = None
    """The most that any cycle of the samples kept in the line: 0 if all passed through, 1 if all stayed.

    The same at every end. None unless all the line's ends have currents, and are aligned."""

    @property
    def terminal(self) -> str:
        return self.recording.terminal

    @property
    def record_name(self) -> str:
        return self.recording.trace.record.name

    @property
    def delta(self) -> bool:
        return self.recording.trace.circuit.delta

    @property
    def residual_only(self) -> bool:
        return self.recording.trace.residual_only

    @property
    def breaker_open(self) -> bool:
        return is_breaker_open(self.recording)

    @property
    def known(self) -> NDArray[np.bool_]:
        """(6,) The channels that were measured, and not frozen or clipped through most of the window."""
        largest = np.repeat(np.abs(self.fault[:6]).reshape(2, 3).max(axis=1), 3)
        lost = (self.fault_noise[:6] > 0.25 * largest) & (self.recording.trace.damaged is not None)
        return np.asarray(known_channels(self.recording) & ~lost)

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
            row_deviations=turn * self.row_deviations,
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
            alignment_deg=self.alignment_deg if self.aligned else None,
            record=self.record_name,
        )


def measure(
    line: Line, recordings: list[ShotRecording], overrides: Overrides
) -> tuple[list[Measurement], Real]:
    """Each recording's phasors before the fault and in it, and each row's weight in the fault window.

    The recordings are of one shot, and the first one's clock is the reference. All are read through the
    same window, so that whatever the fault does meanwhile, the ends' phasors obey the line's equations.
    """
    return measure_on(common_clocks(line, recordings), overrides, len(line.terminals))


def measure_on(
    clocks: list[Clock], overrides: Overrides, terminal_count: int = 0
) -> tuple[list[Measurement], Real]:
    """As `measure`, on clocks that are already set. `terminal_count` is their line's, if all are of one."""
    reference = clocks[0]
    cycle_s = reference.recording.trace.cycle_s
    steady_s = min(clock.recording.span.steady_until_s - clock.origin_s for clock in clocks)
    indices = _row_indices(clocks)
    rows = [_rows_at(clock, index) for clock, index in zip(clocks, indices, strict=True)]
    opens_s = _row_times_s(reference.recording, indices[0], "opens_s") - reference.origin_s
    mains = list(
        {c.recording.terminal: c for c in reversed(clocks) if c.recording.trace.has_currents}.values()
    )
    differential = differential_a(mains[::-1], steady_s) if len(mains) == terminal_count > 1 else None
    stage_s = (differential and faulted_stage(*differential, cycle_s)) or (0.0, steady_s)
    window_s = chosen_window(clocks, opens_s, indices[0], overrides) or best_window(
        clocks, rows, opens_s, stage_s
    )
    used = rows_in_window(rows, opens_s / cycle_s, (window_s[0] / cycle_s, window_s[1] / cycle_s))
    weights = np.zeros(len(opens_s))
    weights[used] = taper(len(used))
    measurements = [
        _measurement(clock, index, own_rows, window_s, weights, opens_s[0])
        for clock, index, own_rows in zip(clocks, indices, rows, strict=True)
    ]
    share = None if differential is None else float(differential[1].max())
    return [replace(measurement, inflow_share=share) for measurement in measurements], weights


def _row_indices(clocks: list[Clock]) -> list[np.ndarray]:
    """Each record's own rows, paired across records to the nearest quarter cycle."""
    reference = clocks[0]
    rows = reference.recording.rows
    at_inception = int(np.argmin(np.abs(rows.opens_s - reference.origin_s)))
    lasts_s = max((c.recording.span.clearing_s or c.recording.trace.end_s) - c.origin_s for c in clocks)
    after = min(round(4 * lasts_s / rows.cycle_s), MOST_FAULT_ROWS) + ROWS_AFTER
    steps = np.arange(-min(at_inception, ROWS_BEFORE), min(after, len(rows.time_s) - at_inception))
    lead_s = rows.opens_s[at_inception] - reference.origin_s
    return [steps + int(np.argmin(np.abs(c.recording.rows.opens_s - c.origin_s - lead_s))) for c in clocks]


def _row_times_s(recording: ShotRecording, indices: np.ndarray, which: str) -> Real:
    """Carried on past the ends of the record."""
    times_s = getattr(recording.rows, which)
    inside = np.clip(indices, 0, len(times_s) - 1)
    return np.asarray(times_s[inside] + (indices - inside) * recording.rows.cycle_s / 4)


def _rows_at(clock: Clock, indices: np.ndarray) -> Complex:
    phasors = clock.recording.turned_to(clock.origin_s, clock.frequency_hz)
    inside = np.clip(indices, 0, len(phasors) - 1)
    return clock.turn(np.where((inside == indices)[:, None], phasors[inside], np.nan))


def _measurement(
    clock: Clock, indices: np.ndarray, rows: Complex, window_s: Span, weights: Real, first_opens_s: float
) -> Measurement:
    recording = clock.recording
    trace = recording.trace
    span_s = (clock.origin_s + window_s[0], clock.origin_s + window_s[1])
    used = weights > 0
    saturated: tuple[int, ...] = ()
    if trace.record.filtered:
        fault, noise = weights[used] @ rows[used], np.zeros(7)
    else:
        reading, saturated = read_through_saturation(recording, span_s)
        fault, noise = clock.phasors(reading), reading.noise
    times_s = _row_times_s(recording, indices, "time_s")
    row_lag_s = _row_times_s(recording, indices, "opens_s")[0] - clock.origin_s - first_opens_s
    before = recording.prefault
    return Measurement(
        recording=recording,
        fault=fault,
        fault_noise=noise,
        prefault=clock.prefault(),
        prefault_noise=np.zeros(7) if before is None else before.noise,
        row_deviations=(rows[used] - weights[used] @ rows[used]) * np.sqrt(weights[used])[:, None],
        rows=rows,
        row_numbers=indices + 1,
        row_times_s=times_s,
        fault_s=(span_s[0] + trace.filter_s, span_s[1]),
        alignment_deg=(clock.leftover_deg or 0) + 360 * clock.frequency_hz * row_lag_s,
        aligned=clock.leftover_deg is not None,
        inception_lag_cycles=clock.inception_lag_cycles,
        saturated=saturated,
    )
