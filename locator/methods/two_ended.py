"""What the two-ended methods share: both ends' phasors, carried to the same trial place."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from locator.line import Leg, Line, Phasors, walk
from locator.line.carrying import power_series
from locator.line.sequence import NEGATIVE, SEQUENCE_FROM_PHASE, ZERO, Complex, Real
from locator.methods.delta_vt import measured_phasors
from locator.methods.estimate import CannotLocate
from locator.methods.loops import has_ground_current, is_balanced
from locator.methods.route import Roots, Route, evaluate, solve_in_section
from locator.signals.fault_data import FaultData

# Where the two ends' currents cancel to within this share, what is left is the CTs' error.
THROUGH_CURRENT = 0.02


class Side(NamedTuple):
    """One sequence from one end, for each row at its trial place. Current and drop point away from it."""

    voltage: Complex
    current: Complex
    drop: Complex
    """What the voltage would lose over the whole section."""


Equation = Callable[[Side, Side], Roots]


def all_ends(data: FaultData) -> dict[str, Phasors]:
    """Every terminal's rows, or the reason why a method that needs them all can't run."""
    names = data.line.terminal_names
    if len(names) < 2:
        raise CannotLocate("Needs a line with a terminal at each end.")
    if missing := [name for name in names if name not in data.ends]:
        raise CannotLocate(f"Needs voltages and currents from {' and '.join(missing)}.")
    return {name: measured_phasors(data.line.terminal(name), data.ends[name]) for name in names}


def require_alignment(data: FaultData) -> None:
    if adrift := [name for name, end in data.ends.items() if end.alignment_deg is None]:
        raise CannotLocate(
            f"Needs the alignment angle of {' and '.join(adrift)}, from the prefault or set by hand."
        )


def require_sequence(fault_type: str, sequence: int) -> None:
    if sequence == ZERO and not has_ground_current(fault_type):
        raise CannotLocate("Needs a fault with current to ground.")
    if sequence == NEGATIVE and is_balanced(fault_type):
        raise CannotLocate("Needs an unbalanced fault.")


def feeds_a_fault(near: Complex, far: Complex) -> np.ndarray:
    """For each row, whether the two ends' currents into the line leave any for a fault."""
    return np.abs(near + far) > THROUGH_CURRENT * (np.abs(near) + np.abs(far))


class TwoEnds:
    """The path from terminal `near` towards terminal `far`, as far as the node `until`."""

    def __init__(
        self, data: FaultData, ends: Mapping[str, Phasors], near: str, far: str, until: str | None = None
    ) -> None:
        self.data = data
        self.line: Line = data.line.in_phase_order(data.phases)
        self.ends, self.near, self.far = ends, near, far
        self.route = Route(self.line, self.line.path(near, until or far))

    @cached_property
    def entering(self) -> list[tuple[Leg, Phasors, Phasors]]:
        """Each leg, with the phasors that enter it from the near side and from the far side."""
        line, ends = self.line, self._sharing_parallel_current()
        backward = {leg.entry: at for leg, at in walk(line, ends, self.far, line.path(self.far, self.near))}
        return [(leg, at, backward[leg.exit]) for leg, at in walk(line, ends, self.near, self.route.legs)]

    @property
    def compensated(self) -> bool:
        """Whether a parallel circuit's current is known along the whole path."""
        return self.entering[0][1].parallel_residual is not None

    def _sharing_parallel_current(self) -> dict[str, Phasors]:
        """A sound parallel circuit carries the same current at both ends, so one record of it is enough."""
        ends = dict(self.ends)
        near, far = ends[self.near].parallel_residual, ends[self.far].parallel_residual
        if len(ends) > 2 or not self.line.is_coupled:
            return {name: at._replace(parallel_residual=None) for name, at in ends.items()}
        if near is None and far is not None:
            ends[self.near] = ends[self.near]._replace(parallel_residual=-far)
        if far is None and near is not None:
            ends[self.far] = ends[self.far]._replace(parallel_residual=-near)
        return ends

    @cached_property
    def _series(self) -> list[tuple[Complex, Complex]]:
        return [(_sequence_series(leg, near), _sequence_series(leg, far)) for leg, near, far in self.entering]

    def roots(self, equation: Equation, sequence: int) -> list[Roots]:
        def solve(leg: Leg, near: Complex, far: Complex) -> Roots:
            def step(m: Real) -> Roots:
                return equation(Side(*evaluate(near, m)), Side(*evaluate(far, 1 - m)))

            return solve_in_section(leg.section, self.data.weights, step)

        with np.errstate(all="ignore"):
            pairs = zip(self.route.legs, self._series, strict=True)
            return [solve(leg, near[sequence], far[sequence]) for leg, (near, far) in pairs]


def _sequence_series(leg: Leg, entering: Phasors) -> Complex:
    """Polynomials of a Side's quantities, shaped (sequences, rows, powers, 3)."""
    voltage, current = power_series(leg.section, entering)
    drop = np.zeros_like(voltage)
    drop[:, :-1] = -voltage[:, 1:] * np.arange(1, voltage.shape[1])[:, None]
    phases = np.stack([voltage, current, drop], axis=-2)
    return (SEQUENCE_FROM_PHASE @ phases.reshape(-1, 3).T).reshape(3, *phases.shape[:-1])
