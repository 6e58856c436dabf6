"""A curve or a digital channel, any stretch of which can be drawn in a time that its length does not set."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locator.records.envelope import closed_gaps, peak_rows, rows_between, spans_on
from locator.records.record import DigitalChannel, Floats

# Each level of detail keeps this share of the points of the one below.
THINNING = 4
COARSEST_POINTS = 500


@dataclass(frozen=True, eq=False)
class Curve:
    """`origin_s` is the moment of `time_s` that is zero on the common axis, which the methods' times use.

    `compute` gives the primary values when they are first needed. `ratio` is primary over secondary.
    """

    name: str
    time_s: Floats
    compute: Callable[[], Floats]
    origin_s: float = 0.0
    phase: str = ""
    ratio: float = 1.0

    @cached_property
    def _levels(self) -> list[tuple[Floats, Floats]]:
        """The samples, then ever fewer of their peaks."""
        time_s, values = self.time_s, self.compute()
        known = ~np.isnan(values)
        if known.any() and not (known[1:] & known[:-1]).any():
            # A channel that is sampled more slowly than the rest has a gap after every value.
            time_s, values = time_s[known], values[known]
        levels = [(time_s, values)]
        while len(values) > COARSEST_POINTS:
            rows = peak_rows(values, len(values) // THINNING)
            time_s, values = time_s[rows], values[rows]
            levels.append((time_s, values))
        return levels

    def between(self, start_s: float, end_s: float, points: int) -> tuple[Floats, Floats]:
        """Times and values: every sample, or if they are more than `points`, about that many peaks."""
        for time_s, values in self._levels:  # noqa: B007
            rows = rows_between(time_s, start_s + self.origin_s, end_s + self.origin_s)
            if rows.stop - rows.start <= 2 * THINNING * points:
                break
        kept = peak_rows(values[rows], points)
        return time_s[rows][kept] - self.origin_s, values[rows][kept]

    def at(self, at_s: float) -> float:
        """The nearest sample. NaN outside the record."""
        time_s, values = self._levels[0]
        row = nearest_row(time_s, at_s + self.origin_s)
        return np.nan if row is None else float(values[row])


@dataclass(frozen=True)
class Lane:
    """Curves of one unit that share a plot."""

    title: str
    unit: str
    curves: tuple[Curve, ...]


@dataclass(frozen=True, eq=False)
class Switching:
    """A digital channel on the common axis."""

    channel: DigitalChannel
    time_s: Floats
    origin_s: float = 0.0

    @cached_property
    def _spans_s(self) -> Floats:
        return spans_on(self.time_s, self.channel.values, len(self.time_s)) - self.origin_s

    @cached_property
    def first_change_s(self) -> float | None:
        values = self.channel.values
        row = int((values != values[0]).argmax())
        return float(self.time_s[row] - self.origin_s) if row else None

    def between(self, start_s: float, end_s: float, most: int) -> Floats:
        """When it is on, as rows of start and end. Past `most` of them, the shortest gaps are closed."""
        spans_s = self._spans_s
        first, last = np.searchsorted(spans_s[:, 1], start_s), np.searchsorted(spans_s[:, 0], end_s, "right")
        return closed_gaps(spans_s[first:last], most)

    def at(self, at_s: float) -> bool | None:
        row = nearest_row(self.time_s, at_s + self.origin_s)
        return None if row is None else bool(self.channel.values[row])


def nearest_row(time_s: Floats, at_s: float) -> int | None:
    if not len(time_s) or not time_s[0] - 1e-9 <= at_s <= time_s[-1] + 1e-9:
        return None
    after = min(int(np.searchsorted(time_s, at_s)), len(time_s) - 1)
    return after - 1 if after and at_s - time_s[after - 1] < time_s[after] - at_s else after
