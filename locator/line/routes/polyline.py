"""Where a position lies along a chain of positions."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from locator.line.geography import Position, distance_m, metres_per_degree

EARTH_RADIUS_M = 6.371e6
# On a sphere and on the ellipsoid, short distances differ by less than this share.
SPHERE_SLACK = 1.02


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


def in_space_m(degrees: np.ndarray) -> np.ndarray:
    """Rows of latitude and longitude as points on a sphere, which a tree can search anywhere on Earth."""
    latitude, longitude = np.radians(degrees).T
    across = np.cos(latitude)
    return EARTH_RADIUS_M * np.stack(
        [across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)], -1
    )


class Polyline:
    """`along` gives each vertex a distance, in any unit. Without it, they are metres from the first."""

    def __init__(self, positions: Sequence[Position], along: Sequence[float] | None = None) -> None:
        self._degrees = np.array(positions, dtype=float)
        self.along = np.array(lengths_m(positions) if along is None else along)
        # Long segments are cut up, so that every place on one is near a mark that names it.
        spans_m = np.linalg.norm(np.diff(in_space_m(self._degrees), axis=0), axis=1)
        self._piece_m = max(float(spans_m.mean()), 1.0)
        pieces = np.ceil(spans_m / self._piece_m + 1e-9).astype(int)
        self._segments = np.repeat(np.arange(len(pieces)), pieces)
        shares = np.concatenate([(np.arange(count) + 0.5) / count for count in pieces])
        steps = (np.diff(self._degrees, axis=0) + 180) % 360 - 180
        self._marks = KDTree(
            in_space_m(self._degrees[self._segments] + shares[:, None] * steps[self._segments])
        )

    def foot(self, position: Position) -> Foot:
        """Past an end, `along` runs on as the end segment does, and the offset is from the end itself."""
        place = in_space_m(np.array(position))
        reach_m = SPHERE_SLACK * (self._marks.query(place)[0] + self._piece_m)
        near = np.unique(self._segments[self._marks.query_ball_point(place, reach_m)])
        starts, ends = offsets_m(position, self._degrees[[near, near + 1]])
        steps = ends - starts
        shares = -(starts * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-9)
        within = np.clip(shares, 0, 1)
        offsets = np.hypot(*(starts + within[:, None] * steps).T)
        best = int(offsets.argmin())
        at, share = near[best], shares[best]
        is_past_an_end = (at == 0 and share < 0) or (at == len(self.along) - 2 and share > 1)
        share = share if is_past_an_end else within[best]
        along = self.along[at] + share * (self.along[at + 1] - self.along[at])
        return Foot(float(along), float(offsets[best]))
