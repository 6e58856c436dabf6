"""A power swing: the machines behind the two ends slip against each other.

The current I = (Es - Er exp(j d(t))) / Z can match a fault's, but it stays balanced and, because rotors have
inertia, it has no step. At a slip of s Hz, its second difference over half cycles is (pi s / f)^2 of its
radius: a tenth, at 5 Hz. A fault's step gives nearly half its own size.
"""

import numpy as np

from locator.disturbances.change import is_balanced
from locator.disturbances.kinds import Disturbance
from locator.signals.recording import ShotRecording
from locator.signals.trace import CURRENTS, VOLTAGES

MOST_BEND = 0.08
SHORTEST_CYCLES = 4


def power_swing(recordings: list[ShotRecording]) -> Disturbance | None:
    if not all(map(_swings, recordings)):
        return None
    return Disturbance("power_swing", "The currents rose or fell smoothly, and alike in all three phases.")


def _swings(recording: ShotRecording) -> bool:
    trace, span = recording.trace, recording.span
    if span.gradual or not trace.has_currents or not is_balanced(recording.early.phasors[CURRENTS], 0.3):
        return False
    # An out-of-step relay may trip the line, which is a step but no fault.
    until_s = span.steady_until_s + (-1 if span.tripped else 2) * trace.cycle_s
    from_s = (span.onset_s or span.inception_s) - 3 * trace.cycle_s
    rows = recording.turned_to(0, recording.frequency_hz)[recording.rows.within(from_s, until_s)]
    if len(rows) < 4 * SHORTEST_CYCLES:
        return False
    currents_a = rows[:, CURRENTS]
    excursion_a = np.abs(currents_a - currents_a[0]).max()
    bend_a = np.abs(currents_a[4:] - 2 * currents_a[2:-2] + currents_a[:-4]).max()
    peak_a, peak_v = np.abs(currents_a).max(), np.abs(rows[:, VOLTAGES]).max()
    return bool(
        np.ptp(np.abs(currents_a), axis=0).max() > 0.15 * peak_a
        and bend_a < MOST_BEND * excursion_a
        and is_balanced(currents_a, 0.15, 0.03 * peak_a)
        and is_balanced(rows[:, VOLTAGES], 0.05, 0.05 * peak_v)
    )
