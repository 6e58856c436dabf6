"""Every lesson's equations together, and the Gaussian over the errors that last which they give.

With each error z in its usual deviations, the equations b = A z + noise and a prior z ~ N(0, D) give

    P = inv(inv(D) + A' A),     mean = P A' b,     log evidence = mean' A' b / 2 + log det(P inv(D)) / 2.

D is one choice from the mixture of error sizes, and the evidence weighs the choices. After a change of
equipment, what an error was before it is a quantity of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.special import softmax

from locator.learning.equations import mixture_components
from locator.learning.lesson import Lesson
from locator.line.sequence import Real
from locator.priors import ErrorKind, ErrorScale, Priors, Quantity

# A choice of sizes that is this much less likely than the best, before any finding, is dropped.
LEAST_CHANCE = 1e-7


class Step(NamedTuple):
    """From the lesson at `first` on, these columns are new. `factor` widens the prior on both sides."""

    first: int
    columns: tuple[int, ...]
    factor: float = 1.0


def _for_all_events(group: tuple[ErrorScale, ...]) -> tuple[ErrorScale, ...]:
    """Noise is larger in one event and not in the next, so what goes with it has only its overall size."""
    kinds = {kind for scale in group for kind, _ in scale.factors}
    if ErrorKind.NOISE not in kinds:
        return group
    alone = Priors(mixture=(group,))
    return (ErrorScale(1.0, tuple((kind, alone.overall_factor(kind)) for kind in kinds)),)


class Stack:
    """The lessons' equations on common columns, padded with zeros to one number of rows."""

    def __init__(self, lessons: Sequence[Lesson]) -> None:
        layouts = {lesson.quantities: lesson.spreads for lesson in lessons}
        spreads = {
            quantity: at for own, sizes in layouts.items() for quantity, at in zip(own, sizes, strict=True)
        }
        self.quantities: list[Quantity] = sorted(
            spreads, key=lambda q: (*q[:3], q.recorder is None, q.recorder)
        )
        self.spreads = np.array([spreads[quantity] for quantity in self.quantities])
        index = {quantity: column for column, quantity in enumerate(self.quantities)}
        columns = {own: np.array([index[quantity] for quantity in own], int) for own in layouts}
        most = max(len(lesson.values) for lesson in lessons)
        # The last column holds the values, and a lesson's last row its claim.
        self.rows = np.zeros((len(lessons), most + 1, len(index) + 1))
        for own, lesson in zip(self.rows, lessons, strict=True):
            free, at = len(lesson.values) - bool(lesson.claim), columns[lesson.quantities]
            matrix = lesson.matrix * (self.spreads[at] / lesson.spreads)
            own[:free, at], own[:free, -1] = matrix[:free], lesson.values[:free]
            if claim := lesson.claim:
                # In units of length, how far the records put the fault past the claim.
                own[-1, at] = matrix[-1] / claim.sharpness
                own[-1, -1] = lesson.values[-1] / claim.sharpness + claim.fitted_at - claim.distance
        self.counts = np.array([len(lesson.values) - bool(lesson.claim) for lesson in lessons])
        self.noises = np.array([1 / each.claim.sharpness if each.claim else np.inf for each in lessons])


class Gaussians(NamedTuple):
    """One for each choice of error sizes."""

    log_weights: Real
    means: Real
    covariances: Real

    def merged(self) -> tuple[Real, Real]:
        """The mean and covariance of them all."""
        weights = softmax(self.log_weights)
        mean = weights @ self.means
        apart = self.means - mean
        return mean, np.tensordot(weights, self.covariances, axes=1) + (apart.T * weights) @ apart

    def given(self, rows: Real, variances: Real) -> "Gaussians":
        """With a few more equations, whose values are the last column."""
        across = self.covariances @ rows[:, :-1].T
        spread = rows[:, :-1] @ across + np.diag(variances)
        misses = rows[:, -1] - self.means @ rows[:, :-1].T
        inverse = np.linalg.inv(spread)
        pulls = (inverse @ misses[..., None])[..., 0]
        return Gaussians(
            self.log_weights - ((misses * pulls).sum(axis=1) + np.linalg.slogdet(spread)[1]) / 2,
            self.means + (across @ pulls[..., None])[..., 0],
            self.covariances - across @ inverse @ across.swapaxes(1, 2),
        )


@dataclass(frozen=True, eq=False)
class Pool:
    """Today's quantities come first, in the stack's order, and what they were before each step after them."""

    stack: Stack
    priors: Priors
    steps: tuple[Step, ...] = ()
    left_out: frozenset[int] = frozenset()

    @cached_property
    def origins(self) -> np.ndarray:
        """The stack's column that each column here is, or was."""
        former = [column for step in self.steps if step.first for column in step.columns]
        return np.array([*range(len(self.stack.quantities)), *former])

    @cached_property
    def rows(self) -> Real:
        """(lessons, rows, columns + 1), as the stack's."""
        stack, count = self.stack, len(self.stack.quantities)
        if not (self.steps or self.left_out):
            return stack.rows
        rows = np.zeros((*stack.rows.shape[:2], len(self.origins) + 1))
        rows[..., :count], rows[..., -1] = stack.rows[..., :-1], stack.rows[..., -1]
        rows[list(self.left_out)] = 0
        starts = np.cumsum([count, *(len(step.columns) * bool(step.first) for step in self.steps)])
        for step, start in sorted(zip(self.steps, starts, strict=False)):
            if step.first:
                rows[: step.first, :, start : start + len(step.columns)] = rows[: step.first, :, step.columns]
                rows[: step.first, :, step.columns] = 0
        return rows

    @cached_property
    def sizes(self) -> tuple[Real, Real]:
        """Each choice's log prior, and its variance of each column."""
        names = [quantity.kind for quantity in self.stack.quantities]
        kinds = list(dict.fromkeys(names))
        groups = [*map(_for_all_events, self.priors.mixture), self.priors.learning.unmodelled]
        log_priors, scales = mixture_components(tuple(groups), [ErrorKind(kind) for kind in kinds])
        return log_priors, scales[:, [kinds.index(name) for name in names]][:, self.origins]

    @cached_property
    def before_claims(self) -> Gaussians:
        """From the equations that hold wherever the faults were."""
        free = self.rows[:, :-1].reshape(-1, self.rows.shape[-1])
        sums = free.T @ free
        information, pull = sums[:-1, :-1], sums[:-1, -1]
        log_priors, variances = self.sizes[0], self.sizes[1].copy()
        # How good the other equipment has proved says nothing of what is new.
        renewed = [column for step in self.steps for column in step.columns]
        variances[:, renewed] = np.exp(log_priors) @ variances[:, renewed]
        for step in self.steps:
            both_sides = np.isin(self.origins, step.columns)
            variances[:, both_sides] = np.maximum(
                variances[:, both_sides], step.factor**2 * (step.factor > 1)
            )
        roots = [lapack.dpotrf(information + np.diag(1 / own), lower=True)[0] for own in variances]
        means = np.array([lapack.dpotrs(root, pull, lower=True)[0] for root in roots])
        half_log_dets = np.log([root.diagonal() for root in roots]).sum(axis=1)
        logs = log_priors + means @ pull / 2 - half_log_dets - np.log(variances).sum(axis=1) / 2
        kept = np.flatnonzero(logs > logs.max() + np.log(LEAST_CHANCE))
        halves = np.array([lapack.dpotri(roots[index], lower=True)[0] for index in kept])
        return Gaussians(logs[kept], means[kept], halves + np.tril(halves, -1).swapaxes(1, 2))
