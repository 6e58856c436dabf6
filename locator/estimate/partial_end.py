"""A far end that gives too little for an impedance of its own: currents alone, voltages alone, or |I2|.

It stays a source behind the line, as an end with no record does. For a fault at x, what the near end and
that source leave of the phasors is carried on to the far terminal. Each quantity k there adds a residual

    w_k . T(x) (Vf, Inear - If) - measured_k exp(j a),

where w_k picks it from the six phasors. The prefault gives the clock angle a. Without one, a is fitted at
each place, and only the sizes count. Either way it shows the infeed, which one end alone must guess.
"""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from locator.checks.direction import THROUGH_BELOW
from locator.estimate.error_budget import Effects, ErrorBudget, ErrorSource, any_angle, each_alone
from locator.line import Leg, Line, Section, transfer_matrix
from locator.line.sequence import NEGATIVE, SEQUENCE_FROM_PHASE, Complex, Real
from locator.priors import ErrorKind, Priors
from locator.signals.measurement import Measurement
from locator.signals.trace import CURRENTS, VOLTAGES

INTO_THE_LINE = np.array([1, 1, 1, -1, -1, -1])
# A prefault further than this from what the near end implies has a wrong ratio or phase, or is another day's.
LARGEST_PREFAULT_MISMATCH = 0.2
LEAST_LOAD_A = 20.0


