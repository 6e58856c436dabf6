"""Values that carry their errors with them, to first order.

A quantity is held as y = y0 + sum of J_k e_k, where the errors e_k are independent standard Gaussians. Row 0
of an array's first axis is y0, and row k is J_k: what one standard deviation of error k adds. A linear step
applies to every row at once, so the errors reach the residuals with their correlations intact.
"""

from typing import NamedTuple

import numpy as np

from locator.line.sequence import Complex, Real
from locator.priors import ErrorKind


class ErrorSource(NamedTuple):
    """One thing that may be wrong, such as the CTs at one terminal. It has one or more errors."""

    kind: ErrorKind
    where: object = None


Effects = list[tuple[ErrorSource, Complex]]


class ErrorBudget:
    """Gives each source of error its rows on the first axis."""

    def __init__(self) -> None:
        self.rows: dict[ErrorSource, slice] = {}
        self.size = 1

    def add(self, array: Complex, *effects: tuple[ErrorSource, Complex]) -> Complex:
        """`array` with more errors. Those of a source already known move together with its others."""
        for source, effect in effects:
            if source not in self.rows:
                self.rows[source] = slice(self.size, self.size + len(effect))
                self.size += len(effect)
        shape = np.broadcast_shapes(array.shape[1:], *(effect.shape[1:] for _, effect in effects))
        total = np.zeros((self.size, *shape), complex)
        total[: len(array)] = array
        for source, effect in effects:
            total[self.rows[source]] += effect
        return total

    def sum(self, first: Complex, second: Complex) -> Complex:
        total = np.zeros((self.size, *np.broadcast_shapes(first.shape[1:], second.shape[1:])), complex)
        total[: len(first)] = first
        total[: len(second)] += second
        return total


def any_angle(effect: Complex) -> Complex:
    """Effects in phase and in quadrature, for an error that may lie in any direction."""
    return np.concatenate([effect, 1j * effect])


def each_alone(sizes: Real | Complex) -> Complex:
    """One effect for each element, which moves only that element."""
    return (np.eye(sizes.size) * sizes.ravel()).reshape(sizes.size, *sizes.shape).astype(complex)
