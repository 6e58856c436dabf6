"""Whether a breaker reclosed, and whether it held."""

import numpy as np

from locator.result import Reclose, Result
from locator.signals.event_records import EventRecords
from locator.signals.recording import ShotRecording
from locator.signals.trace import CURRENTS


def reclose_outcome(event: EventRecords, results: list[Result]) -> Reclose | None:
    """It held if current flows in every pole at the end of a record in which the breaker had tripped."""
    faults = [
        shot
        for shot, result in zip(event.shots, results, strict=True)
        if result.status in ("located", "undetermined")
    ]
    tripped = [recording for recording in (faults[-1] if faults else []) if recording.span.tripped]
    if any(_ends_carrying_load(recording, faults[0]) for recording in tripped):
        return "held"
    if faults and results[-1].status == "no_fault" and any(map(_starts_open, event.shots[-1])):
        return "held"
    return "failed" if len(faults) > 1 and any(s.span.tripped for s in faults[0]) else None


def _starts_open(recording: ShotRecording) -> bool:
    """VTs on the bus show a voltage while the breaker is open, so a pole with no current counts too."""
    if recording.prefault is None:
        return True
    before_a, after_a = (np.abs(state.phasors[CURRENTS]) for state in (recording.prefault, recording.early))
    return bool((before_a < 0.1 * after_a).any() and after_a.min() > 0.5 * after_a.max())


def _ends_carrying_load(recording: ShotRecording, first_shot: list[ShotRecording]) -> bool:
    before = next((s.prefault for s in first_shot if s.terminal == recording.terminal and s.prefault), None)
    waited_s = recording.trace.end_s - (recording.span.clearing_s or np.inf)
    if before is None or waited_s < 10 * recording.trace.cycle_s:
        return False
    last_a = np.abs(recording.rows.phasors[-4:, CURRENTS]).min(axis=0)
    return bool(
        (last_a > 0.3 * np.abs(before.phasors[CURRENTS]) + 10 * before.noise[CURRENTS]).all()
        and last_a.min() > 0.5 * last_a.max()
    )
