"""Stretches of true values."""

import numpy as np
from numpy.typing import NDArray


def runs(flags: NDArray[np.bool_], shortest_gap: int = 1) -> list[tuple[int, int]]:
    """The first and last index of each stretch of true values, bridging shorter gaps."""
    hits = np.flatnonzero(flags)
    if not len(hits):
        return []
    breaks = np.flatnonzero(np.diff(hits) > shortest_gap)
    return list(zip(hits[np.r_[0, breaks + 1]].tolist(), hits[np.r_[breaks, -1]].tolist(), strict=True))
