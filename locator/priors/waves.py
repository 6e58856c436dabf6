"""The errors of travelling-wave timing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WavePriors:
    """Standard deviations and probabilities for the wave locator."""
