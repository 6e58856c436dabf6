"""Whether a shot began with the breaker closing onto the line."""

import numpy as np

from locator.signals.recording import GUARD_CYCLES, ShotRecording
from locator.signals.trace import CURRENTS

# What a recorder shows of no current at all: its noise, and a share of the range that the fault needs.
IDLE_A, IDLE_SHARE = 1.0, 0.002


def was_open(recording: ShotRecording) -> bool:
    """No pole carried any current in the cycles before the fault, not even the line's charging."""
    trace, onset_s = recording.trace, recording.span.onset_s
    if onset_s is None or trace.residual_only or trace.record.prefault_assumed:
        return False
    until_s = onset_s - GUARD_CYCLES * trace.cycle_s
    before = recording.rows.within(until_s - 3 * trace.cycle_s - trace.filter_s, until_s)
    if not len(before):
        return False
    before_a = np.median(np.abs(recording.rows.phasors[before, CURRENTS]), axis=0).max()
    return bool(before_a < IDLE_A + IDLE_SHARE * np.abs(recording.early.phasors[CURRENTS]).max())
