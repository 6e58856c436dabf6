"""Where a position lies along a chain of positions."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from locator.line.geography import Position, distance_m, metres_per_degree


class Foot(NamedTuple):
    """The nearest place on a polyline."""

    along: float
    offset_m: float


def lengths_m(positions: Sequence[Position]) -> list[float]:
    """From the first position to each."""
    return [0.0, *accumulate(distance_m(a, b) for a, b in pairwise(positions))]


def offsets_m(origin: Position, degrees: np.ndarray) -> np.ndarray:
    """Rows of latitude and longitude as metres north and east, which is true near `origin`."""
    return ((degrees - origin + 180) % 360 - 180) * metres_per_degree(origin.latitude)


class Polyline:
    """`along` gives each vertex a distance, in any unit. Without it, they are metres from the first."""

    def __init__(self, positions: Sequence[Position], along: Sequence[float] | None = None) -> None:
        self._degrees = np.array(positions, dtype=float)
        self.along = np.array(lengths_m(positions) if along is None else along)

    def foot(self, position: Position) -> Foot:
        """Past an end, `along` runs on as the end segment does, and the offset is from the end itself."""
        vertices = offsets_m(position, self._degrees)
        starts, steps = vertices[:-1], np.diff(vertices, axis=0)
        shares = -(starts * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-9)
        within = np.clip(shares, 0, 1)
        offsets = np.hypot(*(starts + within[:, None] * steps).T)
        at = int(offsets.argmin())
        is_past_an_end = (at == 0 and shares[at] < 0) or (at == len(steps) - 1 and shares[at] > 1)
        share = shares[at] if is_past_an_end else within[at]
        return Foot(float(self.along[at] + share * (self.along[at + 1] - self.along[at])), float(offsets[at]))
