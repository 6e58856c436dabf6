"""One circuit's samples on an even grid, at a rate that suits power-frequency work."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from locator.damage import Damage, find_damage
from locator.errors import InputError
from locator.line.sequence import Real
from locator.records import Circuit, Record
from locator.signals.infill import fill_in
from locator.signals.interpolation import along_sine

VOLTAGES = slice(0, 3)
CURRENTS = slice(3, 6)
PARALLEL = 6
ROW_OF_ROLE = {"VA": 0, "VB": 1, "VC": 2, "VAB": 0, "VBC": 1, "VCA": 2, "IA": 3, "IB": 4, "IC": 5, "IP": 6}

MOST_SAMPLES_PER_CYCLE = 128
FEWEST_SAMPLES_PER_CYCLE = 3.5
FEWEST_FITTED_PER_CYCLE = 7
FEWEST_CYCLES = 1.75
# A straight line across a gap this short stays within 8% of the peak, for a few samples.
LONGEST_BRIDGED_GAP_CYCLES = 1 / 8


@dataclass(frozen=True, eq=False)
class Trace:
    """`samples` has a row each for VA, VB, VC, IA, IB, IC and the parallel circuit's residual current.

    Rows that the record lacks are 0. `frequency_hz` is measured where the record starts steady.
    """

    circuit: Circuit
    samples: Real
    missing: NDArray[np.bool_]
    start_s: float
    step_s: float
    frequency_hz: float
    nominal_v: float | None = None
    """Phase to ground, RMS."""
    phases: str = "ABC"
    """The record's name for each phase row."""
    damage: tuple[Damage, ...] = ()
    damaged: NDArray[np.bool_] | None = None
    """Shaped like `samples`: those that were clipped or frozen, and hold only a stand-in. None if none do."""

    @property
    def record(self) -> Record:
        return self.circuit.record

    @property
    def has_voltages(self) -> bool:
        return self.circuit.voltages_v is not None

    @property
    def has_currents(self) -> bool:
        return self.circuit.currents_a is not None

    @property
    def residual_only(self) -> bool:
        """Whether 3 I0 is the only current recorded. Each current row then holds I0."""
        return self.circuit.residual_a is not None

    @cached_property
    def superimposed(self) -> Real:
        """(6, samples) |x(t) - x(t - T)|, which is 0 in any steady state, and through the first cycle."""
        samples, time_s, lag = self.samples[:6], self.time_s, int(self.per_cycle)
        change = np.abs(samples - along_sine(time_s, samples, time_s - self.cycle_s, self.frequency_hz))
        change[:, : lag + 1] = 0
        if self.missing.any():
            change[:, np.convolve(self.missing, np.ones(2 * lag + 3))[lag + 1 : -lag - 1] > 0] = 0
        return np.asarray(change)

    @property
    def cycle_s(self) -> float:
        return 1 / self.frequency_hz

    @property
    def per_cycle(self) -> float:
        return self.cycle_s / self.step_s

    @property
    def end_s(self) -> float:
        return self.time_at(self.samples.shape[1] - 1)

    @property
    def time_s(self) -> Real:
        return self.start_s + self.step_s * np.arange(self.samples.shape[1])

    @cached_property
    def skews_s(self) -> Real:
        skews_s = np.concatenate([self.circuit.voltage_skew_s, self.circuit.current_skew_s, [0.0]])
        return skews_s[_row_order(self.phases)]

    @property
    def filter_s(self) -> float:
        """How long the relay's own filter takes to follow a change."""
        return self.cycle_s if self.record.filtered else 0.0

    def in_rotation(self, phases: str) -> "Trace":
        """With the rows in the order in which the phases peak, so that "ACB" works like any other."""
        if phases == self.phases:
            return self
        return replace(self.through(np.eye(7)[_row_order("ACB")]), phases=phases)

    def through(self, matrix: Real) -> "Trace":
        """With the seven channels taken through a matrix."""
        damaged = None if self.damaged is None else (matrix != 0) @ self.damaged
        return replace(self, samples=matrix @ self.samples, damaged=damaged)

    def time_at(self, index: float) -> float:
        return float(self.start_s + index * self.step_s)

    def index_at(self, time_s: float) -> int:
        return min(max(round((time_s - self.start_s) / self.step_s), 0), self.samples.shape[1] - 1)

    def count(self, cycles: float) -> int:
        """The samples in so many cycles."""
        return max(1, round(cycles * self.per_cycle))


