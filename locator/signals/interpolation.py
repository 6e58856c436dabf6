"""A waveform's value between its samples."""

import numpy as np

from locator.line.sequence import Real


def along_sine(time_s: Real, samples: Real, at_s: Real, frequency_hz: float) -> Real:
    """`samples` (last axis along `time_s`) at the times `at_s`, on the sine through the two neighbours.

        x(t) = (x0 sin w(t1 - t) + x1 sin w(t - t0)) / sin w(t1 - t0)

    It is exact for the fundamental, even at four samples a cycle. Past either end the last sine is continued.
    """
    after = time_s[1:-1].searchsorted(at_s) + 1
    omega = 2 * np.pi * frequency_hz
    since, until = omega * (at_s - time_s[after - 1]), omega * (time_s[after] - at_s)
    blend = samples[..., after - 1] * np.sin(until) + samples[..., after] * np.sin(since)
    return np.asarray(blend / np.sin(since + until))
