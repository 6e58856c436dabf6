"""Stretches of true values."""

import numpy as np
from numpy.typing import NDArray


def runs(flags: NDArray[np.bool_], shortest_gap: int = 1) -> list[tuple[int, int]]:
    """The first and last index of each stretch of true values, bridging shorter gaps."""
    hits = np.flatnonzero(flags)
    if not len(hits):
        return []
    breaks = np.flatnonzero(hits[1:] - hits[:-1] > shortest_gap)
    firsts, lasts = [int(hits[0]), *hits[breaks + 1].tolist()], [*hits[breaks].tolist(), int(hits[-1])]
    return list(zip(firsts, lasts, strict=True))
