"""Phasors, sequence components and harmonics in the cycle before a moment.

    x(t) = c + sum over h of sqrt(2) Re(X_h exp(j h w t))

is fitted by least squares, with t from that moment. As in a relay's Fourier filter, a decaying offset or a
change within the cycle leaks into every X_h. A filtered report holds only X_1, which two rows give.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from locator.line.sequence import Complex, to_sequence
from locator.records.record import Floats
from locator.viewer.track import Track
from locator.waves.channels import is_wave_record

HIGHEST_HARMONIC = 15
MOST_POINTS = 512


@dataclass(frozen=True)
class Spectrum:
    """Of three currents or voltages, in RMS and primary units. Angles are the waves' own at the moment."""

    names: tuple[str, ...]
    unit: str
    ratio: float
    harmonics: Complex
    """(orders, 3) Row h is harmonic h, and row 0 the mean."""
    sequences: Complex
    """Zero, positive and negative, for the rotation that the record shows. Delta VTs give no zero: NaN."""

    @property
    def phasors(self) -> Complex:
        return np.asarray(self.harmonics[1])

    @property
    def distortion(self) -> Floats:
        """Each phase's THD: the RMS of its harmonics over its fundamental."""
        with np.errstate(all="ignore"):
            return np.asarray(np.linalg.norm(self.harmonics[2:], axis=0) / np.abs(self.phasors))


def spectra_at(track: Track, at_s: float) -> dict[str, Spectrum]:
    """By `V` and `I`, for those of which the record holds a whole cycle before that moment."""
    circuit = track.circuit
    # A wave recorder that is not in primary units sits behind a filter, which takes out the power frequency.
    if circuit is None or (is_wave_record(track.record) and not circuit.primary):
        return {}
    sets = {
        letter: (rows, skews_s)
        for letter, rows, skews_s in (
            ("V", circuit.voltages_v, circuit.voltage_skew_s),
            ("I", circuit.currents_a, circuit.current_skew_s),
        )
        if rows is not None
    }
    spectra = {}
    for letter, (rows, skews_s) in sets.items():
        if (harmonics := _harmonics(track, rows, skews_s, at_s + track.origin_s)) is None:
            continue
        order = [0, 2, 1] if _turns_backwards(track, *next(iter(sets.values()))) else [0, 1, 2]
        phases = harmonics[1]
        if delta := letter == "V" and circuit.delta:
            phases = (phases - np.roll(phases, 1)) / 3
        sequences = to_sequence(phases[order]) * [np.nan if delta else 1, 1, 1]
        lane = track.lanes[letter]
        names = tuple(curve.name for curve in lane.curves)
        spectra[letter] = Spectrum(names, lane.unit, lane.curves[0].ratio, harmonics, sequences)
    return spectra


def _turns_backwards(track: Track, rows: Floats, skews_s: Floats) -> bool:
    """Whether the rotation is ACB, by the record's first cycle."""
    first = _harmonics(track, rows, skews_s, 1.01 / track.frequency_hz)
    if first is None:
        return False
    _, positive, negative = np.abs(to_sequence(first[1]))
    return bool(negative > 3 * positive)


def _harmonics(track: Track, rows: Floats, skews_s: Floats, until_s: float) -> Complex | None:
    record, cycle_s = track.record, 1 / track.frequency_hz
    first, last = np.searchsorted(record.time, np.array([until_s - cycle_s, until_s]) + 1e-9)
    count = int(last - first)
    if count < 4 or not cycle_s - 1e-9 <= until_s <= record.duration_s + 1e-9:
        return None
    if record.filtered:
        first = last - count // 4 - 1
    block = -(-(last - first) // MOST_POINTS)
    first += (last - first) % block
    time_s = record.time[first:last].reshape(-1, block).mean(axis=1) - until_s
    values = rows[:, first:last].reshape(3, -1, block).mean(axis=2)
    if np.isnan(values).any():
        return None
    orders = np.arange(1, 2 if record.filtered else min(HIGHEST_HARMONIC, (count - 1) // 2) + 1)
    angles = 2 * np.pi * np.outer(time_s / cycle_s, orders)
    mean = np.full(len(time_s), 0.0 if record.filtered else 1.0)
    basis = np.column_stack([mean, np.sqrt(2) * np.cos(angles), -np.sqrt(2) * np.sin(angles)])
    fitted = np.linalg.lstsq(basis, values.T)[0]
    phasors = fitted[1 : len(orders) + 1] + 1j * fitted[len(orders) + 1 :]
    return np.vstack([fitted[0], phasors * np.exp(-2j * np.pi * np.outer(orders, skews_s) / cycle_s)])
