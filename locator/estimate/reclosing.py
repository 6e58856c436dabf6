"""Whether a breaker reclosed, and whether it held."""

import numpy as np

from locator.result import Reclose, Result
from locator.signals.event_records import EventRecords
from locator.signals.recording import ShotRecording
from locator.signals.trace import CURRENTS

# A recloser has reset by then, so a later fault is a new one.
LONGEST_SEQUENCE_S = 180.0
SHORTEST_DEAD_TIME_CYCLES = 10


def reclose_outcome(event: EventRecords, results: list[Result]) -> Reclose | None:
    """It held if, after the last fault had tripped a breaker, current flows again in every pole."""
    faults = [
        index
        for index, result in enumerate(results)
        if result.status in ("located", "undetermined") and not result.disturbance
    ]
    if not faults:
        return None
    soon = np.diff(event.starts_s, prepend=-np.inf) < LONGEST_SEQUENCE_S
    last = faults[-1]
    if any(_ends_carrying_load(recording) for recording in event.shots[last] if recording.span.tripped):
        return "held"
    later = [
        index
        for index in range(last + 1, len(results))
        if soon[index] and results[index].status == "no_fault"
    ]
    if any(_starts_open(recording) for index in later for recording in event.shots[index]):
        return "held"
    tripped = len(faults) > 1 and any(recording.span.tripped for recording in event.shots[faults[-2]])
    return "failed" if tripped and soon[last] else None


def _starts_open(recording: ShotRecording) -> bool:
    """VTs on the bus show a voltage while the breaker is open, so a pole with no current counts too."""
    if recording.prefault is None:
        return True
    before_a, after_a = (np.abs(state.phasors[CURRENTS]) for state in (recording.prefault, recording.early))
    return bool((before_a < 0.1 * after_a).any() and after_a.min() > 0.5 * after_a.max())


def _ends_carrying_load(recording: ShotRecording) -> bool:
    """Some pole carried nothing in the dead time, and in the last rows all three carry alike.

    It may be only the charging current, if the far end is still open, so it is judged against the noise.
    """
    trace, cleared_s = recording.trace, recording.span.clearing_s or np.inf
    if trace.end_s - cleared_s < SHORTEST_DEAD_TIME_CYCLES * trace.cycle_s:
        return False
    dead = recording.rows.within(cleared_s + 2 * trace.cycle_s, cleared_s + 7 * trace.cycle_s)
    if not len(dead):
        return False
    currents_a = np.abs(recording.rows.phasors[:, CURRENTS])
    last_a, idle_a = np.median(currents_a[-6:], axis=0), np.median(currents_a[dead], axis=0).min()
    return bool(last_a.min() > max(4 * idle_a + 1, 0.5 * last_a.max()))
