"""The probability of the phasors for a fault at each place x, with every error integrated out.

The residuals are linear in the errors, r(x) + J(x) e = 0, and the errors e are standard Gaussians. So r is
Gaussian too, with covariance C = J J', and up to a constant

    log L(x) = -g(chi2) / 2 - log det C / 2 + log P(Rf > 0),        chi2 = r' inv(C) r.

For n residuals, g(chi2) = chi2 up to 2n, and 2n (1 + log(chi2 / 2n)) past it: so large a misfit says that
the errors are all larger than supposed, and not where the fault is. The last term is the chance, given the
residuals, that the fault takes real power. L is summed over the mixture of error sizes in the priors, which
gives it the heavy tails that real errors have. The errors must be small enough to be linear.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.special import log_ndtr

from locator.estimate.error_budget import ErrorSource
from locator.estimate.model import PhasorModel
from locator.estimate.network import Network
from locator.estimate.persistence import Rows, with_learnt
from locator.estimate.residuals import residuals_at
from locator.line import Section
from locator.line.sequence import Real
from locator.priors import ErrorKind, ErrorScale
from locator.priors.mixture import SUSPECT_CHANNEL

KINDS = list(ErrorKind)
# The whitened residuals are smooth along the line, so they are worked out at a few places and interpolated.
# They are Chebyshev's points in the angle of m = sin(a)^2, since they change as sqrt(m) near an end.
_POINTS = -np.cos(np.linspace(0, np.pi, 15))
NODES = np.sin(np.pi / 4 * (1 + _POINTS)) ** 2
GRID = np.linspace(0, 1, 501)
TO_GRID = chebvander(4 / np.pi * np.arcsin(np.sqrt(GRID)) - 1, 14) @ np.linalg.inv(chebvander(_POINTS, 14))
_JITTER = 1e-12
_LEAST_LOG_CHANCE = -12.0
_AS_GIVEN = np.ones((1, 1))
# Matrices are summed and factorised a few places at a time, so that they stay in the processor's cache.
_CACHED_NUMBERS = 40_000


def log_likelihood(
    values: Real, covariances: Real, interpolation: Real, scales: Real = _AS_GIVEN
) -> tuple[Real, Real]:
    """log L and chi2 of the module's equation, each shaped (components, points).

    `values` is (places, n + 1): the residuals, then the fault's resistive voltage. A component's C is the sum
    of `covariances`, (terms, places, n + 1, n + 1), each times its entry in `scales`, (components, terms).
    `interpolation`, (points, places), takes places to points.
    """
    count = values.shape[-1] - 1
    whitened, half_log_det = _whiten(values, covariances, scales)
    gram = whitened[..., :-1] @ whitened[..., :-1].swapaxes(1, 2)
    chi_square = np.einsum("cpn,pn->cp", interpolation @ gram, interpolation)
    tempered = np.minimum(chi_square, 2 * count * (1 + np.log(np.maximum(chi_square / (2 * count), 1))))
    takes_power = _takes_power(whitened[..., -1] @ interpolation.T)
    return takes_power - half_log_det @ interpolation.T - tempered / 2, chi_square


def _takes_power(deviations: Real) -> Real:
    """log P(Rf > 0). The floor keeps one wrong sign from outweighing everything else."""
    chances = np.where(deviations > 0, 0.0, _LEAST_LOG_CHANCE)
    in_doubt = ~(np.abs(deviations) > 6)
    chances[in_doubt] = np.maximum(log_ndtr(deviations[in_doubt]), _LEAST_LOG_CHANCE)
    return chances


def _whiten(values: Real, covariances: Real, scales: Real = _AS_GIVEN) -> tuple[Real, Real]:
    """Each value in deviations, given those before it, and log det C / 2 of all but the last.

    Bordering the covariance with the values makes one Cholesky factorisation do the solving too.
    """
    places, count = values.shape
    diagonal = np.arange(count)
    terms = np.zeros((places, len(covariances) + 1, count + 1, count + 1))
    terms[:, 1:, :count, :count] = covariances.swapaxes(0, 1)
    terms[..., diagonal, diagonal] *= 1 + 1e-10
    terms[:, 0, diagonal, diagonal] = _JITTER
    terms[:, 0, count, :count] = terms[:, 0, :count, count] = values
    terms[:, 0, count, count] = 1e30
    weights = np.column_stack([np.ones(len(scales)), scales])
    whitened, pivots = np.empty((2, places, len(scales), count))
    step = max(_CACHED_NUMBERS // (len(scales) * (count + 1) ** 2), 1)
    for some in (slice(start, start + step) for start in range(0, places, step)):
        bordered = weights @ terms[some].reshape(-1, weights.shape[1], (count + 1) ** 2)
        factor = np.linalg.cholesky(bordered.reshape(-1, len(scales), count + 1, count + 1))
        whitened[some], pivots[some] = factor[..., count, :count], factor[..., diagonal, diagonal]
    return whitened.swapaxes(0, 1), np.log(pivots[..., :-1]).sum(axis=-1).T


def mixture_of(model: PhasorModel) -> tuple[Real, Real]:
    """Each component's log prior, and its factor on the variance of each kind of error."""
    return _components((*model.priors.mixture, SUSPECT_CHANNEL) if model.suspect else model.priors.mixture)


