"""Each kind of disturbance, tried in turn.

A fault that is called something else goes unpatrolled, so a kind is named only if every record bears it out.
"""

import numpy as np

from locator.disturbances.change import Change
from locator.disturbances.cut_off import cut_off
from locator.disturbances.inrush import inrush
from locator.disturbances.kinds import Disturbance
from locator.disturbances.open_phase import open_phase
from locator.disturbances.power_swing import power_swing
from locator.disturbances.switching import energisation, line_opened, step_elsewhere
from locator.disturbances.vt_failure import vt_failure
from locator.line import Line
from locator.signals.event_records import EventRecords
from locator.signals.recording import ShotRecording
from locator.signals.usability import has_signal

# The most particular first: inrush may follow an energisation, and an opened line is a step of load too.
STEPS = (vt_failure, open_phase, inrush, energisation, line_opened, step_elsewhere)


def identify(line: Line, event: EventRecords, recordings: list[ShotRecording]) -> Disturbance | None:
    """What one of the event's shots was, or the event if it has none. None: a short circuit, or not known."""
    if not recordings:
        return cut_off(event.traces, [])
    if not all(recording.trace.circuit.primary and has_signal(recording) for recording in recordings):
        return None
    if found := power_swing(recordings):
        return found
    changes = [change for r in recordings if (change := Change.of(r, _next_shot_s(event, r)))]
    if len(changes) < len(recordings):
        return cut_off(event.traces, recordings)
    return next(filter(None, (step(line, changes) for step in STEPS)), None)


def _next_shot_s(event: EventRecords, recording: ShotRecording) -> float:
    """In this recording's time, less half a cycle. Another end's record may be the only one to hold it."""
    starts_s = [
        other.span.onset_s or other.span.inception_s
        for shot in event.shots
        for other in shot
        if other.trace.record is recording.trace.record
    ]
    for shot, own_s, later_s in zip(event.shots, event.starts_s, event.starts_s[1:], strict=False):
        if any(other.span is recording.span for other in shot):
            starts_s.append(recording.origin_s + later_s - own_s)
    next_s = min((at_s for at_s in starts_s if at_s > recording.span.inception_s), default=np.inf)
    return next_s - recording.trace.cycle_s / 2
