"""The probability of each place on the line, and the answer that sums it up."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.special import logsumexp

from locator.estimate.evidence import Evidence
from locator.estimate.likelihood import GRID, SectionFit, fit_section
from locator.estimate.network import Network
from locator.line import Line, Point, Section
from locator.line.sequence import Real
from locator.methods.indicators import contradicting_indicators
from locator.result import Likelihood, Location
from locator.signals.fault_data import FaultData

TAIL = 0.025
# A place with less than this is not worth a crew's time.
LEAST_ALTERNATIVE = 0.05
# Fault indicators miss, or trip falsely, a few times in a hundred.
INDICATOR_FAILURE = 0.02
_CELL = np.r_[0.5, np.ones(len(GRID) - 2), 0.5] / (len(GRID) - 1)


@dataclass(frozen=True, eq=False)
class Posterior:
    line: Line
    log_density: Real
    """(sections, grid), in the order of `Line.sections`, and not normalised."""
    best: SectionFit
    misfit: float
    """The least chi-square for each residual, with errors at the large end of usual."""

    @cached_property
    def log_evidence(self) -> float:
        return float(logsumexp(self.log_density, b=self._cells))

    @cached_property
    def _cells(self) -> Real:
        return np.outer([section.length for section in self.line.sections], _CELL)

    @cached_property
    def _density(self) -> dict[Section, Real]:
        return dict(zip(self.line.sections, np.exp(self.log_density - self.log_evidence), strict=True))

    def weighted(self, log_weight: float) -> Self:
        return replace(self, log_density=self.log_density + log_weight)

    def mixed_with(self, others: list[Self]) -> Self:
        return replace(
            self, log_density=logsumexp([self.log_density, *(other.log_density for other in others)], axis=0)
        )

    def curves(self) -> tuple[Likelihood, ...]:
        return tuple(
            Likelihood(section.key, self._distances(section), density)
            for section, density in self._density.items()
        )

    def density_at(self, node: str) -> float:
        """At a far end of the line."""
        (leg, *_) = self.line.legs_from(node)
        return float(self._density[leg.section][0 if leg.forward else -1])

    def places(self) -> list[Location]:
        """The answer, on the likeliest route from the first terminal, then the alternatives off it."""
        left = {
            section: float(density @ _CELL) * section.length for section, density in self._density.items()
        }
        routes = [[leg.section for leg in self.line.path(self.line.root, leaf)] for leaf in self.line.leaves]
        found: list[Location] = []
        while left:
            route = max(
                ([s for s in route if s in left] for route in routes), key=lambda r: sum(left[s] for s in r)
            )
            probability = sum(left.pop(section) for section in route)
            if found and probability < LEAST_ALTERNATIVE:
                break
            found.append(self._summary(route, probability))
        return found if len(found) > 1 else [replace(found[0], probability=None)]

    def _distances(self, section: Section) -> Real:
        return self.line.span(section)[0] + GRID * section.length

    def _summary(self, route: list[Section], probability: float) -> Location:
        distances = np.concatenate([self._distances(section) for section in route])
        density = np.concatenate([self._density[section] for section in route])
        below = np.r_[0, np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(distances))]
        low, middle, high = np.interp([TAIL, 0.5, 1 - TAIL], below / below[-1], distances).tolist()
        # Where the end of the line is as likely as any place, an interval that stopped short of it would
        # mislead.
        low = float(distances[0]) if density[0] > 0.15 * density.max() else low
        high = float(distances[-1]) if density[-1] > 0.15 * density.max() else high
        section = next((s for s in route if middle <= self.line.span(s)[1]), route[-1])
        return Location(self.line.root, section.key, self.line.length_unit, middle, low, high, probability)


def posterior(evidence: Evidence) -> Posterior:
    line = evidence.line
    networks = (Network(evidence, scenario) for scenario in evidence.scenarios())
    log_density = np.full((len(line.sections), len(GRID)), -np.inf)
    allowed = [_log_indicator_agreement(evidence, section) for section in line.sections]
    best: tuple[float, SectionFit] | None = None
    misfit = np.inf
    for network in networks:
        for index, section in enumerate(line.sections):
            fit = fit_section(network, section)
            density = fit.log_density + allowed[index]
            log_density[index] = np.logaddexp(log_density[index], density)
            misfit = min(misfit, fit.misfit)
            if best is None or density.max() > best[0]:
                best = (float(density.max()), fit)
    assert best
    return Posterior(line, log_density, best[1], misfit)


def log_evidence_beyond(evidence: Evidence, terminal: str) -> float:
    """For a fault past a terminal with no record, which infeed there makes seem up to twice as far again."""
    (leg, *_) = evidence.line.legs_from(terminal)
    extra = 2 * evidence.line.total_length / leg.section.length
    reach = (-extra, 0.0) if leg.forward else (1.0, 1 + extra)
    fits = [fit_section(Network(evidence, scenario), leg.section, reach) for scenario in evidence.scenarios()]
    return float(logsumexp([fit.log_density for fit in fits], b=_CELL * extra * leg.section.length))


def _log_indicator_agreement(evidence: Evidence, section: Section) -> Real:
    agreement = np.zeros(len(GRID))
    if evidence.indicators:
        line, terminal = evidence.line, next(iter(evidence.ends))
        reports = FaultData(line, {}, np.zeros(0), evidence.fault_type, indicators=evidence.indicators)
        start, end = line.span(section)
        edges = sorted(
            {start, end, *(marker.distance for marker in line.indicators if marker.section == section.key)}
        )
        for low, high in pairwise(edges):
            against = contradicting_indicators(reports, terminal, Point(section.key, (low + high) / 2))
            agreement[start + GRID * section.length >= low] = len(against) * np.log(INDICATOR_FAILURE)
    return agreement
