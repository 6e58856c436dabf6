"""RMS phasors from samples, by least squares, with the decaying offset removed.

    x(t) = sqrt(2) Re(X exp(j w t)) + c + d exp(-t / tau) + odd harmonics

is fitted to each channel, in volts or amperes, with t from the middle of the window. So X has the angle
that its wave has there, and turns with time. The fit assumes that X and w hold still through the window.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from locator.line.sequence import Complex, Real
from locator.signals.trace import CURRENTS, VOLTAGES, Trace

ROW_CYCLES = 1.25
# X/R of 10, midway between a line and a generator. With the constant beside it, it spans other decays well.
OFFSET_DECAY_CYCLES = 1.6
HARMONICS = (3, 5, 7)
# Under the taper, noise and harmonics stay within this many times their median.
SPIKE_MEDIANS = 12
# What a few per cent of harmonics leave in a phasor, for each share of its samples that is lost.
GAP_ERROR = 0.015


@dataclass(frozen=True, eq=False)
class Rows:
    """A phasor of each channel every quarter cycle. Each draws on `ROW_CYCLES` of the primary signal."""

    time_s: Real
    """The middle of the row's samples."""
    opens_s: Real
    """When the stretch of primary signal behind the row begins, allowing for the relay's filter."""
    phasors: Complex
    """(rows, channels), NaN where samples are missing."""
    cycle_s: float

    @property
    def closes_s(self) -> Real:
        return self.opens_s + ROW_CYCLES * self.cycle_s

    def within(self, start_s: float, end_s: float) -> np.ndarray:
        """The rows that draw only on this span, give or take an eighth of a cycle."""
        slack_s = self.cycle_s / 8
        inside = (self.opens_s >= start_s - slack_s) & (self.closes_s <= end_s + slack_s)
        return np.flatnonzero(inside & np.isfinite(self.phasors[:, 0]))


def quarter_cycle_rows(trace: Trace) -> Rows:
    """A filtered record's row is two samples a quarter cycle apart: x[n + 1] + j x[n] at four a cycle."""
    filtered = trace.record.filtered
    length = trace.count(0.25) + 1 if filtered else trace.count(ROW_CYCLES)
    kernel = (_pair_kernel if filtered else _row_kernel)(length, round(trace.per_cycle, 4))
    stride = trace.count(0.25) if filtered else trace.per_cycle / 4
    starts = np.round(np.arange(0, trace.samples.shape[1] - length + 0.01, stride)).astype(int)
    windows = sliding_window_view(trace.samples, length, axis=1)[:, starts]
    phasors = (windows @ kernel.real + 1j * (windows @ kernel.imag)).T * deskew(trace)
    if trace.missing.any():
        phasors[sliding_window_view(trace.missing, length)[starts].any(axis=1)] = np.nan
    first_s = trace.start_s + starts * trace.step_s
    return Rows(first_s + (length - 1) / 2 * trace.step_s, first_s - trace.filter_s, phasors, trace.cycle_s)


def deskew(trace: Trace) -> Complex:
    """For each channel, exp(-j w skew): turns a phasor back to the time of its row of samples."""
    return np.exp(-2j * np.pi * trace.frequency_hz * trace.skews_s)


def _sine_columns(cycles: Real, order: int) -> list[Real]:
    angle = 2 * np.pi * order * cycles
    return [np.sqrt(2) * np.cos(angle), -np.sqrt(2) * np.sin(angle)]


def _harmonic_columns(cycles: Real, per_cycle: float) -> list[Real]:
    return [
        column for order in HARMONICS if 2.2 * order < per_cycle for column in _sine_columns(cycles, order)
    ]


@lru_cache(maxsize=64)
def _pair_kernel(length: int, per_cycle: float) -> Complex:
    half_turn = np.pi * (length - 1) / per_cycle
    kernel = np.zeros(length, complex)
    kernel[[0, -1]] = (1 / np.cos(half_turn) + np.array([1j, -1j]) / np.sin(half_turn)) / np.sqrt(8)
    return kernel


