"""What a fault at a known place says about the line's constants.

Each measurement finds the factor on X1 or X0 that makes one condition hold at that place, through the whole
line model: that the fault is a plain resistance, or that both sides agree on the negative-sequence voltage.
One fault can't tell R0 from its own resistance, and the soil moves X0 far more than R0, so the resistances
are kept. Its uncertainty is what ordinary errors of the instruments and of the place would do to it, and a
line that is not transposed.
Source: Bartz and Schweitzer 1986, whose own equation is `apparent_z0`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from locator.line import Line, Phasors, Point, Section, carry
from locator.line.sequence import NEGATIVE, Real, to_sequence
from locator.methods.delta_vt import measured_phasors
from locator.methods.estimate import CannotLocate
from locator.methods.loops import has_ground_current, is_balanced, loop_weights
from locator.methods.resistance import aligned_at_fault, fault_path
from locator.priors import ErrorKind, Priors
from locator.signals.fault_data import FaultData
from locator.signals.fault_type import faulted_phases
from locator.studies.revising import scaled, with_matrix

Constant = Literal["x1", "x0"]
Solved = tuple[float, float]
"""A factor and its standard deviation."""
Ends = Mapping[str, Phasors]
Condition = Callable[[Line, Ends, Point], Real]
"""For each row, how far the condition is from holding."""

# How a flat tower's mutual reactances differ from their mean, with phase A in the middle (Schweitzer 1990,
# appendix II). Scaled so that the three arrangements together give each of them unit variance.
FLAT_TOWER = np.array([[0, 1, 1], [1, 0, -2], [1, -2, 0]]) / np.sqrt(6)

TELLS_NOTHING = 0.5
# In deviations. X1 follows from the towers and is seldom wrong, so it takes more to doubt it.
SIGNIFICANT = {"x1": 3.0, "x0": 2.0}
PLAUSIBLE = (0.3, 3.0)
NUDGE = 1e-3


@dataclass(frozen=True)
class Measurement:
    """The true value over the line file's, for the sections between these terminals and the fault."""

    constant: Constant
    terminals: tuple[str, ...]
    factor: float | None = None
    deviation: float | None = None
    """The factor's standard deviation."""
    reason: str | None = None


class Factor(NamedTuple):
    value: float
    deviation: float
    is_significant: bool


def combine(line: Line, point: Point, measurements: Sequence[Measurement], priors: Priors) -> Factor | None:
    """One factor for all the sections measured, made less certain if the measurements disagree.

    The soil changes along a line, so an end's X0 counts for less, the less of those sections it has seen.
    """
    known = [each for each in measurements if each.factor is not None]
    if not known:
        return None
    factors, deviations = np.array([(each.factor, each.deviation) for each in known]).T
    sections = sections_between(line, [name for each in known for name in each.terminals], point)
    seen = np.array([line.distance_from(each.terminals[0], point) for each in known])
    seen /= max(seen.sum(), sum(section.length for section in sections))
    soil = (
        priors.line.z0_along_line * priors.overall_factor(ErrorKind.LOCAL_Z0)
        if known[0].constant == "x0"
        else 0.0
    )
    precisions = 1 / (deviations**2 + 2 * (soil * (1 - seen)) ** 2)
    weights = precisions / precisions.sum()
    mean = weights @ factors
    variance = weights**2 @ deviations**2 + soil**2 * (np.sum((weights - seen) ** 2) + (1 - seen.sum()) ** 2)
    scatter = precisions @ (factors - mean) ** 2 / max(len(known) - 1, 1)
    deviation = float(np.sqrt(variance * max(scatter, 1)))
    return Factor(float(mean), deviation, bool(abs(mean - 1) > SIGNIFICANT[known[0].constant] * deviation))


def sections_between(line: Line, terminals: Sequence[str], point: Point) -> list[Section]:
    keys = {leg.section.key for name in terminals for leg in line.path_to(name, point)}
    return [section for section in line.sections if section.key in keys]


