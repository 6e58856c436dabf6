"""What the one-ended methods share: a terminal's fault loop, seen from any trial place."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from locator.line import Leg, Phasors, Point, walk
from locator.line.carrying import branch_admittances, chain_constants, power_series
from locator.line.sequence import POSITIVE, SEQUENCE_FROM_PHASE, Complex, Real, to_sequence
from locator.methods.delta_vt import measured_phasors, require_zero_sequence_voltage
from locator.methods.estimate import CannotLocate, Reading
from locator.methods.indicators import contradicting_indicators
from locator.methods.loops import loop_weights
from locator.methods.route import Roots, Route, evaluate, quadratic_roots, routes_from, solve_in_section
from locator.signals.fault_data import FaultData

SINGULAR = "Its equation is singular here, or has no root, over most of the fault window."
# A current this small beside the phase currents is rounding, and has no angle.
NEGLIGIBLE = 1e-6


class LoopAt(NamedTuple):
    """A value for each row, at that row's trial place. Changes leave out the zero sequence."""

    leg: Leg
    fraction: Real
    voltage: Complex
    drop: Complex
    """What the loop's voltage would lose over the whole section: Z1 (IA + k IR) + Z0m Ip / 3 for AG."""
    residual_voltage: Complex
    residual_current: Complex
    voltage_change: Complex
    current_change: Complex
    prefault_voltage: Complex
    """In positive sequence, as is the prefault current."""
    prefault_current: Complex


Equation = Callable[[LoopAt], Roots]


def polarised(at: LoopAt, current: Complex) -> Roots:
    """Where the loop's voltage comes into phase with a current that stands for the fault's."""
    return (at.voltage * current.conj()).imag / (at.drop * current.conj()).imag, None


def with_infeed(at: LoopAt, local: Complex, voltage: Complex, z: complex, beyond: Complex) -> Roots:
    """The same, where the fault also draws current from the admittance `beyond` the trial place.

    With `local` and `voltage` the fault's own share of the phasors there, the fault's current at x further
    on is (local - beyond voltage) / (1 - x z beyond), which makes the equation a quadratic.
    """
    total = (local - beyond * voltage).conj()
    shrink = z * beyond
    sign = np.sign((at.drop * total).imag)
    root, other = quadratic_roots(
        -sign * (at.drop * shrink * total).imag,
        sign * ((at.drop + at.voltage * shrink) * total).imag,
        -sign * (at.voltage * total).imag,
    )
    resistive = ((at.voltage - other * at.drop) * (1 - other * shrink) * total).real >= 0
    return root, np.where(resistive, other, np.nan)