@lru_cache(maxsize=64)
def _row_kernel(length: int, per_cycle: float) -> Complex:
    cycles = (np.arange(length) - (length - 1) / 2) / per_cycle
    offset = [np.ones(length), np.exp(-cycles / OFFSET_DECAY_CYCLES)]
    solver = np.linalg.pinv(
        np.stack([*_sine_columns(cycles, 1), *offset, *_harmonic_columns(cycles, per_cycle)], 1)
    )
    return np.asarray(solver[0] + 1j * solver[1])


@dataclass(frozen=True, eq=False)
class SineFit:
    """A sine, its odd harmonics and a slow offset, fitted to a span of raw samples under a taper."""

    indices: np.ndarray
    basis: Real
    taper: Real

    @classmethod
    def over(cls, trace: Trace, start_s: float, end_s: float, *, harmonics: bool = True) -> "SineFit":
        """The taper keeps out the line's ringing, and makes the result blind to a sample more or less."""
        indices = np.arange(trace.index_at(start_s), trace.index_at(end_s) + 1)
        indices = indices[~trace.missing[indices]]
        cycles = (trace.start_s + indices * trace.step_s - (start_s + end_s) / 2) * trace.frequency_hz
        span = (end_s - start_s) * trace.frequency_hz
        across = np.clip(2 * cycles / (span + 1 / trace.per_cycle), -1, 1)
        # A polynomial can pass for the sine itself unless the span is long for its degree.
        powers = 1 + sum(span > cycles_needed for cycles_needed in (1.0, 1.27, 3.2))
        offset = [*(across**power for power in range(powers)), np.exp(-cycles / OFFSET_DECAY_CYCLES)]
        overtones = _harmonic_columns(cycles, trace.per_cycle) if harmonics and span > 1.27 else []
        basis = np.stack([*_sine_columns(cycles, 1), *offset, *overtones], axis=1)
        return cls(indices, basis, np.cos(np.pi / 2 * across) + 1e-3)

    def solve(self, trace: Trace, *, despiked: bool = False) -> tuple[Complex, Real]:
        """Each channel's phasor, and its standard error if what is left over were white noise.

        With W the taper and B the basis, the terms are pinv(W B) W x. `despiked` replaces wild samples by
        the fit.
        """
        weighted = self.basis * self.taper[:, None]
        solver = np.linalg.pinv(weighted)
        samples = trace.samples[:, self.indices].T * self.taper[:, None]
        terms = solver @ samples
        for _ in range(3 * despiked):
            left = samples - weighted @ terms
            limit = SPIKE_MEDIANS * np.median(np.abs(left), axis=0)
            if (np.abs(left) <= limit).all():
                break
            samples = samples - np.where(np.abs(left) > limit, left, 0)
            terms = solver @ samples
        spare = max(len(self.indices) - self.basis.shape[1], 1)
        scatter = np.sqrt(((samples - weighted @ terms) ** 2).sum(axis=0) / spare)
        return (terms[0] + 1j * terms[1]) * deskew(trace), scatter * np.sqrt((solver[:2] ** 2).sum() / 2)


def fit_phasors(
    trace: Trace, start_s: float, end_s: float, *, despiked: bool = False
) -> tuple[Complex, Real]:
    """Each channel's phasor over a span and its standard error, from the samples that are not damaged."""
    whole = SineFit.over(trace, start_s, end_s)
    phasors, noise = whole.solve(trace, despiked=despiked)
    if trace.damaged is None:
        return phasors, noise
    plain = SineFit.over(trace, start_s, end_s, harmonics=False)
    for channel in np.flatnonzero(trace.damaged[:, whole.indices].any(axis=1)):
        kept = ~trace.damaged[channel, plain.indices]
        if kept.sum() < max(plain.basis.shape[1] + 3, trace.count(0.3)):
            noise[channel] = np.abs(phasors[VOLTAGES if channel < 3 else CURRENTS]).max()
            continue
        own, error = SineFit(plain.indices[kept], plain.basis[kept], plain.taper[kept]).solve(trace)
        # What is left over is mostly harmonics and ringing, which gaps turn into bias and do not average out.
        phasors[channel] = own[channel]
        noise[channel] = np.hypot(2 * error[channel], GAP_ERROR * (1 - kept.mean()) * abs(own[channel]))
    return phasors, noise
