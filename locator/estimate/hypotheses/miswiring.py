"""One recorder has a reversed polarity, swapped phases or a wrong ratio."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from locator.checks.prefault import PrefaultCheck
from locator.checks.suspects import SuspectChannels
from locator.checks.wiring import WiringCorrection, connection_corrections, ratio_corrections
from locator.estimate.error_budget import ErrorSource
from locator.estimate.hypotheses.base import CLOSE_MISFIT, HOPELESS_MISFIT, Hypothesis
from locator.estimate.likelihood import FittedErrors
from locator.estimate.model import PhasorModel
from locator.estimate.residuals import current_residual_count
from locator.notices import Notice, listed
from locator.priors import ErrorKind, Priors
from locator.signals.measurement import Measurement
from locator.signals.recording import ShotRecording

MOST_PROPOSED = 10
PROVEN = 0.95
# A ratio within 10% of the right one is an instrument's error, not a wrong tap.
RATIOS = np.exp(np.r_[np.arange(-3.2, -0.1, 0.01), np.arange(0.1, 3.2, 0.01)])
NEAR_ONE = np.abs(np.log(RATIOS)) < 0.115


@dataclass(frozen=True)
class Miswiring(Hypothesis):
    correction: WiringCorrection

    @classmethod
    def proposed(cls, check: PrefaultCheck, priors: Priors) -> Iterator[Self]:
        """Of every single mistake at every end, the likeliest that leave the prefault sound."""
        sound = [(correction, misfit) for correction, misfit in _corrections(check, priors) if misfit < 1]
        for correction, _ in sorted(sound, key=lambda pair: pair[1] ** 2 - pair[0].log_prior)[:MOST_PROPOSED]:
            yield cls(correction.log_prior, correction)

    @property
    def misfit_limit(self) -> float:
        """Rolled phases leave no trace in the prefault, and look just like another fault on another phase."""
        rolled = self.correction.sources in ((1, 2, 0, 4, 5, 3), (2, 0, 1, 5, 3, 4))
        return CLOSE_MISFIT if rolled else HOPELESS_MISFIT

    def corrected(self, recordings: list[ShotRecording]) -> list[ShotRecording]:
        terminal, matrix = self.correction.terminal, self.correction.matrix
        return [r.rewired(matrix) if r.terminal == terminal else r for r in recordings]

    def added_to(self, model: PhasorModel) -> PhasorModel:
        if self.correction.code != "wrong_ratio":
            return model
        size = model.priors.instruments.fitted_ratio
        return replace(
            model, rescaled=SuspectChannels(self.correction.terminal, self.correction.changed, size)
        )

    def log_weight(self, model: PhasorModel) -> float:
        """With the Jacobian: scaling currents down shrinks the residuals, which is no better a fit."""
        log_scale = float(np.log(np.abs(self.correction.scales[3:])).mean())
        return self.log_prior + current_residual_count(model) / 2 * log_scale

    def refined(self, model: PhasorModel, fitted: FittedErrors) -> Self:
        if model.rescaled is None:
            return self
        error = model.rescaled.size * float(fitted.errors[ErrorSource(ErrorKind.RATIO)][0])
        ratio = self.correction.scales[self.correction.changed[0]] * (1 + error)
        return replace(self, correction=self.correction.with_ratio(ratio))

    def notices(self, model: PhasorModel, probability: float) -> Iterator[Notice]:
        correction, end = self.correction, model.ends[self.correction.terminal]
        names, reads = channel_names(end, correction.changed), 1 / correction.scales[correction.changed[0]]
        finding = {
            "swapped_phases": f"{names} are on the wrong phases",
            "wrong_ratio": f"a wrong ratio makes {names} read {reads:.3g} times the true value",
        }.get(
            correction.code, f"{names} {'have' if len(correction.changed) > 1 else 'has'} reversed polarity"
        )
        message = f"At {end.terminal}, {finding}. The answer is corrected for it."
        if probability < PROVEN:
            message += (
                " Another mistake, perhaps at another end, fits nearly as well: check the wiring before "
                "saving this."
            )
        setup = correction.for_setup(end.recording.trace)
        yield Notice(correction.code, message, end.terminal, end.record_name, setup)


def channel_names(end: Measurement, channels: tuple[int, ...]) -> str:
    return listed(sorted("VI"[k // 3] + end.recording.trace.phases[k % 3] for k in channels))


def _corrections(check: PrefaultCheck, priors: Priors) -> Iterator[tuple[WiringCorrection, float]]:
    """Each with the prefault's misfit once it is made."""
    for name, phasors in check.prefaults.items():
        corrections = list(connection_corrections(name, name in check.deltas, priors.mistakes))
        corrected = np.array([correction.matrix[:6, :6] @ phasors for correction in corrections])
        misfits = np.where(check.spoils_load(name, corrected), np.inf, check.misfit_with({name: corrected}))
        yield from zip(corrections, misfits.tolist(), strict=True)
        for correction in ratio_corrections(name, name in check.deltas, priors.mistakes):
            # One end alone can show only that a VT differs from its fellows, as load need not be balanced.
            if not check.has_every_end and correction.changed not in ((0,), (1,), (2,)):
                continue
            scales = np.where(np.isin(np.arange(6), correction.changed), RATIOS[:, None], 1)
            misfits = check.misfit_with({name: scales * phasors})
            best = int(np.argmin(misfits))
            # Where a ratio near 1 does about as well, the ratio is not the cause.
            if misfits[NEAR_ONE].min() > 1.2 * misfits[best]:
                yield correction.with_ratio(float(RATIOS[best])), float(misfits[best])
