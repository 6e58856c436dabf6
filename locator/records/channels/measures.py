"""Rough figures about a set's signals: enough to tell channels apart, not to locate with."""

from __future__ import annotations

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from locator.records.channels.sets import PhaseSet, Term
from locator.records.channels.units import unit_scale
from locator.records.record import Floats, Record

MOST_POINTS = 8_000


class Measures:
    """One set's peak values, in amperes or volts. Few records need `change`, so it waits until asked for."""

    def __init__(self, values: Floats, gauge: Gauge) -> None:
        low, high = values.min(axis=1), values.max(axis=1)
        self.peak = float(max(-low.min(), high.max()))
        self.first_cycle = float(sorted(np.abs(gauge.phasors(values)))[1]) if gauge.has_cycles else self.peak
        self.alternates = not gauge.has_cycles or self.peak == 0 or bool(low.min() < 0 < high.max())
        self._values, self._swing = values, float((high - low).max())
        self._time, self._cycle, self._period_s = gauge.time, gauge.cycle * gauge.has_cycles, gauge.period_s

    @cached_property
    def change(self) -> float:
        """The most that a cycle differs from the one before."""
        if not (cycle := self._cycle):
            return self._swing
        # Where a recorder slows down it stores magnitudes, which are no waveform to compare with.
        slow = np.flatnonzero(np.diff(self._time[cycle:]) > self._period_s / 3)
        fast = self._values[:, : cycle + int(slow[0]) + 1] if len(slow) else self._values
        time = self._time[: fast.shape[1]]
        earlier = np.stack([np.interp(time[cycle:] - self._period_s, time, phase) for phase in fast])
        return float(np.abs(fast[:, cycle:] - earlier).max(initial=0))


def summed(terms: tuple[Term, ...], rows: slice = slice(None), out: Floats | None = None) -> Floats:
    """One phase in amperes or volts."""
    (sign, channel), *others = terms
    values: Floats = np.multiply(channel.values[rows], sign * unit_scale(channel), out=out)
    for sign, channel in others:
        values += channel.values[rows] * (sign * unit_scale(channel))
    return values


class Gauge:
    """Measures the sets of one record, on every few samples where it has very many."""

    def __init__(self, record: Record) -> None:
        self.period_s = 1 / (record.frequency_hz or 60.0)
        per_cycle = record.sample_rate_hz * self.period_s
        self.rows = slice(None, None, max(1, min(len(record.time) // MOST_POINTS, int(per_cycle // 16))))
        self.time = record.time[self.rows]
        self.cycle = max(int(np.searchsorted(self.time, self.period_s * 0.999)), 1)
        self.has_cycles = record.duration_s >= 2 * self.period_s and self.cycle >= 4
        # A gauge lasts as long as its record, and sets that a setup names are made anew for each reading.
        self._measured: WeakKeyDictionary[PhaseSet, Measures] = WeakKeyDictionary()

    def samples(self, phase_set: PhaseSet) -> Floats:
        values = np.array([summed(terms, self.rows) for terms in phase_set.phases])
        return values if np.isfinite(values).all() else np.nan_to_num(values, copy=False)

    def __call__(self, phase_set: PhaseSet) -> Measures:
        if phase_set not in self._measured:
            self._measured[phase_set] = Measures(self.samples(phase_set), self)
        return self._measured[phase_set]

    def phasors(self, values: Floats) -> NDArray[np.complex128]:
        """Each row's fundamental in the first cycle, as a peak value."""
        turning = np.exp(-2j * np.pi * self.time[: self.cycle] / self.period_s)
        return np.asarray(values[:, : self.cycle] @ turning * (2 / self.cycle), np.complex128)

    def alike(self, one: PhaseSet, other: PhaseSet) -> bool:
        """Whether two sets carry the same signals, as two buses do while their coupler is closed."""
        ours, theirs = self.samples(one), self.samples(other)
        return bool(np.linalg.norm(ours - theirs) <= 0.05 * np.linalg.norm(ours))
