"""What every hypothesis about the data can do, and the one that nothing is wrong."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from locator.checks.prefault import PrefaultCheck
from locator.estimate.likelihood import FittedErrors
from locator.estimate.model import PhasorModel
from locator.notices import Notice
from locator.priors import Priors
from locator.signals.recording import ShotRecording

# In chi2 for each residual. Sound records, from the field too, stay under about half of GOOD_MISFIT. Two
# faults a tenth of the line apart give about HOPELESS_MISFIT.
CLOSE_MISFIT, GOOD_MISFIT, HOPELESS_MISFIT = 0.3, 1.0, 2.0


@dataclass(frozen=True)
class Hypothesis:
    """An account of the data. It may correct the recordings, or add to the model, before the fit."""

    log_prior: float

    @classmethod
    def proposed(cls, check: PrefaultCheck, priors: Priors) -> Iterator[Self]:
        """Those of this kind that the prefault suggests."""
        yield from ()

    @property
    def misfit_limit(self) -> float:
        """It is rejected past this, however much better it fits than the others."""
        return HOPELESS_MISFIT

    def corrected(self, recordings: list[ShotRecording]) -> list[ShotRecording]:
        return recordings

    def added_to(self, model: PhasorModel) -> PhasorModel:
        return model

    def log_weight(self, model: PhasorModel) -> float:
        """What is added to the log likelihood when hypotheses are compared."""
        return self.log_prior

    def refined(self, model: PhasorModel, fitted: FittedErrors) -> Self:
        """With what the fault's own phasors add to what the prefault showed."""
        return self

    def notices(self, model: PhasorModel, probability: float) -> Iterator[Notice]:
        yield from ()


@dataclass(frozen=True)
class AsRecorded(Hypothesis):
    """The records and the line's data are right, but for the usual errors."""

    @classmethod
    def proposed(cls, check: PrefaultCheck, priors: Priors) -> Iterator[Self]:
        """Leaving an odd prefault unexplained has its price too, since that is rare on a sound line."""
        yield cls(0.0 if check.is_sound else max(-2 * check.misfit**2, priors.mistakes.unexplained_prefault))
