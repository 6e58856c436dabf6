"""The likelihood against scipy's Gaussians, and against errors drawn at random."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal, norm

import locator
from locator.estimate.error_budget import ErrorBudget, ErrorSource
from locator.estimate.likelihood import log_likelihood
from locator.priors import DEFAULT_PRIORS, ErrorKind


def _problem(seed, count):
    random = np.random.default_rng(seed)
    effects = random.normal(size=(count + 1, 3 * count + 3))
    return effects @ random.normal(size=effects.shape[1]) / 2, effects @ effects.T


def _ours(values, covariance):
    found, chi_square = log_likelihood(values[None], covariance[None, None], np.eye(1))
    return found.item(), chi_square.item()


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(0, 10**6), st.integers(4, 30))
def test_it_is_the_gaussian_density_times_the_chance_of_a_positive_resistance(seed, count):
    values, covariance = _problem(seed, count)
    residuals, own = values[:-1], covariance[:-1, :-1]
    gain = np.linalg.solve(own, covariance[:-1, -1])
    mean, deviation = values[-1] - gain @ residuals, np.sqrt(covariance[-1, -1] - gain @ covariance[:-1, -1])
    expected = multivariate_normal(cov=own).logpdf(residuals) + norm.logsf(0, mean, deviation)

    found, chi_square = _ours(values, covariance)

    assert chi_square == pytest.approx(residuals @ np.linalg.solve(own, residuals))
    assert found - count / 2 * np.log(2 * np.pi) == pytest.approx(expected, abs=1e-6)


def test_a_gross_misfit_costs_as_its_log():
    """Past chi2 = 2n, ten times the residuals cost n log 100, where a Gaussian would cost 99 chi2 / 2."""
    values, covariance = np.r_[np.full(4, 10.0), 100], np.eye(5)
    assert _ours(values, covariance)[0] - _ours(10 * values, covariance)[0] == pytest.approx(4 * np.log(100))


def test_the_budget_keeps_a_shared_error_shared():
    """Two readings through one CT differ by none of its error, and add up to twice that of one."""
    budget, ct = ErrorBudget(), ErrorSource(ErrorKind.CT, "S")
    first, second = (budget.add(np.array([[100.0]]), (ct, np.array([[1.0]]))) for _ in range(2))
    assert budget.sum(first, -second).ravel().tolist() == [0, 0]
    assert budget.sum(first, second).ravel().tolist() == [200, 2]


def test_a_line_can_have_priors_of_its_own(classic):
    folder = classic / "center-jamestown-1985"
    line, records = (
        locator.read_line(folder / "line.json"),
        {"Center": [locator.read_record(folder / "CENTER.EVE")]},
    )
    vague = replace(DEFAULT_PRIORS, line=replace(DEFAULT_PRIORS.line, x0=0.24))

    wide, usual = locator.locate(line, records, priors=vague).location, locator.locate(line, records).location

    assert wide.high - wide.low > 1.3 * (usual.high - usual.low)