class OneEnd:
    """One terminal's view of a fault. With `mutual`, a parallel circuit's record is used if there is one."""

    def __init__(self, data: FaultData, terminal: str, *, mutual: bool = True) -> None:
        self.data = data
        self.line = data.line.in_phase_order(data.phases)
        self.terminal = self.line.terminal(terminal)
        if terminal not in data.ends:
            raise CannotLocate(f"Needs voltages and currents from {terminal}.")
        self.end = data.ends[terminal]
        self.legs = self.line.legs_outward(terminal)
        self.phasors = measured_phasors(self.terminal, self.end)
        if not (mutual and self.line.is_coupled):
            self.phasors = self.phasors._replace(parallel_residual=None)
        self._loops: dict[bytes, list[Complex]] = {}

    @property
    def has_prefault(self) -> bool:
        return self.end.prefault_voltages_v is not None and self.end.prefault_currents_a is not None

    def require_prefault(self) -> None:
        if not self.has_prefault:
            raise CannotLocate(f"Needs the load before the fault, which {self.terminal.name} did not record.")

    def sources_lacking(self, sequence: int) -> list[str]:
        """The other terminals whose source impedance in this sequence is unknown."""
        return [
            terminal.name
            for terminal in self.line.terminals
            if terminal is not self.terminal
            and (terminal.source_z1 if sequence == POSITIVE else terminal.source_z0) is None
        ]

    def admittance_beyond(self, at: LoopAt, sequence: int) -> Complex:
        """Looking on from the trial place, through the rest of the line, into the far sources."""
        section = at.leg.section
        z, y = (section.z1, section.y1) if sequence == POSITIVE else (section.z0, section.y0)
        entry = self._admittances[at.leg.exit][sequence]
        a, b, c = chain_constants(z, y, at.fraction)
        return (a * entry - c) / (a - b * entry)

    @cached_property
    def _admittances(self) -> dict[str, Complex]:
        matrices = branch_admittances(self.line, self.terminal.name, sources=True)
        basis = SEQUENCE_FROM_PHASE
        return {node: 3 * np.diag(basis @ matrix @ basis.conj()) for node, matrix in matrices.items()}

    @cached_property
    def _series(self) -> list[tuple[Complex, Complex]]:
        """For each leg, the rows and then the prefault as one more row."""
        voltage, current, parallel = self.phasors
        before = (self.end.prefault_voltages_v, self.end.prefault_currents_a)
        prefault_v, prefault_i = (np.full(3, np.nan) if phasor is None else phasor for phasor in before)
        stacked = Phasors(
            np.vstack([voltage, prefault_v]),
            np.vstack([current, prefault_i]),
            None if parallel is None else np.append(parallel, 0),
        )
        name = self.terminal.name
        return [
            power_series(leg.section, at) for leg, at in walk(self.line, {name: stacked}, name, self.legs)
        ]

    def _loop_series(self, loop: Complex) -> list[Complex]:
        key = loop.tobytes()
        if key not in self._loops:
            self._loops[key] = [
                _loop_polynomials(voltage, current, loop) for voltage, current in self._series
            ]
        return self._loops[key]

    def roots(self, equation: Equation, loop: Complex) -> dict[str, Roots]:
        """The equation's roots in every leg, by the leg's far node."""
        if _holds_zero_sequence(loop):
            require_zero_sequence_voltage(self.terminal, self.end)

        def solve(leg: Leg, series: Complex) -> Roots:
            return solve_in_section(
                leg.section, self.data.weights, lambda m: equation(LoopAt(leg, m, *evaluate(series, m)))
            )

        with np.errstate(all="ignore"):
            pairs = zip(self.legs, self._loop_series(loop), strict=True)
            return {leg.exit: solve(leg, series) for leg, series in pairs}

    @cached_property
    def routes(self) -> list[Route]:
        return routes_from(self.line, self.terminal.name)

    def readings(self, equation: Equation, loop: Complex | None = None) -> list[Reading]:
        """Every place that fits: at most one on each branch."""
        loop = loop_weights(self.data.fault_type) if loop is None else loop
        roots = self.roots(equation, loop)
        found: dict[tuple[str, str], Reading] = {}
        failures = []
        for route in self.routes:
            if any(leg.section.key in found for leg in route.legs):
                continue
            try:
                reading = route.reading_at_roots(
                    [roots[leg.exit] for leg in route.legs], self.data.weights, SINGULAR
                )
            except CannotLocate as failure:
                failures.append(failure)
            else:
                found[reading.point.section] = reading
        if not found:
            raise failures[0]
        if not (self.line.is_coupled and _holds_zero_sequence(loop)):
            return list(found.values())
        return [
            reading.on_coupled_line(self.phasors.parallel_residual is not None) for reading in found.values()
        ]

    def locate(self, equation: Equation, loop: Complex | None = None) -> Reading:
        return self.only_one(self.readings(equation, loop))

    def only_one(self, readings: list[Reading]) -> Reading:
        """The one reading that no tap spoils and no fault indicator contradicts."""
        rows = readings[0].row_distances
        sound = [reading for reading in readings if not any(self._taps_before(reading.point))]
        if not sound:
            tap = next(self._taps_before(readings[0].point))
            raise CannotLocate(
                f"Reads beyond {tap}, where current from another terminal makes it read long.", rows
            )
        if len(sound) > 1:
            agreed = [
                r for r in sound if not contradicting_indicators(self.data, self.terminal.name, r.point)
            ]
            sound = agreed or sound
        if len(sound) > 1:
            unit = self.line.length_unit
            places = ", ".join(
                f"{r.point.distance:.4g} {unit} on {' to '.join(r.point.section)}" for r in sound[:5]
            )
            raise CannotLocate(
                f"Fits {len(sound)} branches alike: {places}{', ...' * (len(sound) > 5)}.", rows
            )
        return sound[0]

    def _taps_before(self, point: Point) -> Iterator[str]:
        if len(self.line.terminals) > 1 and len(self.legs) > 1:
            entry = self.line.path_to(self.terminal.name, point)[-1]
            joins = self.line.taps_between(self.terminal.name, entry.exit)
            yield from (node for node in joins if node != entry.exit)


def _holds_zero_sequence(loop: Complex) -> bool:
    return bool(abs(loop.sum()) > NEGLIGIBLE)


def _loop_polynomials(voltage: Complex, current: Complex, loop: Complex) -> Complex:
    """The polynomials of LoopAt's quantities, from those of the phases. The last row is the prefault."""
    aerial = loop - loop.mean()
    series = np.zeros((len(voltage) - 1, voltage.shape[1], 8), complex)
    series[..., 0] = voltage[:-1] @ loop
    series[:, :-1, 1] = -series[:, 1:, 0] * np.arange(1, voltage.shape[1])
    for column, phases in enumerate((voltage, current)):
        series[..., 2 + column] = phases[:-1].sum(axis=-1)
        series[..., 4 + column] = (phases[:-1] - phases[-1]) @ aerial
        series[..., 6 + column] = to_sequence(phases[-1])[:, POSITIVE]
    least = NEGLIGIBLE * np.abs(current[:-1, 0]).max(axis=-1)
    for column in (3, 5):
        series[np.abs(series[:, 0, column]) <= least, :, column] = np.nan
    return series