def apparent_z0(data: FaultData, terminal: str, z1: complex, share: float) -> complex | None:
    """The Z0 setting with which a plain relay would have measured `share` of `z1` for this fault.

        m Z0 = (V - m Z1 (I - I0)) / I0

    It takes the fault as solid, and the line as uniform and without capacitance. None unless the fault
    is from one phase to ground.
    """
    phases, end = faulted_phases(data.fault_type), data.ends[terminal]
    voltage, current = data.weighted(end.voltages_v), data.weighted(end.currents_a)
    zero = current.sum() / 3
    if len(phases) > 1 or end.delta or not abs(zero * share) > 0:
        return None
    return complex((voltage[phases[0]] - share * z1 * (current[phases[0]] - zero)) / (share * zero))


class KnownFault:
    """A fault's phasors in its window, with its true place."""

    def __init__(self, data: FaultData, point: Point, priors: Priors) -> None:
        self.data, self.point, self.priors = data, point, priors
        self.line = data.line.in_phase_order(data.phases)
        self.line.section_holding(point)
        used = data.weights > 0
        self._weights = data.weights[used] / data.weights.sum()
        self._path = fault_path(data, point)
        turns = aligned_at_fault(data, point)
        self._ends = {}
        for name, end in data.ends.items():
            voltage, current, parallel = measured_phasors(self.line.terminal(name), end)
            rows = Phasors(voltage[used], current[used], None if parallel is None else parallel[used])
            self._ends[name] = rows.turned(turns[name])

    def measure_x1(self) -> Iterator[Measurement]:
        """From each end if the fault is between phases, and from both sides if it is unbalanced."""
        if len(faulted_phases(self.data.fault_type)) > 1:
            for name in self._ends:
                yield self._attempt("x1", (name,), self._from_one_end)
        yield self._attempt("x1", tuple(self._ends), self._from_both_sides)

    def measure_x0(self) -> Iterator[Measurement]:
        for name in self._ends:
            yield self._attempt("x0", (name,), self._from_one_end)

    def _attempt(
        self, constant: Constant, names: tuple[str, ...], measure: Callable[..., Solved]
    ) -> Measurement:
        try:
            with np.errstate(all="ignore"):
                return Measurement(constant, names, *measure(constant, *names))
        except CannotLocate as failure:
            return Measurement(constant, names, reason=str(failure))

    def _from_one_end(self, constant: Constant, name: str) -> Solved:
        loop = loop_weights(self.data.fault_type)
        if constant == "x0":
            self._require_ground_loop(name)
            loop = np.isin(range(3), faulted_phases(self.data.fault_type)).astype(complex)
        self._require_clear_view(name)
        current = self._path.currents_a.sum() if constant == "x0" else self._path.currents_a @ loop
        along_current = loop * np.exp(-1j * np.angle(current))

        def across_fault(line: Line, ends: Ends, point: Point) -> np.ndarray:
            return carry(line, ends, name, point).voltage @ along_current

        resistive_v = float(across_fault(self.line, self._ends, self.point).real @ self._weights)
        recorded = len(self._ends) == len(self.line.terminals)
        priors = self.priors
        errors_v = [
            resistive_v * (priors.fault.arc_angle_rad if recorded else priors.sources.zero_angle_spread_rad),
            priors.findings.row_transient * self.line.phase_voltage_v / np.sqrt(len(self._weights)),
        ]
        if constant == "x0" and len(faulted_phases(self.data.fault_type)) == 2:
            between_v = abs(self._path.voltages_v @ loop_weights(self.data.fault_type))
            errors_v.append(priors.findings.unequal_arcs * between_v)
        other_error = float(np.linalg.norm(errors_v))
        return self._solve(constant, [name], lambda *trial: across_fault(*trial).imag, other_error)

    def _from_both_sides(self, constant: Constant, *names: str) -> Solved:
        sides = {self.line.path_to(name, self.point)[-1].forward: name for name in names}
        if len(sides) < 2:
            raise CannotLocate("Needs records from both sides of the fault.")
        if is_balanced(self.data.fault_type):
            raise CannotLocate("Needs an unbalanced fault.")
        for name in names:
            self._require_clear_view(name)

        def disagreement(line: Line, ends: Ends, point: Point) -> Real:
            near, far = (to_sequence(carry(line, ends, name, point).voltage) for name in sides.values())
            return np.abs(near[:, NEGATIVE]) - np.abs(far[:, NEGATIVE])

        return self._solve(constant, names, disagreement)

    def _require_ground_loop(self, name: str) -> None:
        end = self.data.ends[name]
        if not has_ground_current(self.data.fault_type):
            raise CannotLocate("Needs a fault with current to ground.")
        if end.delta:
            raise CannotLocate(f"{name} has delta VTs, which do not measure the zero-sequence voltage.")
        coupled = any(section.z0m for section in sections_between(self.line, [name], self.point))
        if coupled and end.parallel_residual_a is None:
            raise CannotLocate(
                f"Needs the parallel circuit's record at {name}, or its coupling would count as Z0."
            )

    def _require_clear_view(self, name: str) -> None:
        if self.line.terminal(name).has_series_capacitor:
            raise CannotLocate(f"The series capacitor at {name} may or may not have been bypassed.")
        side = self.line.path_to(name, self.point)[-1].forward
        for other in self.line.terminal_names:
            if other not in self._ends and self.line.path_to(other, self.point)[-1].forward == side:
                raise CannotLocate(f"Needs the record from {other}, whose current joins before the fault.")

    def _solve(
        self, constant: Constant, names: Sequence[str], condition: Condition, other_error: float = 0.0
    ) -> Solved:
        sections = sections_between(self.line, names, self.point)

        def miss(line: Line, ends: Ends = self._ends, point: Point = self.point) -> float:
            return float(condition(line, ends, point) @ self._weights)

        def slope(factor: float) -> float:
            high, low = (scaled(self.line, sections, constant, factor + nudge) for nudge in (NUDGE, -NUDGE))
            return (miss(high) - miss(low)) / (2 * NUDGE)

        line, point, priors = self.line, self.point, self.priors
        moved = point._replace(distance=point.distance + priors.findings.place_m / line.metres_per_unit)
        trials = [
            *((line, ends, point) for ends in self._with_instrument_errors()),
            *((uneven, self._ends, point) for uneven in _untransposed(line, sections, priors)),
            (line, self._ends, moved),
        ]
        if constant == "x0":
            trials.append((scaled(line, sections, "x1", 1 + priors.line.x1), self._ends, point))
        base, per_factor = miss(line), slope(1.0)
        variance = sum((miss(*trial) - base) ** 2 for trial in trials) + other_error**2
        variance += (condition(line, self._ends, point) - base) ** 2 @ self._weights
        deviation = np.sqrt(variance) / abs(per_factor)
        if not deviation < TELLS_NOTHING:
            raise CannotLocate(f"At this place, {constant.upper()} has too little effect to be measured.")
        factor = 1 - base / per_factor
        for _ in range(3):
            if not PLAUSIBLE[0] < factor < PLAUSIBLE[1]:
                raise CannotLocate(
                    f"No believable {constant.upper()} fits. Check the place and the fault type."
                )
            factor -= np.divide(miss(scaled(line, sections, constant, factor)), slope(factor))
        return float(factor), float(deviation)

    def _with_instrument_errors(self) -> Iterator[Ends]:
        """One VT or CT at a time, off by its standard deviation."""
        sizes, factor = self.priors.instruments, self.priors.overall_factor
        for vt, ct in ((sizes.vt_ratio, sizes.ct_ratio), (1j * sizes.vt_angle_rad, 1j * sizes.ct_angle_rad)):
            for (name, at), phase in product(self._ends.items(), np.eye(3)):
                vt_gain, ct_gain = (
                    1 + vt * factor(ErrorKind.VT) * phase,
                    1 + ct * factor(ErrorKind.CT) * phase,
                )
                yield {**self._ends, name: at._replace(voltage=at.voltage * vt_gain)}
                yield {**self._ends, name: at._replace(current=at.current * ct_gain)}


def _untransposed(line: Line, sections: Sequence[Section], priors: Priors) -> Iterator[Line]:
    """With each phase in turn between the other two, on those of these sections that have no matrix."""
    keys = {section.key for section in sections if section.x_matrix is None}
    size = priors.line.mutual_asymmetry * priors.overall_factor(ErrorKind.ASYMMETRY)
    for middle in range(3):
        unevenness = size * np.roll(FLAT_TOWER, (middle, middle), axis=(0, 1))
        revised = tuple(
            with_matrix(section, section.z_matrix + 1j * section.x1 * unevenness)
            if section.key in keys
            else section
            for section in line.sections
        )
        yield line.model_copy(update={"sections": revised})