def _row_order(phases: str) -> list[int]:
    order = ["ABC".index(phase) for phase in phases]
    return [*order, *(3 + row for row in order), PARALLEL]


def make_trace(
    circuit: Circuit, nominal_hz: float, voltage_kv: float | None = None, *, mended: bool = True
) -> Trace:
    """Raises InputError where the record is too short or too slow to give a phasor.

    Unless it is `mended`, clipped and frozen samples are not looked for.
    """
    record, time_s = circuit.record, circuit.time_s
    if record.sample_rate_hz < FEWEST_SAMPLES_PER_CYCLE * nominal_hz:
        raise InputError("has fewer than four samples a cycle, too few for phasors", file=record.name)
    if (time_s[-1] - time_s[0]) * nominal_hz < FEWEST_CYCLES:
        raise InputError("is shorter than two cycles, too short for phasors", file=record.name)
    currents_a = circuit.currents_a if circuit.residual_a is None else circuit.residual_a / 3
    parts = (circuit.voltages_v, currents_a, circuit.parallel_residual_a)
    grids = [
        None if part is None else _on_grid(time_s, np.atleast_2d(part), nominal_hz, record) for part in parts
    ]
    start_s, step_s, first = next(grid for grid in grids if grid is not None)
    samples = np.zeros((7, first.shape[1]))
    for rows, grid in zip((VOLTAGES, CURRENTS, slice(PARALLEL, None)), grids, strict=True):
        if grid is not None:
            samples[rows] = grid[2]
    missing = _bridge_gaps(samples, int(LONGEST_BRIDGED_GAP_CYCLES / (nominal_hz * step_s)))
    damage, per_cycle = find_damage(circuit, nominal_hz) if mended else [], 1 / (nominal_hz * step_s)
    damaged = _damaged_rows(damage, time_s, start_s + step_s * np.arange(samples.shape[1]), step_s)
    if damaged is not None:
        fill_in(samples, damaged, per_cycle)
        if record.filtered or per_cycle < FEWEST_FITTED_PER_CYCLE:
            # Such a record is read by whole rows, so a row with a stand-in must go.
            missing |= damaged[:6].any(axis=0)
    if circuit.delta:
        # VA - V0 = (VAB - VCA) / 3, and so on round.
        samples[VOLTAGES] = (samples[VOLTAGES] - np.roll(samples[VOLTAGES], 1, axis=0)) / 3
        if damaged is not None:
            damaged[VOLTAGES] |= np.roll(damaged[VOLTAGES], 1, axis=0)
    nominal_v = voltage_kv * 1e3 / 3**0.5 if voltage_kv and circuit.primary else None
    frequency_hz = _opening_frequency_hz(samples, step_s, nominal_hz)
    return Trace(
        circuit, samples, missing, start_s, step_s, frequency_hz, nominal_v, "ABC", tuple(damage), damaged
    )


def _damaged_rows(
    damage: list[Damage], time_s: Real, grid_s: Real, step_s: float
) -> NDArray[np.bool_] | None:
    """The samples on the grid that draw on a damaged one."""
    if not damage:
        return None
    damaged = np.zeros((7, len(grid_s)), bool)
    for found in damage:
        nearest = np.clip(np.round((time_s[found.samples] - grid_s[0]) / step_s), 0, len(grid_s) - 1)
        damaged[np.ix_([ROW_OF_ROLE[role] for role in found.roles], nearest.astype(int))] = True
    return damaged