class PartialEnd(NamedTuple):
    terminal: str
    weights: Complex
    """(k, 6) Each known quantity, as a sum of VA to IC."""
    measured: Complex
    """(k,) The change that the fault made, or with `is_change` false the phasors in it."""
    noise: Real
    is_change: bool = False
    prefault: Complex | None = None
    """(k,) On the near end's clock. None where there is too little load to give the angle."""

    @classmethod
    def of_negative_sequence(cls, terminal: str, current_a: float) -> Self:
        weights = np.r_[np.zeros(3), SEQUENCE_FROM_PHASE[:, NEGATIVE]]
        return cls(terminal, weights[None], np.array([complex(current_a)]), np.zeros(1))

    @classmethod
    def of(cls, line: Line, near: Measurement, far: Measurement) -> Self | None:
        """None if its prefault contradicts the near end's."""
        weights = np.eye(6, dtype=complex)[far.known]
        if far.residual_only:
            weights = np.r_[weights, [np.r_[np.zeros(3), np.full(3, 1 / 3)]]]
        noise = np.abs(weights) @ np.hypot(far.fault_noise, far.prefault_noise)[:6]
        if near.prefault is None or far.prefault is None:
            return cls(far.terminal, weights, weights @ far.fault[:6], noise)
        expected = INTO_THE_LINE * (_transfer(line.path(near.terminal, far.terminal)) @ near.prefault[:6])
        partial = cls(far.terminal, weights, weights @ far.change[:6], noise, is_change=True)
        by_voltage = bool(far.known[VOLTAGES].any())
        used = far.known & ((np.arange(6) < 3) == by_voltage)
        ours, theirs = expected[used], far.prefault[:6][used]
        # At light load the current's angle is mostly that of the charging, which is only roughly known.
        least_a = max(LEAST_LOAD_A, abs(expected[3] + near.prefault[3]))
        if not used.any() or not (by_voltage or abs(ours[0]) > least_a):
            return partial
        turn = np.exp(1j * np.angle(np.vdot(theirs, ours)))
        if np.linalg.norm(theirs * turn - ours) > LARGEST_PREFAULT_MISMATCH * np.linalg.norm(ours):
            return None
        return partial._replace(measured=partial.measured * turn, prefault=weights @ far.prefault[:6] * turn)

    @property
    def is_voltage(self) -> np.ndarray:
        return np.asarray(self.weights[:, VOLTAGES].any(axis=1))

    def passes_on(self, near: Measurement) -> bool:
        """Whether the current that entered at the near end left the line here."""
        currents = ~self.is_voltage
        ours, theirs = self.weights[currents] @ near.change[:6], self.measured[currents]
        stays_a, total_a = np.linalg.norm(ours + theirs), np.linalg.norm(ours) + np.linalg.norm(theirs)
        whole = np.linalg.norm(ours) > 0.2 * np.linalg.norm(near.change[CURRENTS])
        return bool(self.prefault is not None and whole and stays_a < THROUGH_BELOW * total_a)

    def residuals(
        self,
        budget: ErrorBudget,
        line: Line,
        priors: Priors,
        section: Section,
        fractions: Real,
        onward: Complex,
    ) -> Complex:
        """In volts. `onward` is (errors, places, 2, 6): the phasors that go on from each place."""
        *before, own = line.path_to(self.terminal, line.points_at(sum(line.span(section)) / 2)[0])
        transfer = _transfer(before[::-1]) @ transfer_matrix(
            section, fractions if own.forward else 1 - fractions
        )
        leaving = np.stack(
            [onward[..., 0, :], onward[..., 1, :] - self.is_change * onward[..., 0, :]], axis=2
        )
        arriving = INTO_THE_LINE * (leaving @ transfer.swapaxes(1, 2))
        expected = arriving @ self.weights.T
        measured = np.array([self.measured * 0 if self.prefault is None else self.prefault, self.measured])
        measured = measured * np.ones((len(fractions), 1, 1))
        if self.prefault is None:
            measured *= np.exp(1j * np.angle((expected[0] * measured.conj()).sum(axis=(1, 2), keepdims=True)))
        on_the_way = (arriving * INTO_THE_LINE - leaving)[0]
        difference = budget.add(expected, *self._errors(priors, measured, on_the_way))
        difference[0] -= measured
        difference *= np.where(self.is_voltage, 1, abs(sum(each.z1 for each in line.sections)))
        return np.asarray(difference[:, :, self.prefault is None :].reshape(*difference.shape[:2], -1))

    def _errors(self, priors: Priors, measured: Complex, on_the_way: Complex) -> Effects:
        """`on_the_way` is what the rest of the line adds to the phasors: its drop, and its charging."""
        voltage, sizes, line = self.is_voltage, priors.instruments, priors.line
        alone = np.eye(len(voltage))[:, None, None, :] * measured
        ratio = np.where(voltage, sizes.vt_ratio, sizes.ct_ratio)
        angle_rad = np.where(voltage, sizes.vt_angle_rad, sizes.ct_angle_rad)
        drop, charging = on_the_way * (INTO_THE_LINE > 0), on_the_way * (INTO_THE_LINE < 0)
        zero_drop = drop.sum(axis=-1, keepdims=True) / 3 * (INTO_THE_LINE > 0)
        constants = np.array([2 * line.x1 * drop, line.x0 * zero_drop, line.shunt_loss * charging])
        size = np.abs(measured[0])
        largest = np.where(
            voltage, (size * voltage).max(1, keepdims=True), (size * ~voltage).max(1, keepdims=True)
        )
        # The far side is modelled as balanced, and its unbalance puts a little in every phase.
        unbalance = np.array([[sizes.ct_load_shift], [priors.sources.asymmetry]]) * largest
        own = each_alone(np.hypot(self.noise + 1e-6, unbalance))[:, None] * np.ones_like(measured)
        return [
            (ErrorSource(ErrorKind.CLOCK, self.terminal), 1j * sizes.clock_rad * measured[None]),
            (
                ErrorSource(ErrorKind.CT, "partial end"),
                np.concatenate([ratio * alone, 1j * angle_rad * alone]),
            ),
            (ErrorSource(ErrorKind.INFEED, "rest of line"), any_angle(constants @ self.weights.T)),
            (ErrorSource(ErrorKind.NOISE, self.terminal), any_angle(own)),
        ]


def takes_partial_end(line: Line, ends: Mapping[str, Measurement], terminal: str) -> bool:
    """It must be the plain far end of a line with two terminals."""
    far = line.terminal(terminal)
    plain = len(line.terminals) == 2 and len(line.leaves) == 1 and not (far.shunt or far.series)
    return plain and terminal not in ends


def _transfer(legs: list[Leg]) -> Complex:
    transfer = np.eye(6, dtype=complex)
    for leg in legs:
        transfer = transfer_matrix(leg.section) @ transfer
    return transfer
