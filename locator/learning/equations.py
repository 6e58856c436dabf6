"""From one event's fit to linear equations in the errors that last.

At the fault's place the residuals obey r + J t + N n = 0, where t lasts and n is new in this event. With
W' W = inv(N N'), the rows of -W r = W J t + noise are independent. Moving the place by dx adds W dr/dx dx, so
they are turned until only the last depends on it: the others hold wherever the fault was. A line that carried
only load, or a fault elsewhere, has the same voltage from every side, and loses no current.
"""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import softmax

from locator.estimate.impedance import networks_of
from locator.estimate.model import PhasorModel
from locator.estimate.network import Network, Recorded
from locator.estimate.persistence import lasting_errors
from locator.estimate.residuals import residuals_at
from locator.estimate.terminals import FAULT, PREFAULT
from locator.line import Point, Section
from locator.line.sequence import Real
from locator.priors import ErrorKind, ErrorScale, Quantity
from locator.signals.trace import CURRENTS, VOLTAGES

NUDGE = 1e-4
# An error that moves no equation by this many deviations is not worth keeping.
NEGLIGIBLE = 1e-4
_JITTER = 1e-12


class Equations(NamedTuple):
    quantities: tuple[Quantity, ...]
    spreads: Real
    matrix: Real
    values: Real
    sharpness: float = 0.0


def mixture_components(
    groups: tuple[tuple[ErrorScale, ...], ...], kinds: list[ErrorKind]
) -> tuple[Real, Real]:
    """Each choice's log prior, and its factor on each kind's variance. Choices that are alike are one."""
    chances: dict[tuple[float, ...], float] = {}
    tables = [[(scale.probability, dict(scale.factors)) for scale in group] for group in groups]
    for choice in product(*(g for g in tables if any(kind in own for _, own in g for kind in kinds))):
        factors = tuple(np.prod([[own.get(kind, 1.0) for kind in kinds] for _, own in choice], axis=0))
        chances[factors] = chances.get(factors, 0) + float(np.prod([chance for chance, _ in choice]))
    if not any(chances):
        return np.zeros(1), np.ones((1, len(kinds)))
    return np.log(list(chances.values())), np.array(list(chances)) ** 2


def of_a_fault(model: PhasorModel, point: Point) -> Equations:
    model = _unexcused(model)
    section = model.line.section(point.section)
    fraction = (point.distance - model.line.span(section)[0]) / section.length
    fractions = np.clip(fraction, NUDGE, 1 - 2 * NUDGE) + np.array([0, NUDGE])
    tables = [
        (network, residuals_at(network, section, fractions)[..., :-1]) for network in networks_of(model)
    ]
    weighed = [(*_weighed(network, table[:, 0]), network, table) for network, table in tables]
    _, variances, network, table = max(weighed, key=lambda each: each[0])
    return _solved(network, section, fractions, table, variances)


def of_a_sound_line(model: PhasorModel, *, in_fault: bool) -> Equations:
    """Every terminal must be recorded, with its prefault."""
    network, section, middle = networks_of(_unexcused(model))[0], model.line.sections[0], np.array([0.5])
    sides = [side for side in network.sides(section, middle) if isinstance(side, Recorded)]
    near, far = (side.phasors for side in sides)
    parts = [
        network.budget.sum(near[..., VOLTAGES], -far[..., VOLTAGES]),
        network.budget.sum(near[..., CURRENTS], far[..., CURRENTS]) * abs(model.line_z1),
        *(mismatch for side in sides for mismatch in side.mismatches),
    ]
    states = [PREFAULT, FAULT] if in_fault else [PREFAULT]
    whole = np.concatenate(
        [network.budget.add(part)[..., state, :] for part in parts for state in states], -1
    )
    table = np.concatenate([whole.real, whole.imag], axis=-1) / model.base_v
    return _solved(network, section, middle, table, _weighed(network, table[:, 0])[1])


def _unexcused(model: PhasorModel) -> PhasorModel:
    """One VT that stands out is an error to be learnt, and not one of this event alone."""
    suspect = model.suspect
    return replace(model, suspect=None) if suspect and suspect.channels in ((0,), (1,), (2,)) else model


def _weighed(network: Network, table: Real) -> tuple[float, Real]:
    """The log probability of these residuals, and each row's typical variance given them."""
    sources = {source: rows for source, rows in network.budget.rows.items() if rows.stop <= len(table)}
    kinds = list(dict.fromkeys(source.kind for source in sources))
    of_kind = np.zeros((len(kinds), len(table)))
    for source, rows in sources.items():
        of_kind[kinds.index(source.kind), rows] = 1
    log_priors, scales = mixture_components(network.model.priors.mixture, kinds)
    by_kind = (table.T * of_kind[:, None]) @ table
    roots = np.linalg.cholesky(np.tensordot(scales, by_kind, axes=1) + _JITTER * np.eye(table.shape[1]))
    whitened = np.linalg.solve(roots, table[0][None, :, None])[..., 0]
    logs = log_priors - (whitened**2).sum(axis=1) / 2 - np.log(np.einsum("cii->ci", roots)).sum(axis=1)
    typical = np.exp(softmax(logs) @ np.log(scales + _JITTER))
    return float(np.logaddexp.reduce(logs)) + network.state.log_prior, typical @ of_kind


def _solved(network: Network, section: Section, fractions: Real, table: Real, variances: Real) -> Equations:
    lasting = lasting_errors(network, section, fractions, table)
    fresh = lasting.rest_of(table)[:, 0]
    root = np.linalg.cholesky((fresh.T * variances) @ fresh + _JITTER * np.eye(table.shape[-1]))
    slope = (table[0, -1] - table[0, 0]) / (NUDGE * section.length)
    columns = np.column_stack([lasting.effects[:, 0].T * lasting.spreads, -table[0, 0], slope])
    rows = solve_triangular(root, columns, lower=True)
    if sharpness := float(np.linalg.norm(rows[:, -1])):
        turn = np.linalg.qr(rows[:, -1:], mode="complete")[0].T[::-1]
        rows = turn @ rows
        rows[-1] *= np.sign(rows[-1, -1])
    kept = np.flatnonzero(np.abs(rows[:, :-2]).max(axis=0) > NEGLIGIBLE)
    quantities = tuple(lasting.quantities[index] for index in kept)
    return Equations(quantities, lasting.spreads[kept], rows[:, kept], rows[:, -2], sharpness)
