"""The mistakes that can be made in wiring and setting a recorder, each as the mend that undoes it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations, product
from typing import Any, Self

import numpy as np

from locator.line.sequence import Real
from locator.records import Correction
from locator.signals.trace import Trace

STRAIGHT = (0, 1, 2)
# A ratio within 10% of the right one is an instrument's error, not a wrong tap.
RATIOS = np.exp(np.r_[np.arange(-3.2, -0.1, 0.01), np.arange(0.1, 3.2, 0.01)])


@dataclass(frozen=True)
class Mend:
    """True channel k is `scales[k]` times recorded channel `sources[k]`, over VA, VB, VC, IA, IB, IC.

    `log_prior` puts each mistake at about one recorder in a hundred, or fewer if it takes several slips.
    """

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
        return replace(self, scales=tuple(ratio if k in self.changed else 1.0 for k in range(6)))

    def correction(self, trace: Trace) -> dict[str, dict[str, Any]]:
        """The changed roles' corrections in full, on top of those that the record was read with."""
        voltages = (
            ("VAB", "VBC", "VCA") if trace.circuit.delta else tuple(f"V{phase}" for phase in trace.phases)
        )
        roles = (*voltages, *(f"I{phase}" for phase in trace.phases))
        existing = {str(role): correction for role, correction in trace.record.setup.corrections.items()}
        mended = {}
        for k in self.changed:
            taken = roles[self.sources[k]]
            earlier = existing.get(taken, Correction())
            source = earlier.source or taken
            update = {
                "source": None if source == roles[k] else source,
                "scale": float(f"{earlier.scale * self.scales[k]:.4g}"),
            }
            mended[roles[k]] = earlier.model_copy(update=update).model_dump(exclude_defaults=True)
        return mended


def _scaled(channels: tuple[int, ...], factor: float) -> tuple[float, ...]:
    return tuple(factor if k in channels else 1.0 for k in range(6))


def connection_mends(terminal: str, delta: bool) -> Iterator[Mend]:
    for flips in list(product((1.0, -1.0), repeat=3))[1:]:
        yield Mend(
            "reversed_ct", terminal, -6.5 if sum(flips) == -1 else -4.5, scales=(1.0, 1.0, 1.0, *flips)
        )
    for order in list(permutations(STRAIGHT))[1:]:
        # Rolling all three round takes two slips, where swapping two takes one.
        rolled = 1.5 * all(source != k for k, source in enumerate(order))
        currents = tuple(3 + source for source in order)
        yield Mend("swapped_phases", terminal, -5.5 - rolled, (*STRAIGHT, *currents))
        if not delta:
            yield Mend("swapped_phases", terminal, -5 - rolled, (*order, *currents))
            yield Mend("swapped_phases", terminal, -6 - rolled, (*order, 3, 4, 5))
    if not delta:
        for phase in STRAIGHT:
            yield Mend("reversed_vt", terminal, -6, scales=_scaled((phase,), -1))


def ratio_mends(terminal: str, delta: bool) -> Iterator[Mend]:
    """Each with a ratio of 2, for `Mend.with_ratio` to replace."""
    yield Mend("wrong_ratio", terminal, -4.5, scales=_scaled((3, 4, 5), 2))
    yield Mend("wrong_ratio", terminal, -5.5, scales=_scaled(STRAIGHT, 2))
    for channel in range(3 if delta else 0, 6):
        # Taps and settings are made three at a time.
        yield Mend("wrong_ratio", terminal, -8, scales=_scaled((channel,), 2))
