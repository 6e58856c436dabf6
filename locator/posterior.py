"""Where the fault is, from every kind of evidence.

Impedance, waves and fault indicators each give a likelihood along the line. Their errors are independent, and
beforehand a fault is as likely on any kilometre as on another, so by Bayes' rule

    p(x | evidence) = L1(x) L2(x) ... / integral of the same over the line.

The answer is that density's median, and the interval its middle 95%.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from locator.line import Line, Section
from locator.line.sequence import Real
from locator.result import Likelihood, Location

TAIL = 0.025
# A place with less than this is not worth a crew's time.
LEAST_ALTERNATIVE = 0.05


class Curve(NamedTuple):
    """Along one section, straight between its points. Distances rise, and run from the first terminal."""

    distance: Real
    log_likelihood: Real


LineLikelihood = Mapping[tuple[str, str], Curve]
"""log p(evidence | fault at x), for every section by its key, up to a constant."""


def join(line: Line, likelihoods: Sequence[LineLikelihood]) -> "Posterior":
    """The product of independent likelihoods, at every point that any of them has."""
    curves = {}
    for section in line.sections:
        parts = [likelihood[section.key] for likelihood in likelihoods]
        distance = np.unique(np.concatenate([part.distance for part in parts]))
        curves[section.key] = Curve(distance, np.sum([np.interp(distance, *part) for part in parts], axis=0))
    return Posterior(line, curves)


@dataclass(frozen=True, eq=False)
class Posterior:
    line: Line
    curves: LineLikelihood

    @cached_property
    def log_evidence(self) -> float:
        """The log of the likelihood's integral along the line, by which hypotheses are compared."""
        distances, values = zip(*self.curves.values(), strict=True)
        return float(logsumexp(np.concatenate(values), b=np.concatenate([_widths(d) for d in distances])))

    @cached_property
    def densities(self) -> tuple[Likelihood, ...]:
        return tuple(
            Likelihood(key, distance, np.exp(values - self.log_evidence))
            for key, (distance, values) in self.curves.items()
        )

    def density_at(self, node: str) -> float:
        """At a far end of the line."""
        (leg, *_) = self.line.legs_from(node)
        value = self.curves[leg.section.key].log_likelihood[0 if leg.forward else -1]
        return float(np.exp(value - self.log_evidence))

    def places(self) -> list[Location]:
        """The answer, on the likeliest route from the first terminal, then the alternatives off it."""
        left = {curve.section: float(curve.density @ _widths(curve.distance)) for curve in self.densities}
        routes = [[leg.section for leg in self.line.path(self.line.root, leaf)] for leaf in self.line.leaves]
        found: list[Location] = []
        while left:
            route = max(
                ([s for s in route if s.key in left] for route in routes),
                key=lambda sections: sum(left[s.key] for s in sections),
            )
            probability = sum(left.pop(section.key) for section in route)
            if found and probability < LEAST_ALTERNATIVE:
                break
            found.append(self._summary(route, probability))
        return found if len(found) > 1 else [replace(found[0], probability=None)]

    def _summary(self, route: list[Section], probability: float) -> Location:
        distances, values = np.concatenate([self.curves[section.key] for section in route], axis=1)
        density = np.exp(values - values.max())
        below = np.r_[0, np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(distances))]
        low, middle, high = np.interp([TAIL, 0.5, 1 - TAIL], below / below[-1], distances).tolist()
        # Where the line's end is as likely as any place, an interval that stopped short of it would mislead.
        low = float(distances[0]) if density[0] > 0.15 else low
        high = float(distances[-1]) if density[-1] > 0.15 else high
        section = next((s for s in route if middle <= self.line.span(s)[1]), route[-1])
        return Location(self.line.root, section.key, self.line.length_unit, middle, low, high, probability)


def _widths(distance: Real) -> Real:
    """The length that each point stands for, by the trapezoid rule."""
    return np.convolve(np.diff(distance), [0.5, 0.5])
