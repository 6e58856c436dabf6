"""The probability of all the records for a fault at each point of one place, with every unknown summed out.

The records' changes y, and the fault's own equation (its voltage is its resistance times its current), are

    t(x) = A(x) u + J e,

where u holds the fault's currents and resistances, and e the errors, as standard Gaussians. J is worked out
at the likeliest point, in the state that the records suggest. With C = J J' and G = A' inv(C) A,

    log L(x) = -chi2 / 2 - log det C / 2 - log det G / 2 + 2 log |det Z| + log p(R).

Z is the impedance that limits the fault's current: the term turns an even prior on the currents into one on
the resistances R. L is summed over each discrepancy, which adds columns to J, and over a common factor on all
the errors.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_triangular

from locator.grid_location.errors import Departures, Discrepancy, Excitations, GridErrors
from locator.grid_location.fault_paths import Exponentials, FaultPaths, fault_paths, log_density
from locator.grid_location.observations import Observations
from locator.grid_location.places import Place, Sight, in_phases, per_path
from locator.grid_location.screening import Guess
from locator.line.sequence import Complex, Real, to_sequence
from locator.priors import Priors
from locator.signals.fault_type import classify

NODES = np.linspace(0, 1, 9)
COARSE = np.linspace(0, 1, 101)
STEPS = 2
# An error that must be larger than this, in deviations, says nothing more about the state.
LARGEST_ERROR = 4.0
# A discrepancy that is so much less likely than the best, in natural logs, is left out of the sum.
NEGLIGIBLE = 9.0


@dataclass(frozen=True, eq=False)
class Problem:
    """`allowed` has the discrepancies that are taken as true."""

    sight: Sight
    observed: Observations
    priors: Priors
    allowed: Collection[Discrepancy] = ()

    @cached_property
    def errors(self) -> GridErrors:
        return GridErrors(self.sight, self.priors)

    @cached_property
    def record_discrepancies(self) -> list[tuple[Literal["record", "rough_record"], Complex]]:
        """For each kind, what it can do to each record: (records, 12, records, 6)."""
        observed, sizes, count = self.observed, self.priors.instruments, len(self.observed.changes)
        largest = np.repeat(np.abs(observed.changes).reshape(-1, 3).max(axis=1), 3).reshape(count, 6)
        rough = np.hypot(
            np.repeat([sizes.vt_ratio, sizes.ct_ratio], 3) * np.abs(observed.changes), observed.noise
        )
        each = np.eye(6 * count).reshape(count, 6, count, 6)
        each = np.concatenate([each, 1j * each], axis=1)
        return [
            ("record", each * (largest + observed.noise)),
            ("rough_record", each * rough * self.priors.grid.rough_factor),
        ]


class Anchor(NamedTuple):
    """The point and the state about which the model is made linear."""

    fraction: float
    fault_a: Complex
    """(phases)"""
    ohms: Complex
    state: Complex


@dataclass(frozen=True, eq=False)
class PlaceFit:
    model: "Linearised"
    fractions: Real
    discrepancies: list[Discrepancy | None]
    log_joint: Real
    """(discrepancies, roughness, fractions) log L, with the log priors of the first two."""
    misfit: float
    """Chi2 for each degree of freedom, at the likeliest point and discrepancy."""

    @cached_property
    def log_likelihood(self) -> Real:
        return np.asarray(np.logaddexp.reduce(self.log_joint.reshape(-1, len(self.fractions))))

    def chances(self) -> tuple[dict[Discrepancy | None, float], Real]:
        """Of each discrepancy, and of each roughness."""
        widths = np.gradient(self.fractions) if len(self.fractions) > 1 else np.ones(1)
        mass = np.exp(self.log_joint - self.log_joint.max()) @ widths
        mass /= mass.sum()
        found = dict.fromkeys(self.discrepancies, 0.0)
        for discrepancy, chance in zip(self.discrepancies, mass.sum(axis=1).tolist(), strict=True):
            found[discrepancy] += chance
        return found, mass.sum(axis=0)


def fit_place(problem: Problem, guess: Guess) -> "Linearised":
    """The model, made linear about the likeliest point of the guess's place."""
    fault_type = classify(guess.currents_a, in_fault=True)
    paths = fault_paths(fault_type, problem.priors.grid)
    fault_a = np.asarray(guess.currents_a @ np.linalg.pinv(paths.paths) @ paths.paths, complex)
    state = _state(problem.sight, guess.place, guess.fraction, fault_a, 0)
    anchor = Anchor(guess.fraction, fault_a, np.zeros(len(paths.matrices), complex), state)
    for _ in range(STEPS):
        anchor = Linearised(problem, guess.place, fault_type, anchor).improved()
    return Linearised(problem, guess.place, fault_type, anchor)


