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
from scipy.special import log_ndtr, logsumexp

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


def log_likelihood(values: Real, covariances: Real, interpolation: Real) -> tuple[Real, Real]:
    """log L and chi2 of the module's equation, each shaped (components, points).

    `values` is (places, n + 1): the residuals, then the fault's resistive voltage. `covariances` is
    (components, places, n + 1, n + 1), and `interpolation`, (points, places), takes places to points.
    """
    count = values.shape[-1] - 1
    whitened, half_log_det = _whiten(values, covariances)
    gram = whitened[..., :-1] @ whitened[..., :-1].swapaxes(1, 2)
    chi_square = np.einsum("cpn,pn->cp", interpolation @ gram, interpolation)
    tempered = np.minimum(chi_square, 2 * count * (1 + np.log(np.maximum(chi_square / (2 * count), 1))))
    # The floor keeps one wrong sign from outweighing everything else.
    takes_power = np.maximum(log_ndtr(np.clip(whitened[..., -1] @ interpolation.T, -6, 6)), -12)
    return takes_power - half_log_det @ interpolation.T - tempered / 2, chi_square


def _whiten(values: Real, covariances: Real) -> tuple[Real, Real]:
    """Each value in deviations, given those before it, and log det C / 2 of all but the last.

    Bordering the covariance with the values makes one Cholesky factorisation do the solving too.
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
        return np.asarray(logsumexp(self.log_joint, axis=0) + self.network.state.log_prior)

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
    by_kind = np.zeros((len(KINDS), table.shape[1], table.shape[-1], table.shape[-1]))
    for source, rows in sources.items():
        effects = table[rows].swapaxes(0, 1)
        by_kind[KINDS.index(source.kind)] += effects.swapaxes(1, 2) @ effects
    log_priors, scales = mixture_of(network.model)
    values, chi_square = log_likelihood(table[0], np.tensordot(scales, by_kind, axes=1), to_grid)
    return SectionFit(network, residuals, sources, log_priors[:, None] + values, chi_square)


def _with_node_at_peak(residuals: Real) -> tuple[Real, Real]:
    """The table with one more node, m0, about where the fit is best, and the interpolation from them all.

    Far from the fault the whitened residuals w are hundreds, and a small ripple in them would move the peak.
    So it is the slope that is interpolated: w(m) = w(m0) + (m - m0) s(m), s = (w - w(m0)) / (m - m0).
    """
    effects = residuals[1:].swapaxes(0, 1)
    whitened = _whiten(residuals[0], effects.swapaxes(1, 2) @ effects)[0]
    peak = int(((TO_GRID @ whitened[:, :-1]) ** 2).sum(axis=1).argmin())
    if np.abs(NODES - GRID[peak]).min() < 1e-6:
        return residuals, TO_GRID
    sloped = TO_GRID * (GRID - GRID[peak])[:, None] / (NODES - GRID[peak])
    table = np.concatenate([residuals, (TO_GRID[peak] @ residuals)[:, None]], axis=1)
    return table, np.column_stack([sloped, 1 - sloped.sum(axis=1)])
