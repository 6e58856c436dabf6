"""Where the fault is, from every kind of evidence.

Impedance, waves and fault indicators each give a likelihood along the line. Their errors are independent, and
beforehand a fault is as likely on any kilometre as on another, so by Bayes' rule

    p(x | evidence) = L1(x) L2(x) ... / integral of the same over the line.

The interval is that density's middle 95%, and the answer its median. Where it has several peaks, the answer
is the median of the likeliest, and the others are alternatives.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from locator.line import Line, Point, Section
from locator.line.sequence import Real
from locator.result import Likelihood, Location

TAIL = 0.025
Z95 = 1.96
# A place with less than this is not worth a crew's time.
LEAST_ALTERNATIVE = 0.05
# A peak ends where the density falls to this share of its top. A normal one then holds 98.6% of its whole.
PEAK_FOOT = 0.05
# A crew that patrols one of two places this near, as a share of the line, covers both.
NEIGHBOURING = 0.03


class Curve(NamedTuple):
    """Along one section, straight between its points. Distances rise, and run from the first terminal."""

    distance: Real
    log_likelihood: Real


LineLikelihood = Mapping[tuple[str, str], Curve]
"""log p(evidence | fault at x), for every section by its key, up to a constant."""


def join(line: Line, likelihoods: Sequence[LineLikelihood]) -> "Posterior":
    """The product of independent likelihoods, at every point that any of them has."""
    return Posterior(
        line, {key: Curve(at, rows.sum(axis=0)) for key, at, rows in _on_common_points(line, likelihoods)}
    )


def mixture(line: Line, parts: Sequence[tuple[float, LineLikelihood]]) -> LineLikelihood:
    """sum(w L(x) / integral of L) over parts (w, L): evidence that holds in one of several ways.

    A small part that is wide or flat gives a heavy tail, so that other evidence can overrule the rest.
    """
    weights, likelihoods = zip(*(part for part in parts if part[0] > 0), strict=True)
    scales = np.log(weights) - [Posterior(line, each).log_evidence for each in likelihoods]
    return {
        key: Curve(at, logsumexp(rows + scales[:, None], axis=0))
        for key, at, rows in _on_common_points(line, likelihoods)
    }


def normal(line: Line, centre: Point, sigma: float) -> LineLikelihood:
    """exp(-s² / 2 sigma²), where s is the distance from `centre` along the line, down any branch."""
    curves = {}
    for section in line.sections:
        start, end = line.span(section)
        nearest, gap = centre.distance, 0.0
        if section.key != centre.section:
            gap, nearest = min((line.separation(centre, Point(section.key, at)), at) for at in (start, end))
        at = np.unique(np.clip(np.r_[start, nearest + sigma * np.linspace(-6, 6, 97), end], start, end))
        curves[section.key] = Curve(at, -(((gap + np.abs(at - nearest)) / sigma) ** 2) / 2)
    return curves


def flat(line: Line) -> LineLikelihood:
    """Evidence that says nothing of the place."""
    return {section.key: Curve(np.array(line.span(section)), np.zeros(2)) for section in line.sections}


def _on_common_points(
    line: Line, likelihoods: Sequence[LineLikelihood]
) -> Iterator[tuple[tuple[str, str], Real, Real]]:
    for section in line.sections:
        parts = [likelihood[section.key] for likelihood in likelihoods]
        distance = np.unique(np.concatenate([part.distance for part in parts]))
        yield section.key, distance, np.array([np.interp(distance, *part) for part in parts])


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
        """The answer, on the likeliest route from the first terminal, then other peaks and routes."""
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
            found += self._summary(route, probability)
        return found if len(found) > 1 else [replace(found[0], probability=None)]

    def _summary(self, route: list[Section], probability: float) -> list[Location]:
        """The route's likeliest peak, with the interval of the whole route, then its other peaks."""
        distances, values = np.concatenate([self.curves[section.key] for section in route], axis=1)
        density = np.exp(values - values.max())
        below = np.r_[0, np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(distances))]
        below /= below[-1]

        def place(first: int, last: int) -> Location:
            share = float(below[last] - below[first])
            quantiles = below[first] + share * np.array([TAIL, 0.5, 1 - TAIL])
            low, middle, high = np.interp(quantiles, below, distances).tolist()
            # Where the line's end is as likely as any place, an interval that stopped short would mislead.
            low = float(distances[0]) if first == 0 and density[0] > 0.15 else low
            high = float(distances[-1]) if last == len(below) - 1 and density[-1] > 0.15 else high
            key = next((s for s in route if middle <= self.line.span(s)[1]), route[-1]).key
            return Location(
                self.line.root, key, self.line.length_unit, middle, low, high, share * probability
            )

        whole = place(0, len(below) - 1)
        spans = sorted(_peaks(density, below), key=lambda span: below[span[0]] - below[span[1]])
        if below[spans[0][1]] - below[spans[0][0]] > 1 - 2 * LEAST_ALTERNATIVE:
            return [whole]
        best, *others = (place(*span) for span in spans)
        others = [
            other
            for other in others
            if (other.probability or 0) >= LEAST_ALTERNATIVE
            and abs(other.distance - best.distance) > NEIGHBOURING * self.line.total_length
        ]
        low, high = min(whole.low, best.low), max(whole.high, best.high)
        return [
            replace(best, low=low, high=high, probability=best.probability if others else probability),
            *others,
        ]


def _peaks(density: Real, below: Real) -> Iterator[tuple[int, int]]:
    """The first and last point of each peak, highest first. `below` is the probability up to each point."""
    left, share_left = density.copy(), 1.0
    while share_left >= LEAST_ALTERNATIVE and left.any():
        top = int(np.argmax(left))
        outside = np.r_[-1, np.flatnonzero(left <= PEAK_FOOT * left[top]), len(left)]
        after = int(np.searchsorted(outside, top))
        first, last = max(int(outside[after - 1]), 0), min(int(outside[after]), len(left) - 1)
        # What is highest beside a peak that was taken is only that peak's tail.
        if left[top] >= density[max(top - 1, 0) : top + 2].max():
            yield first, last
        left[first : last + 1] = 0
        share_left -= below[last] - below[first]


def _widths(distance: Real) -> Real:
    """The length that each point stands for, by the trapezoid rule."""
    return np.convolve(np.diff(distance), [0.5, 0.5])
