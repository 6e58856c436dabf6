"""Steps in a line's past, and events that fit none of it.

A step adds an unknown d ~ N(0, s^2) to some errors from one event on. With e the equations' misses under what
is learnt, P its covariance, and B the stepped columns of the later events, the odds of it grow by

    log K = u' inv(M + 1 / s^2) u / 2 - log det(1 + s^2 M) / 2,        u = B' e,  M = B' B - B' A P A' B.

An event is odd if its equations, judged by the others alone, miss by far more than they should.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locator.learning.pool import Pool, Step
from locator.line.sequence import Real
from locator.priors import ErrorKind, Quantity

# An odd event's misses are this many times the usual.
ODD_FACTOR = 4.0
# Where another terminal's step is within this of the likeliest, in log odds, the records can't say which.
UNDECIDED = 3.0
# The chance that one part is far outside its class from the first event on.
ALWAYS_OFF = 0.003
OF_THE_LINE = (ErrorKind.Z1, ErrorKind.Z0, ErrorKind.SHUNT, ErrorKind.UNIFORMITY)


class Part(NamedTuple):
    """What may be replaced: "line", or the "ct" or "vt" of one terminal, in one phase or in all."""

    what: str
    terminal: str | None = None
    phase: str | None = None

    def holds(self, quantity: Quantity) -> bool:
        if self.what == "line":
            return quantity.kind in OF_THE_LINE and "pattern" not in quantity.part
        in_phase = self.phase is None or quantity.part.startswith(f"{self.phase} ")
        return (quantity.kind, quantity.where) == (self.what, (self.terminal,)) and in_phase


class Suspicion(NamedTuple):
    """A step in these parts from the lesson at `first` on or, with no parts, that this lesson is odd."""

    log_odds: float
    first: int
    parts: tuple[Part, ...] = ()


def step_of(pool: Pool, first: int, parts: tuple[Part, ...], factor: float = 1.0) -> Step:
    held = [any(part.holds(quantity) for part in parts) for quantity in pool.stack.quantities]
    return Step(first, tuple(np.flatnonzero(held).tolist()), factor)


def worst_suspicion(pool: Pool, weights: Real, mean: Real, covariance: Real) -> Suspicion:
    """`weights` is 1 over the deviation of each lesson's claim, and 0 where it has none that is believed."""
    rows = pool.rows.copy()
    rows[:, -1] *= weights[:, None]
    matrix, misses = rows[..., :-1], rows[..., -1] - rows[..., :-1] @ mean
    # The root of the covariance turns A P A' into a sum of squares.
    through = (matrix.reshape(-1, len(mean)) @ np.linalg.cholesky(covariance)).reshape(matrix.shape)
    return max(
        _oddest(pool, through[:, :-1], misses[:, :-1]), _likeliest_step(pool, weights, through, misses)
    )


def _oddest(pool: Pool, through: Real, misses: Real) -> Suspicion:
    left = np.eye(misses.shape[1]) - through @ through.swapaxes(1, 2)
    chi_square = (misses * np.linalg.solve(left, misses[..., None])[..., 0]).sum(axis=1)
    odds = chi_square * (1 - ODD_FACTOR**-2) / 2 - pool.stack.counts * np.log(ODD_FACTOR)
    return Suspicion(float(odds.max() + np.log(pool.priors.learning.odd_event)), int(odds.argmax()))


def _likeliest_step(pool: Pool, weights: Real, through: Real, misses: Real) -> Suspicion:
    usual, stack = pool.priors.learning, pool.stack
    parts = {part: list(columns) for part, columns in _parts(pool)}
    used = sorted({column for columns in parts.values() for column in columns})
    stepped = stack.rows[..., used] * usual.change_factor
    stepped[:, -1] *= weights[:, None]
    stepped[list(pool.left_out)] = 0
    across = stepped.swapaxes(1, 2)

    def from_each_on(products: Real) -> Real:
        return np.cumsum(products[::-1], axis=0)[::-1]

    pulls, shared = from_each_on(across @ misses[..., None]), from_each_on(across @ through)
    rest = from_each_on(across @ stepped) - shared @ shared.swapaxes(1, 2) + np.eye(len(used))
    odds = {}
    for part, columns in parts.items():
        at = np.searchsorted(used, columns)
        block, pull = rest[:, at[:, None], at], pulls[:, at]
        gain = (pull * np.linalg.solve(block, pull)).sum(axis=(1, 2)) - np.linalg.slogdet(block)[1]
        chances = np.full(len(gain), usual.rebuilt if part.what == "line" else usual.replaced)
        odds[part] = gain / 2 + np.log([ALWAYS_OFF, *chances[1:]])
        # A step that is already allowed for can't be taken twice.
        taken = [step.first for step in pool.steps if step.factor > 1 and {*columns} <= {*step.columns}]
        odds[part][taken] = -np.inf
    if not odds:
        return Suspicion(-np.inf, 0)
    best = max(odds, key=lambda part: odds[part].max())
    first, most = int(odds[best].argmax()), float(odds[best].max())
    alike = [part for part in odds if (part.what, part.phase) == (best.what, best.phase)]
    return Suspicion(most, first, tuple(part for part in alike if odds[part][first] > most - UNDECIDED))


def _parts(pool: Pool) -> Iterator[tuple[Part, list[int]]]:
    """With the columns that a step in each moves: for a CT or VT, those that its recorders share."""
    shared = {column: each for column, each in enumerate(pool.stack.quantities) if each.recorder is None}
    instruments = [q for q in shared.values() if q.kind in ("ct", "vt") and q.part.endswith(" ratio")]
    parts = [
        Part("line"),
        *(Part(q.kind, q.where[0], phase) for q in instruments for phase in (q.part[0], None)),
    ]
    for part in dict.fromkeys(parts):
        if columns := [column for column, quantity in shared.items() if part.holds(quantity)]:
            yield part, columns
