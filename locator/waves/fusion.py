"""One answer from the waves and the impedance: the impedance result is the prior that the waves update."""

import math
from dataclasses import dataclass, replace

import numpy as np

from locator.line import Line, Point
from locator.result import Likelihood, Location, Result
from locator.waves.grid import Grid
from locator.waves.search import Candidate, Finding
from locator.waves.trace import Real

Z95 = 1.96
# The impedance answer may miss by several times its interval, or be anywhere if its data are wrong.
WIDER_CHANCE = 0.08
ANYWHERE_CHANCE = 0.02
WORTH_SHOWING = 0.04
# A crew that patrols one of two places this near, as a share of the line, covers both.
NEIGHBOURING = 0.03


@dataclass(frozen=True)
class Answer:
    location: Location
    alternatives: tuple[Location, ...]
    disagrees: bool


def point_of(location: Location) -> Point:
    return Point(location.section, location.distance)


def anywhere(grid: Grid) -> Real:
    return np.asarray(grid.length / grid.length.sum())


def impedance_prior(grid: Grid, result: Result) -> Real:
    """Each place's probability by the impedance result, with allowance for its being wrong."""
    if result.location is None:
        return anywhere(grid)
    places = (result.location, *result.alternatives)
    stated = np.zeros(len(grid))
    for curve in result.likelihood:
        span = grid.spans[curve.section]
        stated[span] += (
            np.interp(grid.distance[span], curve.distance, curve.density, 0, 0) * grid.length[span]
        )
    if not stated.sum() > 0:
        stated = sum((_bell(grid, point_of(place), _sigma(place)) for place in places), stated)
    least = 0.03 * grid.line.total_length
    wider = np.mean([_bell(grid, point_of(place), max(3 * _sigma(place), least)) for place in places], axis=0)
    sure = 1 - WIDER_CHANCE - ANYWHERE_CHANCE
    return np.asarray(sure * stated / stated.sum() + WIDER_CHANCE * wider + ANYWHERE_CHANCE * anywhere(grid))


def _sigma(location: Location) -> float:
    return max(location.high - location.distance, location.distance - location.low) / Z95


def _bell(grid: Grid, point: Point, sigma: float) -> Real:
    bell = np.exp(-((grid.separation(point) / max(sigma, grid.length.max())) ** 2) / 2) * grid.length
    return np.asarray(bell / bell.sum())


def location_of(grid: Grid, candidate: Candidate) -> Location:
    """A candidate with its own 95% interval. Where the times leave a stretch open, the prior fills it in."""
    line, (section, distance) = grid.line, candidate.point
    if math.isinf(candidate.fit.sigma):
        span = grid.spans[section]
        running = np.cumsum(candidate.weights[span] + 1e-300)
        low, distance, high = np.interp(
            [0.025, 0.5, 0.975], running / running[-1], grid.distance[span]
        ).tolist()
    else:
        low, high = distance - Z95 * candidate.fit.sigma, distance + Z95 * candidate.fit.sigma
    farthest = max(line.node_distance(leg.exit) for leg in line.branch(line.path(*section)[0]))
    return Location(line.root, section, line.length_unit, distance, max(low, 0.0), min(high, farthest))


def answer_of(grid: Grid, finding: Finding, impedance: Result) -> Answer:
    """The likeliest candidate, with an interval or alternatives for whatever else remains possible."""
    line, (best, *others) = grid.line, finding.candidates
    location = location_of(grid, best)
    probability, alternatives = best.probability, []
    for other in (other for other in others if other.probability >= WORTH_SHOWING):
        place = location_of(grid, other)
        near = line.separation(point_of(place), point_of(location)) < NEIGHBOURING * line.total_length
        if near and in_line(line, place, location):
            location, probability = (
                _reaching(location, place.low, place.high),
                probability + other.probability,
            )
        else:
            alternatives.append(replace(place, probability=round(other.probability, 3)))
    stated, disagrees = impedance.location, False
    if stated is not None:
        disagrees = not any(overlap(line, location, place) for place in (stated, *impedance.alternatives))
        unexplained = float(finding.rest.sum())
        if not in_line(line, stated, location):
            alternatives += [replace(stated, probability=None)] if disagrees else []
        elif unexplained >= WORTH_SHOWING:
            location, probability = _reaching(location, stated.low, stated.high), probability + unexplained
        elif disagrees:
            location = _reaching(location, stated.distance, stated.distance)
    if alternatives or probability < 0.9:
        location = replace(location, probability=round(probability, 3))
    return Answer(location, tuple(alternatives), disagrees)


def allowing_for(line: Line, result: Result, place: Location) -> Result:
    """The impedance answer, with its interval stretched to a place that the waves favour, or that as well."""
    if result.location and in_line(line, result.location, place):
        return replace(result, location=_reaching(result.location, place.low, place.high))
    return replace(result, alternatives=(*result.alternatives, place))


def _reaching(location: Location, low: float, high: float) -> Location:
    return replace(location, low=min(location.low, low), high=max(location.high, high))


def in_line(line: Line, one: Location, other: Location) -> bool:
    """Whether one lies on the way from the first terminal to the other."""
    gap = line.separation(point_of(one), point_of(other))
    return math.isclose(gap, abs(one.distance - other.distance), abs_tol=1e-6 * line.total_length)


def overlap(line: Line, one: Location, other: Location) -> bool:
    if in_line(line, one, other):
        return one.low <= other.high and other.low <= one.high
    return line.separation(point_of(one), point_of(other)) <= Z95 * (_sigma(one) + _sigma(other))


def likelihood_of(grid: Grid, finding: Finding) -> tuple[Likelihood, ...]:
    """The probability along each section, with close points only where it changes quickly."""
    mass = finding.rest.copy()
    for candidate in finding.candidates:
        sigma = candidate.fit.sigma
        mass += (
            candidate.weights
            if math.isinf(sigma)
            else candidate.probability * _bell(grid, candidate.point, sigma)
        )
    density = mass / grid.length
    curves = []
    for section, span in grid.spans.items():
        values = density[span]
        kept = np.abs(np.gradient(values)) > 2e-3 * density.max()
        kept[::15] = kept[-1] = True
        kept[1:-1] |= kept[:-2] | kept[2:]
        curves.append(Likelihood(section, grid.distance[span][kept], values[kept]))
    return tuple(curves)
