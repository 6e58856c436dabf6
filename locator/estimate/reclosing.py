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
    if faults and results[-1].status == "no_fault" and any(s.prefault_s is None for s in event.shots[-1]):
        return "held"
    return "failed" if len(faults) > 1 and any(s.span.tripped for s in faults[0]) else None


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
