"""The primary current behind a saturated CT.

A core takes current only while its flux, the integral of what it passes on, is beyond the knee:

    i_recorded(t) = sine + offset + sum over knees k of a_k max(flux(t) - k, 0)^2

The samples at lower flux are true, and set the sine. The burden is taken as resistive, and the flux is
scaled to run from 0 to 1 over the window, so neither the CT's class nor its remanence need be known.
"""

import numpy as np

from locator.line.sequence import Real
from locator.signals.phasors import SineFit, deskew
from locator.signals.recording import PhasorEstimate, ShotRecording, Span
from locator.signals.trace import CURRENTS

# The line's own ringing leaves less than this in a fault current.
DISTORTED_ABOVE = 0.012
# The core's share must explain most of the distortion, or it was an arc or ringing.
EXPLAINED_BELOW = 0.4
KNEES = np.array([0.55, 0.7, 0.8, 0.88, 0.95])
FEWEST_SAMPLES_PER_CYCLE = 12


def read_through_saturation(recording: ShotRecording, span_s: Span) -> tuple[PhasorEstimate, tuple[int, ...]]:
    """The phasors over a span, and the phases whose current had to be rebuilt."""
    reading, trace = recording.read(span_s), recording.trace
    if trace.per_cycle < FEWEST_SAMPLES_PER_CYCLE:
        return reading, ()
    fit = SineFit.over(trace, *span_s, harmonics=False)
    phasors, noise, saturated = reading.phasors.copy(), reading.noise.copy(), []
    largest_a = np.abs(phasors[CURRENTS]).max()
    for phase, channel in enumerate(range(CURRENTS.start, CURRENTS.stop)):
        current_a = trace.samples[channel, fit.indices]
        damaged = trace.damaged is not None and trace.damaged[channel, fit.indices].any()
        if damaged or abs(phasors[channel]) < 0.5 * largest_a:
            continue
        _, distortion_a = _fit(fit, fit.basis, current_a)
        if distortion_a <= DISTORTED_ABOVE * abs(phasors[channel]):
            continue
        rebuilt, left_a = min(
            (_fit(fit, np.hstack([fit.basis, core]), current_a) for core in _core_shares(current_a)),
            key=lambda fitted: fitted[1],
        )
        if left_a < EXPLAINED_BELOW * distortion_a:
            rebuilt *= deskew(trace)[channel]
            noise[channel] = left_a + 0.15 * abs(rebuilt - phasors[channel])
            phasors[channel] = rebuilt
            saturated.append(phase)
    return PhasorEstimate(phasors, noise, reading.time_s), tuple(saturated)


def _core_shares(current_a: Real) -> list[Real]:
    """Shapes of magnetising current, for a core that saturates upwards, downwards, or both ways."""
    flux = np.cumsum(current_a) - current_a / 2
    flux = (flux - flux.min()) / np.ptp(flux)
    up, down = (np.maximum(side[:, None] - KNEES, 0) ** 2 for side in (flux, 1 - flux))
    return [up, down, np.hstack([up[:, 2:], down[:, 2:]])]


def _fit(fit: SineFit, basis: Real, current_a: Real) -> tuple[complex, float]:
    """The phasor, and the RMS of what is left over for each spare sample."""
    weighted, target = basis * fit.taper[:, None], current_a * fit.taper
    terms = np.linalg.lstsq(weighted, target)[0]
    spare = (fit.taper**2).sum() * max(1 - basis.shape[1] / len(target), 1e-3)
    return complex(terms[0], terms[1]), float(np.sqrt(((target - weighted @ terms) ** 2).sum() / spare))
