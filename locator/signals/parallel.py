"""The coupled circuit's residual current, brought onto the faulted circuit's samples."""

from dataclasses import replace

import numpy as np

from locator.signals.interpolation import along_sine
from locator.signals.recording import shots_recorded_in
from locator.signals.trace import CURRENTS, PARALLEL, VOLTAGES, Trace

SAME_CLOCK_CYCLES = 0.3


def with_parallel(trace: Trace, other: Trace) -> Trace | None:
    """None where the two records can't be put on one clock."""
    shift_s = _shift_s(trace, other)
    if shift_s is None or not other.has_currents:
        return None
    samples = trace.samples.copy()
    times_s = trace.time_s + shift_s - other.skews_s[CURRENTS].mean()
    residual_a = along_sine(other.time_s, other.samples[CURRENTS].sum(axis=0), times_s, other.frequency_hz)
    recorded = (times_s > other.time_at(-0.5)) & (times_s < other.end_s + other.step_s / 2)
    samples[PARALLEL] = np.where(recorded, residual_a, 0)
    return replace(trace, samples=samples)


def _shift_s(trace: Trace, other: Trace) -> float | None:
    """What to add to a time in `trace` to get the same instant in `other`."""
    by_clock_s = (trace.record.start_ns - other.record.start_ns) / 1e9
    ours, theirs = shots_recorded_in("", trace), shots_recorded_in("", other)
    if not ours or not theirs:
        return by_clock_s if abs(by_clock_s) < trace.end_s else None
    by_inception_s = theirs[0].span.inception_s - ours[0].span.inception_s
    before = [r.prefault.at(r.span.inception_s, r.frequency_hz) for r in (ours[0], theirs[0]) if r.prefault]
    if trace.has_voltages and other.has_voltages and len(before) == 2:
        # Both circuits hang on one bus, so their prefault voltages are in phase.
        lead_rad = float(np.angle(np.vdot(before[0][VOLTAGES], before[1][VOLTAGES])))
        return by_inception_s - lead_rad / (2 * np.pi * ours[0].frequency_hz)
    return (
        by_clock_s if abs(by_clock_s - by_inception_s) < SAME_CLOCK_CYCLES * trace.cycle_s else by_inception_s
    )
