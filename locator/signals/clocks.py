"""Puts records with clocks of their own on one time axis.

The fault starts at the same instant everywhere, which fixes the offset to a fraction of a cycle. The angle
a between the two prefault voltages, carried to one point of the line, gives the rest: a / (360 f) seconds.
The recorders' time stamps are not used, since few are good to the 50 us that a degree takes.
"""

from dataclasses import dataclass, replace

import numpy as np

from locator.line import Line
from locator.line.sequence import POSITIVE, Complex, Real, to_sequence
from locator.signals.alignment import alignment_angle_deg
from locator.signals.fault_data import End
from locator.signals.gradual import faulted_phase
from locator.signals.recording import PhasorEstimate, ShotRecording
from locator.signals.trace import CURRENTS, VOLTAGES, Trace

# Inception is known to a quarter cycle at worst. A larger shift would be a wiring error, not a clock's.
LARGEST_SHIFT_CYCLES = 0.3
SAME_FREQUENCY_HZ = 0.05


@dataclass(frozen=True)
class Clock:
    """How one record's time maps onto the shot's."""

    recording: ShotRecording
    frequency_hz: float
    origin_s: float
    """The record's own time at the shot's inception."""
    leftover_deg: float | None = 0.0
    """An angle too large to be a shift in time, taken off the phasors. None: no prefault gives it."""
    inception_lag_cycles: float = 0.0
    """How much later on its voltage wave this record saw the inception than the first record did."""

    def turn(self, phasors: Complex) -> Complex:
        return np.asarray(phasors * np.exp(-1j * np.radians(self.leftover_deg or 0)))

    def phasors(self, reading: PhasorEstimate) -> Complex:
        return self.turn(reading.at(self.origin_s, self.frequency_hz))

    def prefault(self) -> Complex | None:
        return self.recording.prefault and self.phasors(self.recording.prefault)


def common_clocks(line: Line, recordings: list[ShotRecording]) -> list[Clock]:
    """A clock for each recording of one shot. The first is the reference."""
    frequencies_hz = np.array([recording.frequency_hz for recording in recordings])
    # One frequency for all, so that its error cancels; but a relay that tracks it has a time scale of its
    # own.
    if np.ptp(frequencies_hz) < SAME_FREQUENCY_HZ:
        frequencies_hz[:] = frequencies_hz.mean()
    reference, *others = (
        Clock(recording, float(hz), recording.origin_s)
        for recording, hz in zip(recordings, frequencies_hz, strict=True)
    )
    # One end may read the stage before a step and another the stage after it. All have seen the earlier.
    for origin_s in (reference.origin_s, reference.recording.span.onset_s or reference.origin_s):
        first = replace(reference, origin_s=origin_s)
        clocks = [first, *(_at_same_step(first, other) for other in others)]
        if all(c.recording.span.steady_until_s - c.origin_s > 0.5 / c.frequency_hz for c in clocks):
            break
    return [first, *(_aligned(line, first, other) for other in clocks[1:])]


def _at_same_step(reference: Clock, other: Clock) -> Clock:
    """A fault that grows in steps may be timed from one step at one end, and from another at the other."""
    ours, theirs = reference.recording.span, other.recording.span
    if ours.gradual or theirs.gradual:
        return other
    origins_s = {
        their_s + reference.origin_s - our_s
        for our_s in (ours.inception_s, ours.onset_s or ours.inception_s)
        for their_s in (theirs.inception_s, theirs.onset_s or theirs.inception_s)
    }
    if len(origins_s) == 1:
        return other
    lasts_s = min(ours.steady_until_s - reference.origin_s, theirs.steady_until_s - theirs.inception_s)
    times_s = np.linspace(-12 * reference.recording.trace.cycle_s, lasts_s, 100)
    rise = _current_rise(reference.recording, reference.origin_s + times_s)
    origin_s = min(
        origins_s, key=lambda at_s: np.abs(_current_rise(other.recording, at_s + times_s) - rise).sum()
    )
    return replace(other, origin_s=origin_s)


def _current_rise(recording: ShotRecording, times_s: Real) -> Real:
    """How far the currents have moved from the prefault at these times, over the furthest."""
    rows, before = recording.rows, recording.prefault
    steady = recording.turned_to(before.time_s if before else 0, recording.frequency_hz)
    moved_a = np.linalg.norm(np.nan_to_num(steady - (before.phasors if before else 0))[:, CURRENTS], axis=1)
    rise = np.interp(times_s, rows.closes_s, moved_a)
    return np.asarray(rise / (rise.max() + 1e-9))


def _aligned(line: Line, reference: Clock, other: Clock) -> Clock:
    """Inception gives the cycle, and the prefault voltage the instant within it."""
    pair = (reference, other)
    ends = [_as_end(clock, clock.prefault()) for clock in pair]
    if None in ends and all(clock.recording.span.gradual for clock in pair):
        phase = faulted_phase(
            max((c.recording.early.phasors for c in pair), key=lambda x: abs(x[CURRENTS].sum()))
        )
        ends = [_as_end(clock, _unfaulted(clock.phasors(clock.recording.early), phase)) for clock in pair]
    near, far = ends
    if near is None or far is None:
        return replace(other, leftover_deg=None)
    angle_deg = _angle_deg(line, near, far, *(clock.recording.trace for clock in pair))
    if angle_deg is None:
        return replace(other, leftover_deg=None)
    other = replace(other, inception_lag_cycles=angle_deg / 360)
    if abs(angle_deg) > 360 * LARGEST_SHIFT_CYCLES:
        return replace(other, leftover_deg=angle_deg)
    return replace(other, origin_s=other.origin_s - angle_deg / 360 / other.frequency_hz)


def _angle_deg(line: Line, near: End, far: End, *traces: Trace) -> float | None:
    """By the voltages, carried along the line if the currents are known, and else by the load current."""
    voltages, currents = (all(getattr(t, name) for t in traces) for name in ("has_voltages", "has_currents"))
    apart = near.terminal != far.terminal
    if not voltages and not currents:
        return None
    if apart and currents:
        angle_deg = alignment_angle_deg(line, near, far, "voltage" if voltages else "current")
        if angle_deg is not None or not voltages:
            return angle_deg
    ours, theirs = (
        to_sequence(end.voltages_v if voltages else end.currents_a)[POSITIVE] for end in (near, far)
    )
    return float(np.angle(theirs * np.conj(ours), deg=True))


def _unfaulted(phasors: Complex, phase: int) -> Complex:
    """The balanced set with the same difference between the sound phases, which a ground fault leaves."""
    balanced = np.exp(-2j * np.pi / 3 * np.arange(3))
    sets = phasors[:6].reshape(2, 3)
    sizes = (sets[:, phase - 1] - sets[:, phase - 2]) / (balanced[phase - 1] - balanced[phase - 2])
    return np.outer(sizes, balanced).ravel()


def _as_end(clock: Clock, phasors: Complex | None) -> End | None:
    if phasors is None:
        return None
    voltages, currents = phasors[VOLTAGES], phasors[CURRENTS]
    return End(clock.recording.terminal, np.arange(0), np.zeros(0), voltages, currents, voltages, currents)
