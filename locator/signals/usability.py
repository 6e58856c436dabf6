"""Whether a recording has the voltages, currents and length of fault that an impedance needs."""

import numpy as np
from numpy.typing import NDArray

from locator.signals.recording import PhasorEstimate, ShotRecording
from locator.signals.trace import CURRENTS, VOLTAGES

# Noise gives a phasor about as large as its own standard error.
CLEAR_OF_NOISE = 6.0
LEAST_VOLTAGE_V, LEAST_CURRENT_A = 10.0, 2.0
# A blown fuse leaves a little voltage by coupling. A shorted CT leaves next to no current.
DEAD_VT, DEAD_CT = 0.25, 0.03
LEAST_LOAD_A = 20.0
# Any less of the fault, and its offset can't be told from its sine.
FEWEST_CYCLES = 0.8
# Where its start is not seen, or raw samples are sparse, it takes a second look to know that it is steady.
FEWEST_UNCHECKED_CYCLES = 1.9


def why_unusable(recording: ShotRecording) -> str | None:
    """The reason, in words that follow the record's name. None if it can be used."""
    trace, before, during = recording.trace, recording.prefault, recording.early
    if not _is_clear(recording, VOLTAGES, LEAST_VOLTAGE_V):
        return "has no voltages" if not trace.has_voltages else "shows no steady voltage"
    if not _is_clear(recording, CURRENTS, LEAST_CURRENT_A):
        return "has no currents" if not trace.has_currents else "shows no current, as with the breaker open"
    if trace.residual_only:
        return "has no current but the residual"
    if reason := _why_unreadable(recording):
        return reason
    if before and (dead := _dead_channel(before, during)) is not None:
        cause = "a blown VT fuse" if dead < 3 else "a shorted CT"
        return f"shows nothing on {'VI'[dead // 3]}{trace.phases[dead % 3]}, as with {cause}"
    return None


def _why_unreadable(recording: ShotRecording) -> str | None:
    trace, span = recording.trace, recording.span
    if not trace.circuit.primary:
        return "has no known ratios"
    unchecked = span.onset_s is None or (trace.per_cycle < 7 and not trace.record.filtered)
    if (span.steady_until_s - span.inception_s) * trace.frequency_hz < (
        FEWEST_UNCHECKED_CYCLES if unchecked else FEWEST_CYCLES
    ):
        return "holds too little of the fault"
    return None


def is_usable(recording: ShotRecording) -> bool:
    return why_unusable(recording) is None


def is_partial(recording: ShotRecording) -> bool:
    """Whether it lacks some channels, but can add those that it has to another end's."""
    return (
        not is_usable(recording) and not _why_unreadable(recording) and bool(known_channels(recording).any())
    )


def is_breaker_open(recording: ShotRecording) -> bool:
    """Whether this end's currents are recorded, and stay nil through the shot. It then feeds nothing."""
    early = recording.early
    nil = np.abs(early.phasors[CURRENTS]) < CLEAR_OF_NOISE * early.noise[CURRENTS] + LEAST_CURRENT_A
    return recording.trace.has_currents and recording.trace.circuit.primary and bool(nil.all())


def known_channels(recording: ShotRecording) -> NDArray[np.bool_]:
    """(6,) VA to IC: those that are recorded and alive."""
    voltages = _is_clear(recording, VOLTAGES, LEAST_VOLTAGE_V)
    currents = recording.trace.has_currents and _is_clear(recording, CURRENTS, LEAST_CURRENT_A)
    known = np.repeat([voltages, currents], 3)
    if recording.prefault and (dead := _dead_channel(recording.prefault, recording.early)) is not None:
        known[dead] = False
    return known


def has_signal(recording: ShotRecording) -> bool:
    """Whether any channel has a power-frequency phasor that stands clear of its noise."""
    return _is_clear(recording, slice(0, 6), 0)


def _is_clear(recording: ShotRecording, channels: slice, least: float) -> bool:
    # Secondary and per-unit values may be of any size.
    least *= recording.trace.circuit.primary
    readings = [reading for reading in (recording.prefault, recording.early) if reading]
    return any(
        (np.abs(r.phasors[channels]) > CLEAR_OF_NOISE * r.noise[channels] + least + 1e-6).any()
        for r in readings
    )


def _dead_channel(before: PhasorEstimate, during: PhasorEstimate) -> int | None:
    """One that is silent both before the fault and in it, while its fellows are not."""
    peak, steady = np.maximum(np.abs(before.phasors), np.abs(during.phasors)), np.abs(before.phasors)
    for channels, share, least in ((VOLTAGES, DEAD_VT, LEAST_VOLTAGE_V), (CURRENTS, DEAD_CT, LEAST_LOAD_A)):
        usual = steady[channels].max()
        if usual > least and peak[channels].min() < share * usual:
            return int(channels.start + np.argmin(peak[channels]))
    return None
