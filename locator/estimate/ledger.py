"""Values that carry their errors with them.

An array's first axis holds its value, then what one standard deviation of each error adds to it. Any linear
step applies to all of them at once, so the errors reach the residuals with their correlations intact.
"""

from typing import NamedTuple

import numpy as np

from locator.estimate.priors import Kind
from locator.line.sequence import Complex, Real


class Cause(NamedTuple):
    kind: Kind
    where: object = None


class Ledger:
    """Gives each cause of error its places on the first axis."""

    def __init__(self) -> None:
        self.places: dict[Cause, slice] = {}
        self.size = 1

    def add(self, array: Complex, *effects: tuple[Cause, Complex]) -> Complex:
        """`array` with more errors. Those of a cause already known move together with its others."""
        for cause, effect in effects:
            if cause not in self.places:
                self.places[cause] = slice(self.size, self.size + len(effect))
                self.size += len(effect)
        shape = np.broadcast_shapes(array.shape[1:], *(effect.shape[1:] for _, effect in effects))
        total = np.zeros((self.size, *shape), complex)
        total[: len(array)] = array
        for cause, effect in effects:
            total[self.places[cause]] += effect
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