def _state(sight: Sight, place: Place, fraction: float, fault_a: Complex, errors: Complex | int) -> Complex:
    excitation = np.zeros(sight.network.response.shape[::2], complex) + errors
    drawn = sight.shares(place, np.array([fraction]))[0][0] * to_sequence(fault_a)[:, None]
    excitation[:, place.a] -= drawn[:, 0]
    excitation[:, place.b] -= drawn[:, 1]
    return np.asarray((sight.network.response @ excitation[..., None])[..., 0])


class Linearised:
    """Vectors hold each recorded channel and then each path's equation: real parts, then imaginary ones."""

    def __init__(self, problem: Problem, place: Place, fault_type: str, anchor: Anchor) -> None:
        self.problem, self.place, self.fault_type, self.anchor = problem, place, fault_type, anchor
        self.paths: FaultPaths = fault_paths(fault_type, problem.priors.grid)
        sight, observed = problem.sight, problem.observed
        self._present = np.flatnonzero(observed.present)
        shares = sight.shares(place, np.array([anchor.fraction]))[0][0]
        at_fault = np.einsum("si,six->sx", shares, sight.network.response[:, [place.a, place.b]])
        self._outputs = np.concatenate([sight.readings, at_fault[:, None]], axis=1).swapaxes(1, 2)
        self._excitations = problem.errors.usual(
            anchor.state, place, anchor.fraction, to_sequence(anchor.fault_a)
        )
        if problem.allowed:
            self._excitations = self._with_allowed(self._excitations)
        self._grid_effects = self._effects(self._excitations)
        effects = np.concatenate([self._grid_effects, self._of_measurement(), self._of_the_fault()])
        noise = np.r_[observed.noise.ravel()[self._present], np.ones(len(self.paths.paths))]
        self._factor = np.linalg.cholesky(effects.T @ effects + np.diag(np.tile(noise, 2) ** 2))

    def improved(self) -> Anchor:
        """The likeliest point under this model, with the state that its errors imply there."""
        fraction = self.anchor.fraction
        if self.place.piece:
            summary = CubicSpline(NODES, _summary(_gram(self._whitened(NODES)), self._currents), axis=0)(
                COARSE
            )
            values = self._log_joint(summary[None], COARSE)
            fraction = float(COARSE[np.argmax(values[0].max(axis=0))])
        (columns,) = self._whitened(np.array([fraction]))
        design, wanted = columns[:-1], columns[-1]
        unknowns = np.linalg.solve(design @ design.T, design @ wanted)
        pull = solve_triangular(
            self._factor, wanted - unknowns @ design, lower=True, trans="T", check_finite=False
        )
        errors = np.clip(self._grid_effects @ pull, -LARGEST_ERROR, LARGEST_ERROR)
        count, resistances = len(self.paths.paths), len(self.paths.matrices)
        fault_a = (unknowns[:count] + 1j * unknowns[count : 2 * count]) @ self.paths.paths
        ohms = np.maximum(unknowns[2 * count :], 0)
        ohms = ohms[:resistances] + (0j if self.place.piece else 1j * ohms[resistances:])
        state = _state(
            self.problem.sight, self.place, fraction, fault_a, np.tensordot(errors, self._excitations.grid, 1)
        )
        return Anchor(fraction, fault_a, ohms, state)

    def summed(self) -> PlaceFit:
        """L along the place, under each discrepancy that matters."""
        at = self.anchor.fraction
        nodes = fractions = np.array([at])
        if self.place.piece:
            near = at + np.array([-0.08, -0.03, 0, 0.03, 0.08])
            nodes = np.unique(np.r_[NODES[np.abs(NODES - at) > 0.1], np.clip(near.round(2), 0, 1), 0, 1])
            fractions = np.unique(np.clip(np.r_[COARSE, at + np.linspace(-0.06, 0.06, 61)].round(3), 0, 1))
        columns = self._whitened(nodes)
        names: list[Discrepancy | None] = [None]
        grams, offsets = [_gram(columns)[None]], [np.zeros(1)]
        for group, log_prior, effects, has_mean in self._discrepancies():
            whitened, shifted = self._whiten(effects), columns[None]
            if has_mean:
                shifted = np.repeat(shifted, len(group), axis=0)
                shifted[:, :, -1] -= whitened[:, None, 0]
                whitened = whitened[:, 1:]
            factor = np.linalg.cholesky(_gram(whitened) + np.eye(whitened.shape[1]))
            taken = shifted @ np.linalg.solve(factor, whitened).swapaxes(1, 2)[:, None]
            grams.append(_gram(shifted) - _gram(taken))
            offsets.append(log_prior - np.log(factor.diagonal(axis1=1, axis2=2)).sum(axis=1))
            names += group
        summary, offset = _summary(np.concatenate(grams), self._currents), np.concatenate(offsets)
        best = self._log_joint(summary, nodes).max(axis=(1, 2)) + offset
        kept = np.flatnonzero(best > best.max() - NEGLIGIBLE)
        summary = CubicSpline(nodes, summary[kept], axis=1)(fractions) if self.place.piece else summary[kept]
        log_joint = self._log_joint(summary, fractions) + offset[kept, None, None]
        which, _, where = np.unravel_index(np.argmax(log_joint), log_joint.shape)
        misfit = float(summary[which, where, 0]) / max(self._freedom, 1)
        return PlaceFit(self, fractions, [names[i] for i in kept], log_joint, misfit)

    def spread(self) -> float:
        """The fraction's standard deviation at the anchor, were the place endless and R free."""
        before, after = self._whitened(self.anchor.fraction + np.array([0, 1e-3]))
        unknowns = np.linalg.solve(before[:-1] @ before[:-1].T, before[:-1] @ before[-1])
        slope = (np.r_[unknowns, -1] @ (after - before)) / 1e-3
        design = np.vstack([before[:-1], slope])
        return float(np.sqrt(np.linalg.inv(design @ design.T + 1e-12 * np.eye(len(design)))[-1, -1]))

    @property
    def _currents(self) -> int:
        return 2 * len(self.paths.paths)

    @property
    def _freedom(self) -> int:
        return len(self._factor) - self._currents - len(self._resistance_priors)

    @cached_property
    def _resistance_priors(self) -> tuple[Exponentials, ...]:
        """Off the lines, each resistance has a reactance too."""
        sizes, own = self.problem.priors.grid, self.paths.resistances
        if self.place.kind == "behind":
            return (((1.0, sizes.behind_station_ohm),),) * (2 * len(own))
        return own if self.place.piece else own + (((1.0, sizes.bus_ohm),),) * len(own)

    def _log_joint(self, summary: Real, fractions: Real) -> Real:
        """(discrepancies, roughness, fractions), from `_summary` of each discrepancy and fraction."""
        chances, factors = np.array(self.problem.priors.grid.roughness).T[..., None]
        chi_square, half_log_det, *resistances = np.moveaxis(summary, -1, 0)[:, :, None]
        total = np.log(chances) - chi_square / factors**2 / 2 - self._freedom * np.log(factors) - half_log_det
        for index, prior in enumerate(self._resistance_priors):
            mean, log_spread = resistances[index], resistances[len(self._resistance_priors) + index]
            total = total + log_density(mean, np.exp(log_spread) * factors, prior)
        limiting = self._model(fractions)[..., -len(self.paths.paths) :]
        constant = np.log(self._factor.diagonal()).sum() + self._freedom * np.log(2 * np.pi) / 2
        return np.asarray(total + 2 * np.linalg.slogdet(limiting)[1] - constant)

    def _model(self, fractions: Real) -> Complex:
        """(fractions, paths, channels and paths) For an ampere in each path."""
        model = self._rows(per_path(self.problem.sight.transfer(self.place, fractions), self.paths.paths))
        model[..., -len(self.paths.paths) :] -= np.tensordot(self.anchor.ohms, self.paths.matrices, 1)
        return model

    def _whitened(self, fractions: Real) -> Real:
        """(fractions, unknowns + 1, vector) The columns of A, then t."""
        observed, paths = self.problem.observed, self.paths
        model = self._model(fractions)
        drops = paths.matrices @ (self.anchor.fault_a @ np.linalg.pinv(paths.paths))
        per_ohm = np.zeros((len(fractions), len(drops), model.shape[-1]), complex)
        per_ohm[..., -len(paths.paths) :] = -drops
        voltages = -self._prefault(observed.prefault_v, fractions) @ paths.paths.T - self.anchor.ohms @ drops
        wanted = np.c_[np.tile(observed.changes.ravel()[self._present], (len(fractions), 1)), voltages]
        reactances = [] if self.place.piece else [1j * per_ohm]
        return self._whiten(
            _real(np.concatenate([model, 1j * model, per_ohm, *reactances, wanted[:, None]], axis=1))
        )

    def _prefault(self, voltages: Complex, fractions: Real) -> Complex:
        """From (..., nodes, phases) to (..., fractions, phases)."""
        shares = self.problem.sight.shares(self.place, fractions)[0][:, 1]
        return np.asarray(shares @ voltages[..., [self.place.a, self.place.b], :])

    def _whiten(self, vectors: Real) -> Real:
        flat = vectors.reshape(-1, vectors.shape[-1]).T
        return np.asarray(
            solve_triangular(self._factor, flat, lower=True, check_finite=False).T.reshape(vectors.shape)
        )

    def _rows(self, phases: Complex) -> Complex:
        """From every channel and the fault's three voltages, to those recorded and the paths' voltages."""
        return np.concatenate([phases[..., self._present], phases[..., -3:] @ self.paths.paths.T], axis=-1)

    def _effects(self, excitations: Excitations) -> Real:
        outputs = (excitations.grid.swapaxes(0, 1) @ self._outputs).swapaxes(0, 1)
        outputs[..., -1] += excitations.at_fault_v
        return _real(self._rows(in_phases(outputs)))

    def _of_measurement(self) -> Real:
        observed = self.problem.observed
        at_fault = np.zeros((len(observed.change_errors), 3), complex)
        before = self._prefault(observed.prefault_errors_v, np.array([self.anchor.fraction]))[:, 0]
        at_fault[: len(before)] = before
        return _real(self._rows(np.c_[-observed.change_errors.reshape(len(at_fault), -1), at_fault]))

    def _of_the_fault(self) -> Real:
        """Reactance in its path, arcs of unequal length, current by other paths, and the prefault's doubt."""
        sizes, priors, anchor, paths = self.problem.priors.fault, self.problem.priors, self.anchor, self.paths
        drop_v = anchor.ohms @ (paths.matrices @ (anchor.fault_a @ np.linalg.pinv(paths.paths)))
        ground_ohm = min(sizes.footing_reactance * anchor.ohms[-1].real, sizes.footing_reactance_ohm)
        phase_v = abs(self.problem.observed.prefault_v[self.place.a, 0])
        unequal_v = (
            sizes.unequal_paths * (abs(anchor.ohms[0]) + 0.5) * anchor.fault_a * (len(paths.paths) > 1)
        )
        own_v = priors.grid.own_unbalance * phase_v * np.eye(3)
        voltages = np.r_[
            np.diag(unequal_v), [1j * ground_ohm * anchor.fault_a.sum() * np.ones(3)], own_v, 1j * own_v
        ]
        voltages = np.r_[voltages @ paths.paths.T, [1j * sizes.arc_angle_rad * drop_v]]
        outside = np.eye(3) - np.linalg.pinv(paths.paths) @ paths.paths
        stray_a = priors.grid.stray_path * np.abs(anchor.fault_a).max() * outside
        # A three-phase fault may or may not touch the ground, and an untransposed line then feeds it.
        stray_a *= 15 if self.fault_type == "ABC" else 1
        stray = self._rows(
            per_path(self.problem.sight.transfer(self.place, np.array([anchor.fraction])), stray_a)
        )[0]
        return _real(np.r_[np.c_[np.zeros((len(voltages), len(self._present))), voltages], stray, 1j * stray])

    @cached_property
    def _departures(self) -> list[Departures]:
        anchor = self.anchor
        return self.problem.errors.discrepancies(
            anchor.state, self.place, anchor.fraction, to_sequence(anchor.fault_a)
        )

    def _with_allowed(self, usual: Excitations) -> Excitations:
        """One that is taken as true may be of any size about the expected one, so its mean is a deviation."""
        parts = [usual]
        for names, _, excitations, _ in self._departures:
            chosen = np.repeat(
                [name in self.problem.allowed for name in names], len(excitations.grid) // len(names)
            )
            parts.append(Excitations(excitations.grid[chosen], excitations.at_fault_v[chosen]))
        return Excitations(*(np.concatenate(each) for each in zip(*parts, strict=True)))

    def _discrepancies(self) -> Iterator[tuple[list[Discrepancy], float, Real, bool]]:
        """Each kind's names, log prior, effects shaped (names, errors, vector), and whether it has a mean."""
        for names, log_prior, excitations, has_mean in self._departures:
            yield (
                names,
                log_prior,
                self._effects(excitations).reshape(len(names), -1, len(self._factor)),
                has_mean,
            )
        sizes = self.problem.priors.grid
        for (kind, effects), log_prior in zip(
            self.problem.record_discrepancies, (sizes.wrong_record, sizes.rough_record), strict=True
        ):
            names = [Discrepancy(kind, each.name) for each in self.problem.observed.recorded]
            flat = effects.reshape(len(names), 12, -1)
            yield (
                names,
                log_prior,
                _real(self._rows(np.concatenate([flat, np.zeros((len(names), 12, 3))], axis=-1))),
                False,
            )


def _real(values: Complex) -> Real:
    return np.concatenate([values.real, values.imag], axis=-1)


def _gram(vectors: Real) -> Real:
    return np.asarray(vectors @ vectors.swapaxes(-1, -2))


def _summary(gram: Real, currents: int) -> Real:
    """chi2, log det G / 2, each resistance's mean, then the logs of their spreads, along the last axis."""
    normal, pull = gram[..., :-1, :-1], gram[..., :-1, -1]
    normal = normal * (1 + 1e-9 * np.eye(pull.shape[-1]))
    inverse = np.linalg.inv(normal)
    means = (inverse @ pull[..., None])[..., 0]
    chi_square = gram[..., -1, -1] - (means * pull).sum(axis=-1)
    variances = np.abs(inverse.diagonal(axis1=-2, axis2=-1)[..., currents:])
    firsts = np.stack([chi_square, np.linalg.slogdet(normal)[1] / 2], axis=-1)
    return np.concatenate([firsts, means[..., currents:], np.log(variances) / 2], axis=-1)
