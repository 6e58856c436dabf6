"""A signal beyond the range of the recorder's converter, which stores its limit instead."""

import numpy as np
from numpy.typing import NDArray

from locator.damage.plateaus import Plateau

# A wave with a full offset stays beyond a limit for most of a cycle, but it does come back.
LONGEST_CYCLES = 0.9


def clipped_samples(
    values: NDArray[np.float64], plateaus: list[Plateau], per_cycle: float
) -> NDArray[np.bool_]:
    """Every sample at the channel's highest or lowest value, if it is held there for part of a cycle."""
    highest = np.nanmax(np.abs(values))
    limits = [
        plateau.value
        for plateau in plateaus
        if plateau.value in (np.nanmax(values), np.nanmin(values))
        and abs(plateau.value) > 0.9 * highest
        and plateau.last - plateau.first < LONGEST_CYCLES * per_cycle
    ]
    # The limit is the same both ways, to a step or so, though the wave may only touch the other one.
    return np.abs(values) >= 0.9999 * min(map(abs, limits), default=np.inf)
