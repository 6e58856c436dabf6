"""The probability of the records for a fault at each place, with every error integrated out.

The residuals are linear in the errors, so for Gaussian errors they are Gaussian too, with a covariance that
depends on the place. Summing over `priors.DOUBTS` gives the heavy tails that real errors have.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.special import log_ndtr, logsumexp

from locator.estimate import priors
from locator.estimate.ledger import Cause
from locator.estimate.network import Network
from locator.estimate.priors import Kind
from locator.estimate.residuals import residuals_at
from locator.line import Section
from locator.line.sequence import Real

KINDS = list(Kind)
# The whitened residuals are smooth along the line, so they are worked out at a few places and interpolated.
NODES = (1 - np.cos(np.linspace(0, np.pi, 15))) / 2
GRID = np.linspace(0, 1, 501)


def _interpolation(fractions: Real) -> Real:
    degree = len(NODES) - 1
    return chebvander(2 * fractions - 1, degree) @ np.linalg.inv(chebvander(2 * NODES - 1, degree))


TO_GRID = _interpolation(GRID)


@cache
def hypotheses(with_suspect: bool) -> tuple[Real, Real]:
    """Each combination of doubts: its log prior, and its factor on the variance of each kind of error."""
    doubts = (*priors.DOUBTS, priors.SUSPECT_CHANNEL) if with_suspect else priors.DOUBTS
    combinations = list(product(*doubts))
    log_priors = [sum(np.log(option.probability) for option in options) for options in combinations]
    scales = [
        [np.prod([option.scales.get(kind, 1) for option in options]) for kind in KINDS]
        for options in combinations
    ]
    return np.array(log_priors), np.array(scales, dtype=float) ** 2


@dataclass(frozen=True, eq=False)
class SectionFit:
    """One scenario on one section. `reach` is the range of fractions that `GRID` stands for."""

    network: Network
    section: Section
    reach: tuple[float, float]
    residuals: Real
    log_joint: Real
    """(hypotheses, grid)"""
    chi_square: Real

    @property
    def log_density(self) -> Real:
        """Per unit of length, up to a constant that all fits of the same records share."""
        return np.asarray(logsumexp(self.log_joint, axis=0) + self.network.scenario.log_prior)

    @property
    def count(self) -> int:
        return int(self.residuals.shape[-1]) - 1

    @property
    def misfit(self) -> float:
        scales = hypotheses(self.network.evidence.suspect is not None)[1]
        usual = scales[:, KINDS.index(Kind.NOISE)] < scales[:, KINDS.index(Kind.NOISE)].max()
        return float(self.chi_square[usual].min()) / self.count

    def at_best(self) -> "BestFit":
        hypothesis, place = np.unravel_index(np.argmax(self.log_joint), self.log_joint.shape)
        scales = hypotheses(self.network.evidence.suspect is not None)[1][hypothesis]
        here = np.einsum("n,enr->er", TO_GRID[place], self.residuals[..., :-1])
        neighbour = place + (1 if place == 0 else -1)
        slope = (TO_GRID[neighbour] - TO_GRID[place]) @ self.residuals[0, :, :-1]
        variances = np.zeros(len(here))
        for cause, places in self.network.ledger.places.items():
            variances[places] = scales[KINDS.index(cause.kind)]
        covariance = here.T @ (variances[:, None] * here) + _JITTER * np.eye(self.count)
        pull, leverage = np.linalg.solve(covariance, np.stack([here[0], slope], axis=1)).T
        places_by_cause = {c: p for c, p in self.network.ledger.places.items() if p.stop <= len(here)}
        errors, shares = -variances * (here @ pull), variances * (here @ leverage) ** 2
        return BestFit(
            errors={cause: errors[places] for cause, places in places_by_cause.items()},
            shares={
                cause: float(shares[places].sum() / shares.sum()) for cause, places in places_by_cause.items()
            },
            scales=dict(zip(KINDS, np.sqrt(scales).tolist(), strict=True)),
        )


@dataclass(frozen=True)
class BestFit:
    """At the likeliest place: each error in its usual deviations, and its share of the place's variance."""

    errors: dict[Cause, Real]
    shares: dict[Cause, float]
    scales: dict[Kind, float]


_JITTER = 1e-12


def fit_section(network: Network, section: Section, reach: tuple[float, float] = (0.0, 1.0)) -> SectionFit:
    residuals = residuals_at(network, section, reach[0] + NODES * (reach[1] - reach[0]))
    log_priors, scales = hypotheses(network.evidence.suspect is not None)
    whitened, log_spread = _whiten(
        residuals[0], np.tensordot(scales, _covariances(network, residuals), axes=1)
    )
    count = residuals.shape[-1] - 1
    gram = whitened[..., :-1] @ whitened[..., :-1].swapaxes(1, 2)
    chi_square = np.einsum("hgn,gn->hg", TO_GRID @ gram, TO_GRID)
    # Beyond twice its expected size, a misfit says that the errors are all larger than supposed, not where
    # the fault is.
    tempered = np.where(
        chi_square < 2 * count,
        chi_square,
        2 * count * (1 + np.log(np.maximum(chi_square, 1e-9) / (2 * count))),
    )
    # A fault takes real power. The floor keeps one wrong sign from outweighing everything else.
    takes_power = np.maximum(log_ndtr(np.clip(whitened[..., -1] @ TO_GRID.T, -6, 6)), -12)
    log_joint = log_priors[:, None] - log_spread @ TO_GRID.T - tempered / 2 + takes_power
    return SectionFit(network, section, reach, residuals, log_joint, chi_square)


def _covariances(network: Network, residuals: Real) -> Real:
    """(kinds, places, residuals, residuals)"""
    _, places, count = residuals.shape
    covariances = np.zeros((len(KINDS), places, count, count))
    for cause, rows in network.ledger.places.items():
        effects = residuals[rows].swapaxes(0, 1)
        covariances[KINDS.index(cause.kind)] += effects.swapaxes(1, 2) @ effects
    return covariances


def _whiten(values: Real, covariances: Real) -> tuple[Real, Real]:
    """Each residual in deviations, given those before it, and the log of the spread of all but the last.

    Bordering the covariance with the residuals makes one Cholesky factorisation do the solving too.
    """
    count = values.shape[-1]
    bordered = np.empty((*covariances.shape[:-2], count + 1, count + 1))
    bordered[..., :count, :count] = covariances
    diagonal = np.arange(count)
    bordered[..., diagonal, diagonal] = covariances[..., diagonal, diagonal] * (1 + 1e-10) + _JITTER
    bordered[..., count, :count] = bordered[..., :count, count] = values
    bordered[..., count, count] = 1e30
    factor = np.linalg.cholesky(bordered)
    return factor[..., count, :count], np.log(factor[..., diagonal[:-1], diagonal[:-1]]).sum(axis=-1)
