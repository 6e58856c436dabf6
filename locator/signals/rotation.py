"""The order in which a line's phases peak."""

from collections.abc import Iterable

import numpy as np

from locator.line.sequence import Real
from locator.signals.trace import CURRENTS, VOLTAGES, Trace

# A set that is all noise, nearly all one phase, or has one phase reversed turns less than this.
CLEAR_TURNING = 0.75


def rotation(traces: Iterable[Trace]) -> str:
    """ "ABC" or "ACB", as most sets of three channels have it. A relay's setting breaks a tie."""
    votes = 0.0
    for trace in traces:
        opening = trace.samples[:, _first_live(trace) :][:, : trace.count(2)]
        turning = [_turning(opening[channels], trace.count(0.25)) for channels in (VOLTAGES, CURRENTS)]
        clear = [np.sign(turn) for turn in turning if abs(turn) > CLEAR_TURNING]
        votes += sum(clear) if clear else 0.5 * turning[0]
        if trace.record.relay and trace.record.relay.settings.rotation == "ACB":
            votes -= 0.25
    return "ACB" if votes < -0.1 else "ABC"


def _first_live(trace: Trace) -> int:
    """A line that is closed onto a fault shows only noise until then."""
    peaks_v = np.abs(trace.samples[VOLTAGES]).max(axis=0)
    return min(int(np.argmax(peaks_v >= 0.2 * peaks_v.max())), max(len(peaks_v) - trace.count(2), 0))


def _turning(phases: Real, quarter: int) -> float:
    """1 for a balanced ABC set and -1 for ACB.

    The space vector v = a + b exp(j 120) + c exp(j 240) turns a right angle in `quarter` samples, forwards
    or back. This is Im(v(t + T/4) conj(v(t))) / |v|^2.
    """
    vector = np.exp(2j * np.pi / 3 * np.arange(3)) @ phases
    power = float(np.mean(np.abs(vector) ** 2))
    return float(np.mean(vector[quarter:] * vector[:-quarter].conj()).imag) / power if power else 0.0
