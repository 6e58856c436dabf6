"""How wrong each input usually is. One immutable value is passed in, so a line can have its own."""

from dataclasses import dataclass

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
    mixture: tuple[tuple[ErrorScale, ...], ...] = ERROR_MIXTURE


DEFAULT_PRIORS = Priors()

__all__ = [
    "DEFAULT_PRIORS",
    "ErrorKind",
    "ErrorScale",
    "FaultPriors",
    "InstrumentPriors",
    "LinePriors",
    "LoadPriors",
    "MistakePriors",
    "PhasorPriors",
    "Priors",
    "SourcePriors",
    "WavePriors",
]
