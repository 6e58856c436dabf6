"""A channel that repeats its last value, as when a merging unit or a converter stalls."""

import numpy as np
from numpy.typing import NDArray

from locator.damage.plateaus import Plateau

SHORTEST_CYCLES = 0.1
# A pole opens at a current zero, and leaves only the converter's offset and the CT's tail.
DEAD_BELOW = 0.04


def frozen_samples(
    count: int, plateaus: list[Plateau], others: list[Plateau], per_cycle: float
) -> NDArray[np.bool_]:
    """Of a channel's `count` samples, those that only repeat. `others` are the other channels' plateaus.

    A value near zero is taken for a dead phase, unless the wave soon resumes, or another channel stalls too.
    """
    frozen = np.zeros(count, bool)
    stalls = {(other.first, other.last) for other in others if not _is_dead(other)}
    for plateau in plateaus:
        lasts = plateau.last - plateau.first >= SHORTEST_CYCLES * per_cycle
        if lasts and (not _is_dead(plateau) or (plateau.first, plateau.last) in stalls):
            frozen[plateau.first + 1 : plateau.last + 1] = True
    return frozen


def _is_dead(plateau: Plateau) -> bool:
    return plateau.creeps or (abs(plateau.value) < DEAD_BELOW * plateau.peak and not plateau.resumes)