@cache
def _components(groups: tuple[tuple[ErrorScale, ...], ...]) -> tuple[Real, Real]:
    components = list(product(*groups))
    factors = [[[dict(scale.factors).get(kind, 1.0) for kind in KINDS] for scale in c] for c in components]
    return np.log([[scale.probability for scale in c] for c in components]).sum(1), np.prod(factors, 1) ** 2


@dataclass(frozen=True)
class FittedErrors:
    """At the likeliest place: each error in its usual deviations, and its share of the place's variance."""

    errors: dict[ErrorSource, Real]
    shares: dict[ErrorSource, float]
    scales: dict[ErrorKind, float]


@dataclass(frozen=True, eq=False)
class SectionFit:
    """The likelihood along one section, in one state of the network."""

    network: Network
    residuals: Real
    """(errors, nodes, n + 1)"""
    rows: Rows
    log_joint: Real
    """(components, grid) log L, with each component's log prior."""
    chi_square: Real

    @property
    def log_likelihood(self) -> Real:
        # scipy's logsumexp takes four times as long, and this runs for every section in every state.
        peak = self.log_joint.max(axis=0)
        return np.asarray(
            peak + np.log(np.exp(self.log_joint - peak).sum(axis=0)) + self.network.state.log_prior
        )

    @property
    def misfit(self) -> float:
        """The least chi2 / n, with the errors at the large end of usual."""
        noise = mixture_of(self.network.model)[1][:, KINDS.index(ErrorKind.NOISE)]
        return float(self.chi_square[noise < noise.max()].min() / (self.residuals.shape[-1] - 1))

    def fitted_errors(self) -> FittedErrors:
        """The errors' mean given the residuals, e = -J' inv(C) r.

        An error moves the likeliest place in proportion to J' inv(C) dr/dx, which gives its share.
        """
        component, place = np.unravel_index(np.argmax(self.log_joint), self.log_joint.shape)
        scales = mixture_of(self.network.model)[1][component]
        here = np.einsum("n,enr->er", TO_GRID[place], self.residuals[..., :-1])
        slope = (TO_GRID[place + (1 if place == 0 else -1)] - TO_GRID[place]) @ self.residuals[0, :, :-1]
        sources, variances = self.rows, np.zeros(len(here))
        for source, rows in sources.items():
            variances[rows] = scales[KINDS.index(source.kind)]
        covariance = here.T @ (variances[:, None] * here) + _JITTER * np.eye(here.shape[1])
        pull, leverage = np.linalg.solve(covariance, np.stack([here[0], slope], axis=1)).T
        errors, shares = -variances * (here @ pull), variances * (here @ leverage) ** 2
        return FittedErrors(
            errors={source: errors[rows] for source, rows in sources.items()},
            shares={source: float(shares[rows].sum() / shares.sum()) for source, rows in sources.items()},
            scales=dict(zip(KINDS, np.sqrt(scales).tolist(), strict=True)),
        )


def fit_section(network: Network, section: Section, reach: tuple[float, float] = (0.0, 1.0)) -> SectionFit:
    """`reach` is the range of fractions of the section that `GRID` stands for."""
    fractions = reach[0] + NODES * (reach[1] - reach[0])
    residuals, sources = with_learnt(network, section, fractions, residuals_at(network, section, fractions))
    table, to_grid = _with_node_at_peak(residuals)
    log_priors, scales = mixture_of(network.model)
    # Kinds of error that every component scales alike make one term.
    alike: dict[tuple[float, ...], list[Real]] = {}
    for source, rows in sources.items():
        alike.setdefault(tuple(scales[:, KINDS.index(source.kind)].tolist()), []).append(table[rows])
    covariances = np.array([_covariance(np.concatenate(effects)) for effects in alike.values()])
    values, chi_square = log_likelihood(table[0], covariances, to_grid, np.array(list(alike)).T)
    return SectionFit(network, residuals, sources, log_priors[:, None] + values, chi_square)


def _covariance(effects: Real) -> Real:
    """J J' at each place, from (errors, places, residuals)."""
    by_place = effects.swapaxes(0, 1)
    return np.asarray(by_place.swapaxes(1, 2) @ by_place)


def _with_node_at_peak(residuals: Real) -> tuple[Real, Real]:
    """The table with one more node, m0, about where the fit is best, and the interpolation from them all.

    Far from the fault the whitened residuals w are hundreds, and a small ripple in them would move the peak.
    So it is the slope that is interpolated: w(m) = w(m0) + (m - m0) s(m), s = (w - w(m0)) / (m - m0).
    """
    (whitened,), _ = _whiten(residuals[0], _covariance(residuals[1:])[None])
    peak = int(((TO_GRID @ whitened[:, :-1]) ** 2).sum(axis=1).argmin())
    if np.abs(NODES - GRID[peak]).min() < 1e-6:
        return residuals, TO_GRID
    sloped = TO_GRID * (GRID - GRID[peak])[:, None] / (NODES - GRID[peak])
    table = np.concatenate([residuals, (TO_GRID[peak] @ residuals)[:, None]], axis=1)
    return table, np.column_stack([sloped, 1 - sloped.sum(axis=1)])