def _on_grid(time_s: Real, values: Real, nominal_hz: float, record: Record) -> tuple[float, float, Real]:
    """The first time, the step and the samples. Fast records are averaged down, which also stops aliasing."""
    step_s = float(time_s[-1] - time_s[0]) / (len(time_s) - 1)
    probe = np.arange(0, len(time_s), 1 + len(time_s) // 500)
    if np.abs(time_s[probe] - time_s[0] - probe * step_s).max() > max(0.02 * step_s, 2e-6):
        time_s, values = _resample(time_s, values, nominal_hz, 1 / record.sample_rate_hz, record)
        step_s = float(time_s[1] - time_s[0])
    group = int(np.ceil(1 / (nominal_hz * step_s * MOST_SAMPLES_PER_CYCLE) - 0.05))
    if group > 1:
        whole = values[:, : values.shape[1] // group * group]
        values = whole.reshape(len(values), -1, group) @ np.full(group, 1 / group)
    return float(time_s[0]) + step_s * (max(group, 1) - 1) / 2, step_s * max(group, 1), values


def _resample(
    time_s: Real, values: Real, nominal_hz: float, step_s: float, record: Record
) -> tuple[Real, Real]:
    """The stretch round the trigger that is sampled fast enough to be a waveform, at the trigger's rate."""
    from scipy.interpolate import CubicSpline  # Slow to import, and few records need it.

    steps = np.diff(time_s)
    breaks = np.flatnonzero((steps * nominal_hz * FEWEST_SAMPLES_PER_CYCLE > 1) | (steps <= 0))
    trigger = min(int(np.searchsorted(time_s, record.trigger_s)), len(steps))
    first = int(breaks[breaks < trigger].max(initial=-1)) + 1
    kept = slice(first, int(breaks[breaks >= trigger].min(initial=len(steps))) + 1)
    time_s, values = time_s[kept], values[:, kept]
    if (time_s[-1] - time_s[0]) * nominal_hz < FEWEST_CYCLES:
        raise InputError("has under two cycles of unbroken samples round its trigger", file=record.name)
    step_s = max(step_s, float(time_s[-1] - time_s[0]) / (8 * len(time_s)))
    grid = np.arange(time_s[0], time_s[-1], step_s)
    resampled = CubicSpline(time_s, np.nan_to_num(values), axis=1)(grid)
    resampled[:, np.interp(grid, time_s, np.isnan(values).any(axis=0)) > 0] = np.nan
    return grid, resampled


def _bridge_gaps(samples: Real, longest: int) -> NDArray[np.bool_]:
    """Bridges every gap in place, and marks those too long to trust."""
    lost = ~np.isfinite(samples)
    missing = np.zeros(samples.shape[1], bool)
    for channel in np.flatnonzero(lost.any(axis=1)):
        gaps, known = np.flatnonzero(lost[channel]), np.flatnonzero(~lost[channel])
        samples[channel, gaps] = np.interp(gaps, known, samples[channel, known]) if len(known) else 0
        if channel != PARALLEL:
            for gap in np.split(gaps, np.flatnonzero(np.diff(gaps) > 1) + 1):
                missing[gap] |= len(gap) > longest
    return missing


def _opening_frequency_hz(samples: Real, step_s: float, nominal_hz: float) -> float:
    """From x(t + d) + x(t - d) = 2 cos(w d) x(t), over the first two cycles, if they are a clean sine."""
    lag = max(1, round(0.25 / (nominal_hz * step_s)))
    for rows in (VOLTAGES, CURRENTS):
        opening = samples[rows, : 8 * lag]
        middle, sides = opening[:, lag:-lag], (opening[:, 2 * lag :] + opening[:, : -2 * lag]) / 2
        energy = float((middle**2).sum())
        if energy > 0:
            cosine = float((middle * sides).sum()) / energy
            if ((sides - cosine * middle) ** 2).sum() < 0.05**2 * energy and abs(cosine) < 0.7:
                return float(np.arccos(cosine) / (2 * np.pi * lag * step_s))
    return nominal_hz
