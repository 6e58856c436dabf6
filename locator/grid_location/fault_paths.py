"""The paths by which a fault of each type draws current, and the resistances in them."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from locator.line.sequence import Real
from locator.priors import GridPriors
from locator.signals.fault_type import faulted_phases

Exponentials = tuple[tuple[float, float], ...]


class FaultPaths(NamedTuple):
    """With c the paths' currents, the phases carry c P, and the paths' voltages are P V = sum(R M) c."""

    paths: Real
    """P, (paths, phases)"""
    matrices: Real
    """M, (resistances, paths, paths)"""
    resistances: tuple[Exponentials, ...]


@cache
def fault_paths(fault_type: str, priors: GridPriors) -> FaultPaths:
    """Each faulted phase has an arc to a common point, which may have a resistance to ground."""
    phases = np.eye(3)[faulted_phases(fault_type)]
    if len(phases) == 1:
        return FaultPaths(phases, np.ones((1, 1, 1)), (priors.ground_resistance,))
    if "G" in fault_type:
        matrices = np.array([np.eye(2), np.ones((2, 2))])
        return FaultPaths(phases, matrices, (priors.phase_resistance, priors.ground_resistance))
    paths = phases[:-1] - phases[-1]
    return FaultPaths(paths, (paths @ paths.T)[None], (priors.phase_resistance,))


def log_density(mean_ohm: Real, spread_ohm: Real, prior: Exponentials) -> Real:
    """The log of a resistance's prior density, averaged over a Gaussian estimate of it.

    For an exponential of mean m that is exp(s² / 2m² - R / m) Phi(R / s - s / m) / m.
    """
    terms = [
        np.log(chance / m)
        + (spread_ohm / m) ** 2 / 2
        - mean_ohm / m
        + log_ndtr(mean_ohm / spread_ohm - spread_ohm / m)
        for chance, m in prior
    ]
    return np.asarray(np.logaddexp.reduce(terms, axis=0))
