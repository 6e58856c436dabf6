"""From a method's equation to a place: solving it in each section, and weighing the rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from locator.line import Leg, Line, Point, Section
from locator.line.sequence import Complex, Real
from locator.methods.estimate import CannotLocate, Reading

# A row that reads this many line lengths away is dividing by noise.
WILD_LENGTHS = 10.0
# A reading this share of the line past its end is shown at the end, with a note.
END_ALLOWANCE = 0.005
MAX_ITERATIONS = 12
CONVERGED = 1e-6

Roots = tuple[Real, Real | None]
"""For each row, the root that a method takes, and its other root where it has two."""


def evaluate(series: Complex, fraction: Real) -> Complex:
    """Polynomials shaped (rows, powers, quantities) at one fraction a row, as (quantities, rows)."""
    powers = np.vander(fraction, series.shape[1], increasing=True)
    return (powers[:, None, :] @ series)[:, 0].T


def solve_in_section(section: Section, weights: Real, step: Callable[[Real], Roots]) -> Roots:
    """Solves a method's equation in one section, as fractions of its length.

    `step` applies the published, lumped equation to phasors carried to a trial place m, and says how far on
    the fault is. Without capacitance one step is exact. With it, m <- m + step(m) is repeated until the rows'
    weighted move is under CONVERGED.
    """
    trial = np.full(len(weights), 0.5)
    for _ in range(MAX_ITERATIONS):
        move, other = step(trial)
        roots = (trial + move, None if other is None else trial + other)
        if not (section.b1 or section.b0 or section.b_matrix):
            break
        # Far off the section there is no line to carry the phasors along.
        previous, trial = trial, np.fmax(np.fmin(roots[0], 1.25), -0.25)
        if np.abs(trial - previous) @ weights < CONVERGED:
            break
    return roots


def quadratic_roots(a: Real, b: Real, c: Real) -> tuple[Real, Real]:
    """Where a x^2 + b x + c rises through zero, and where it falls. Sound as `a` vanishes; NaN if neither."""
    root = np.sqrt(b * b - 4 * a * c)
    q = -(b + np.copysign(root, b)) / 2
    near, far = c / q, q / a
    return np.where(np.signbit(b), far, near), np.where(np.signbit(b), near, far)


def weighted_mean(values: Real, weights: Real) -> float | None:
    """The weighted mean, or None if most of the fault window gives no value."""
    used = np.isfinite(values) & (weights > 0)
    total = weights[used].sum()
    return float(weights[used] @ values[used] / total) if total > weights.sum() / 2 else None


@dataclass(frozen=True)
class Route:
    """A path along the line. Its own distances run from its first node."""

    line: Line
    legs: Sequence[Leg]

    @property
    def start(self) -> str:
        return self.legs[0].entry

    @property
    def end(self) -> str:
        return self.legs[-1].exit

    @cached_property
    def offsets(self) -> Real:
        return np.cumsum([0.0, *(leg.section.length for leg in self.legs)])

    @property
    def length(self) -> float:
        return float(self.offsets[-1])

    def total(self, constant: str) -> Any:
        """The sum of one of the sections' constants, such as "z1" in primary ohms."""
        return sum(getattr(leg.section, constant) for leg in self.legs)

    def point_at(self, along: float) -> Point:
        return self.line.point_on_path(self.start, self.end, along)

    def along(self, fractions: Sequence[Real]) -> Real:
        """Each row's distance: in the first section that it does not pass, or else past the last."""
        found = self.offsets[-2] + fractions[-1] * self.legs[-1].section.length
        for index in reversed(range(len(self.legs) - 1)):
            here = self.offsets[index] + fractions[index] * self.legs[index].section.length
            found = np.where(fractions[index] <= 1, here, found)
        return np.where(np.abs(found) < WILD_LENGTHS * self.line.total_length, found, np.nan)

    def from_first_terminal(self, along: Real) -> Real:
        """Route distances as distances from the line's first terminal. The end sections are extended."""
        index = np.searchsorted(self.offsets[1:-1], along)
        entries = np.array([self.line.node_distance(leg.entry) for leg in self.legs])
        signs = np.array([1 if leg.forward else -1 for leg in self.legs])
        return entries[index] + signs[index] * (along - self.offsets[index])

    def reading_at_roots(self, roots: Sequence[Roots], weights: Real, if_singular: str) -> Reading:
        """The weighted place of the rows, given each leg's roots."""
        along = self.along([root for root, _ in roots])
        return self.reading_at(along, weights, if_singular).noting(self._second_root_note(roots, weights))

    def reading_at(self, along: Real, weights: Real, if_singular: str) -> Reading:
        """The rows' weighted mean distance. Raises CannotLocate if they give none, or it is off the line."""
        rows, distance = self.from_first_terminal(along), weighted_mean(along, weights)
        if distance is None:
            raise CannotLocate(if_singular, rows)
        nearest = min(max(distance, 0.0), self.length)
        excess, note = abs(distance - nearest), None
        if excess > CONVERGED * self.length:
            where = f"behind {self.start}" if distance < 0 else f"beyond {self.end}"
            note = f"Reads {excess:.3g} {self.line.length_unit} {where}"
            if excess > END_ALLOWANCE * self.line.total_length:
                raise CannotLocate(f"{note}, which is off the line.", rows)
            note += ", and is shown there."
        return Reading(self.point_at(nearest), rows, note=note)

    def _second_root_note(self, roots: Sequence[Roots], weights: Real) -> str | None:
        for leg, offset, (_, other) in zip(self.legs, self.offsets, roots, strict=False):
            fraction = None if other is None else weighted_mean(other, weights)
            if fraction is not None and 0 <= fraction <= 1:
                distance = f"{offset + fraction * leg.section.length:.4g} {self.line.length_unit}"
                return f"Its equation has a second root on the line, {distance} from {self.start}."
        return None


def routes_from(line: Line, terminal: str) -> list[Route]:
    """The path to each far end of the line, the longest first."""
    legs = line.legs_outward(line.terminal(terminal).name)
    ends = [leg.exit for leg in legs if len(line.legs_from(leg.exit)) == 1]
    return sorted((Route(line, line.path(terminal, end)) for end in ends), key=lambda route: -route.length)
