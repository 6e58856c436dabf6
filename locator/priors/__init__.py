"""How wrong each input usually is. One immutable value is passed in, so a line can have its own."""

from dataclasses import dataclass
from math import prod, sqrt

from locator.priors.findings import FindingPriors
from locator.priors.grid import GridPriors
from locator.priors.learning import LearningPriors, LearntErrors, Quantity, UsualImpedance, UsualSource
from locator.priors.mistakes import MistakePriors
from locator.priors.mixture import ERROR_MIXTURE, ErrorKind, ErrorScale
from locator.priors.network import FaultPriors, LinePriors, LoadPriors, SourcePriors
from locator.priors.recording import InstrumentPriors, PhasorPriors
from locator.priors.waves import WavePriors


@dataclass(frozen=True)
class Priors:
    """Each size is one standard deviation, as a share of the quantity unless its name gives a unit."""

    instruments: InstrumentPriors = InstrumentPriors()
    phasors: PhasorPriors = PhasorPriors()
    line: LinePriors = LinePriors()
    fault: FaultPriors = FaultPriors()
    sources: SourcePriors = SourcePriors()
    load: LoadPriors = LoadPriors()
    mistakes: MistakePriors = MistakePriors()
    waves: WavePriors = WavePriors()
    findings: FindingPriors = FindingPriors()
    grid: GridPriors = GridPriors()
    mixture: tuple[tuple[ErrorScale, ...], ...] = ERROR_MIXTURE
    learning: LearningPriors = LearningPriors()
    learnt: LearntErrors | None = None
    """What one line's past has taught. `locate(..., learnt=)` sets it."""

    def overall_factor(self, kind: ErrorKind) -> float:
        """A kind's standard deviation over the whole mixture, in its usual ones: sqrt(E[factor^2])."""
        means = (sum(chance * dict(factors).get(kind, 1) ** 2 for chance, factors in g) for g in self.mixture)
        return sqrt(prod(means))


DEFAULT_PRIORS = Priors()

__all__ = [
    "DEFAULT_PRIORS",
    "ErrorKind",
    "ErrorScale",
    "FaultPriors",
    "FindingPriors",
    "GridPriors",
    "InstrumentPriors",
    "LearningPriors",
    "LearntErrors",
    "LinePriors",
    "LoadPriors",
    "MistakePriors",
    "PhasorPriors",
    "Priors",
    "Quantity",
    "SourcePriors",
    "UsualImpedance",
    "UsualSource",
    "WavePriors",
]
