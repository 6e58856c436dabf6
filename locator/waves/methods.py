"""What each wave method says by itself, for the table of methods."""

import math
from collections.abc import Mapping, Sequence

from locator.methods.estimate import MethodEstimate
from locator.posterior import LEAST_ALTERNATIVE
from locator.records.record import Record
from locator.waves.channels import MIN_RATE_HZ
from locator.waves.ends import End
from locator.waves.likelihood import WaveModel
from locator.waves.trace import Real
from locator.waves.travel import sampling_limit_m

TWO_END, ONE_END = "wave_two_end", "wave_one_end"
# Below this, the reflections favour no place enough to be worth naming.
LEAST_PROBABILITY = 0.3


def unable(reason: str) -> list[MethodEstimate]:
    return [MethodEstimate(TWO_END, reason=reason), MethodEstimate(ONE_END, reason=reason)]


def too_slow(records: Mapping[str, Sequence[Record]]) -> str:
    """Why ordinary records give no wave result."""
    rate_hz = max((record.sample_rate_hz for each in records.values() for record in each), default=0.0)
    reason = f"No travelling-wave record: it must be sampled at {MIN_RATE_HZ / 1e3:g} kHz or more."
    if rate_hz < MIN_RATE_HZ / 10:
        return reason
    return (
        f"{reason} At {rate_hz / 1e3:.3g} kHz the scatter would be {sampling_limit_m(rate_hz) / 1e3:.2g} km."
    )


def two_ended(model: WaveModel, prior: Real) -> MethodEstimate:
    """From the first fronts alone: d = (L - v (t2 - t1)) / 2, section by section where speeds differ."""
    if len(model.ends) < 2:
        return MethodEstimate(TWO_END, reason="Only one end has a wave front.")
    if not any(end.clock for end in model.ends):
        return MethodEstimate(TWO_END, reason="The recorders' clocks can't be reconciled.")
    peaks = model.likelihood(prior, reflections=()).peaks
    if not peaks:
        return MethodEstimate(TWO_END, reason="The arrival times fit no place on the line.")
    if math.isinf(peaks[0].fit.sigma):
        start, end = peaks[0].point.section
        return MethodEstimate(
            TWO_END, reason=f"The waves came from {start} to {end}, where no recorder timed them."
        )
    section, distance = peaks[0].point
    return MethodEstimate(TWO_END, distance=distance, section=section)


def one_ended(model: WaveModel, end: End, prior: Real) -> MethodEstimate:
    """From one terminal's reflections: d = v t / 2. The prior chooses between the places that fit."""
    waves = model.likelihood(prior, clock=False, reflections=[end])
    if not waves.peaks or waves.peaks[0].probability < LEAST_PROBABILITY:
        return MethodEstimate(ONE_END, end.terminal, reason="No reflection from the fault stands out.")
    best, *others = (waves.place(each) for each in waves.peaks if each.probability >= LEAST_ALTERNATIVE)
    note = f"The reflections also fit {others[0].distance:.4g} {best.unit}." if others else None
    return MethodEstimate(ONE_END, end.terminal, distance=best.distance, section=best.section, note=note)
