"""Few enough points to draw, chosen so that no peak, gap or pulse is lost."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from locator.records.record import Bits, Floats

Rows = NDArray[np.intp]


def rows_between(time: Floats, start_s: float | None, end_s: float | None) -> slice:
    """With one sample beyond each end, so that a curve runs to the edges of its plot."""
    first = 0 if start_s is None else max(int(np.searchsorted(time, start_s, "right")) - 1, 0)
    last = len(time) if end_s is None else min(int(np.searchsorted(time, end_s)) + 1, len(time))
    return slice(first, max(last, first + 1))


def peak_rows(values: Floats, points: int) -> Rows:
    """The lowest and the highest row of each of `points` / 2 stretches, and the first that is missing."""
    if len(values) <= points:
        return np.arange(len(values))
    size = -(-len(values) // max(points // 2, 1))
    whole = len(values) // size * size
    chosen = [np.array([0, len(values) - 1])]
    for offset, stretches in ((0, values[:whole].reshape(-1, size)), (whole, values[None, whole:])):
        if stretches.size:
            starts = offset + size * np.arange(len(stretches))
            chosen += [starts + columns for columns in _extremes(stretches)]
    return np.unique(np.concatenate(chosen))


def _extremes(stretches: Floats) -> list[Rows]:
    lowest = stretches.argmin(axis=1)
    if not np.isnan(stretches[np.arange(len(stretches)), lowest]).any():
        return [lowest, stretches.argmax(axis=1)]
    missing = np.isnan(stretches)
    return [
        lowest,
        np.where(missing, np.inf, stretches).argmin(axis=1),
        np.where(missing, -np.inf, stretches).argmax(axis=1),
    ]


def spans_on(time: Floats, bits: Bits, most: int) -> Floats:
    """When a digital channel is on, as rows of start and end. Past `most`, the shortest gaps are closed."""
    edges = np.flatnonzero(np.diff(bits, prepend=0, append=0))
    return closed_gaps(time[np.minimum(edges, len(time) - 1)].reshape(-1, 2), most)


def closed_gaps(spans: Floats, most: int) -> Floats:
    """At most so many spans, with the shortest gaps between them closed."""
    if len(spans) > most:
        gaps = spans[1:, 0] - spans[:-1, 1]
        kept = np.sort(np.argsort(gaps)[len(gaps) - most + 1 :])
        spans = np.column_stack([spans[np.append(0, kept + 1), 0], spans[np.append(kept, -1), 1]])
    return spans
