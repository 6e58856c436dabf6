"""The mistakes that can be made in wiring and setting a recorder, each as the correction that undoes it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations, product
from typing import Any, Self

import numpy as np

from locator.line.sequence import Real
from locator.priors import MistakePriors
from locator.records import Correction
from locator.signals.trace import Trace

STRAIGHT = (0, 1, 2)


@dataclass(frozen=True)
class WiringCorrection:
    """True channel k is `scales[k]` times recorded channel `sources[k]`, over VA, VB, VC, IA, IB, IC."""

    code: str
    terminal: str
    log_prior: float
    sources: tuple[int, ...] = (0, 1, 2, 3, 4, 5)
    scales: tuple[float, ...] = (1.0,) * 6

    @property
    def matrix(self) -> Real:
        matrix = np.eye(7)
        matrix[:6] = np.array(self.scales)[:, None] * matrix[list(self.sources)]
        return matrix

    @property
    def changed(self) -> tuple[int, ...]:
        return tuple(k for k in range(6) if self.sources[k] != k or self.scales[k] != 1)

    def with_ratio(self, ratio: float) -> Self:
        return replace(self, scales=scaled(self.changed, ratio))

    def for_setup(self, trace: Trace) -> dict[str, dict[str, Any]]:
        """The changed roles' corrections in full, on top of those that the record was read with."""
        voltages = ("VAB", "VBC", "VCA") if trace.circuit.delta else [f"V{phase}" for phase in trace.phases]
        roles = (*voltages, *(f"I{phase}" for phase in trace.phases))
        existing = {str(role): correction for role, correction in trace.record.setup.corrections.items()}
        corrections = {}
        for k in self.changed:
            taken = roles[self.sources[k]]
            earlier = existing.get(taken, Correction())
            source = earlier.source or taken
            scale = float(f"{earlier.scale * self.scales[k]:.4g}")
            update = {"source": None if source == roles[k] else source, "scale": scale}
            corrections[roles[k]] = earlier.model_copy(update=update).model_dump(exclude_defaults=True)
        return corrections


def scaled(channels: tuple[int, ...], factor: float) -> tuple[float, ...]:
    return tuple(factor if k in channels else 1.0 for k in range(6))


def connection_corrections(terminal: str, delta: bool, odds: MistakePriors) -> Iterator[WiringCorrection]:
    for flips in list(product((1.0, -1.0), repeat=3))[1:]:
        log_prior = odds.two_reversed_cts if sum(flips) == -1 else odds.reversed_ct
        yield WiringCorrection("reversed_ct", terminal, log_prior, scales=(1.0, 1.0, 1.0, *flips))
    for order in list(permutations(STRAIGHT))[1:]:
        rolled = odds.rolled * all(source != k for k, source in enumerate(order))
        currents = tuple(3 + source for source in order)
        swaps = [
            (odds.swapped_currents, (*STRAIGHT, *currents)),
            (odds.swapped_phases, (*order, *currents)),
            (odds.swapped_voltages, (*order, 3, 4, 5)),
        ]
        for log_prior, sources in swaps[: 1 if delta else 3]:
            yield WiringCorrection("swapped_phases", terminal, log_prior + rolled, sources)
    for phase in () if delta else STRAIGHT:
        yield WiringCorrection("reversed_vt", terminal, odds.reversed_vt, scales=scaled((phase,), -1))


def ratio_corrections(terminal: str, delta: bool, odds: MistakePriors) -> Iterator[WiringCorrection]:
    """Each with a ratio of 2, for `with_ratio` to replace."""
    singles = [((channel,), odds.one_channel_ratio) for channel in range(3 if delta else 0, 6)]
    for channels, log_prior in [((3, 4, 5), odds.ct_ratio), (STRAIGHT, odds.vt_ratio), *singles]:
        yield WiringCorrection("wrong_ratio", terminal, log_prior, scales=scaled(channels, 2))
