"""Carrying phasors from a terminal to any point of the line.

Phasors are RMS volts and amperes with phases A, B, C on the last axis; any axes before it (rows,
windows) are carried together. Along a section, with m running from 0 to 1,

    dV/dm = -Z I - Z0m Ip / 3,    dI/dm = -Y V

where Z and Y are its phase matrices and Ip is a parallel circuit's residual current, flowing the
same way as I. The solution is a matrix exponential, summed here to rounding error, so capacitance
is truly distributed and untransposed sections need no special case.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from locator.line.model import Leg, Line
from locator.line.parts import Point, Section, Terminal
from locator.line.sequence import Complex, balanced_matrix
from locator.line.traversal import Traversal

MAX_TERMS = 60
OPEN: Complex = np.zeros((3, 3), complex)


class Phasors(NamedTuple):
    """Voltage and current at one place. The current flows away from the terminal it came from."""

    voltage: Complex
    current: Complex
    parallel_residual: Complex | None = None

    def turned(self, turn: complex | Complex) -> "Phasors":
        """All multiplied by one number, or by one for each row."""
        each = np.asarray(turn)[..., None]
        parallel = None if self.parallel_residual is None else self.parallel_residual * turn
        return Phasors(self.voltage * each, self.current * each, parallel)


def exponential_terms(step: Complex) -> Complex:
    """The terms of exp(m step) by power of m, until those for the voltages vanish."""
    terms = [np.eye(len(step), dtype=complex), step]
    while len(terms) < MAX_TERMS:
        even = terms[-1] @ step / len(terms)
        if np.abs(even[:3, :3]).max() < 1e-15:
            break
        terms += [even, even @ step / (len(terms) + 1)]
    return np.array(terms)


def sum_terms(terms: Complex, fraction: ArrayLike) -> Complex:
    """A matrix for each fraction, from the terms of its power series."""
    powers = np.asarray(fraction, dtype=float)[..., None] ** np.arange(len(terms))
    return (powers @ terms.reshape(len(terms), -1)).reshape(*powers.shape[:-1], *terms.shape[1:])


@lru_cache(maxsize=1024)
def _series_terms(section: Section) -> Complex:
    """For the state (V, I, Ip)."""
    step = np.zeros((7, 7), complex)
    step[:3, 3:6] = -section.z_matrix
    step[3:6, :3] = -section.y_matrix
    step[:3, 6] = -section.z0m / 3
    return exponential_terms(step)


def _state(phasors: Phasors) -> Complex:
    voltage, current, parallel = phasors
    state = np.zeros((*np.broadcast_shapes(voltage.shape, current.shape)[:-1], 7), complex)
    state[..., :3] = voltage
    state[..., 3:6] = current
    if parallel is not None:
        state[..., 6] = parallel
    return state


def transfer_matrix(section: Section, fraction: ArrayLike = 1.0) -> Complex:
    """The 6x6 matrix that takes (V, I) a fraction of the way along a section, from either end."""
    return sum_terms(_series_terms(section), fraction)[..., :6, :6]


def along_section(section: Section, entering: Phasors, fraction: ArrayLike = 1.0) -> Phasors:
    """Phasors a fraction of the way along. `fraction` broadcasts against the phasors' rows."""
    state, transfer = _state(entering), sum_terms(_series_terms(section), fraction)
    moved = state @ transfer.T if transfer.ndim == 2 else (transfer @ state[..., None])[..., 0]
    return Phasors(moved[..., :3], moved[..., 3:6], entering.parallel_residual)


def power_series(section: Section, entering: Phasors) -> tuple[Complex, Complex]:
    """Voltage and current along a section as polynomials in m, each shaped (..., powers, 3)."""
    terms, state = _series_terms(section), _state(entering)
    series = (state @ terms.reshape(-1, 7).T).reshape(*state.shape[:-1], len(terms), 7)
    return series[..., :3], series[..., 3:6]


def chain_constants(z: complex, y: complex, fraction: ArrayLike) -> tuple[Complex, Complex, Complex]:
    """A, B and C of one sequence over part of a section: V' = A V - B I and I' = A I - C V."""
    angle = np.sqrt(complex(z * y)) * np.asarray(fraction)
    length = np.sinc(1j * angle / np.pi) * fraction
    return np.cosh(angle), z * length, y * length


def through_lumps(terminal: Terminal, measured: Phasors) -> Phasors:
    """From the point of measurement to the line side of the shunt and series lumps."""
    voltage, current, parallel = measured
    if terminal.shunt:
        current = current - voltage @ terminal.shunt.y_matrix
    if terminal.series:
        voltage = voltage - current @ terminal.series.z_matrix
    return Phasors(voltage, current, parallel)


class _Side(NamedTuple):
    """All that lies behind a place: the phasors from one terminal's record, or with none a 3x3 admittance."""

    terminal: str | None
    phasors: Phasors | None
    admittance: Complex


def _traverse(
    line: Line, ends: Mapping[str, Phasors], origin: str, sources: bool = False
) -> Traversal[_Side]:
    """Where sides meet, the voltage is that of `origin`'s side, and their currents add."""

    def join(leg: Leg, sides: list[_Side]) -> _Side:
        node = leg.entry
        if node in ends:
            sides.append(_Side(node, through_lumps(line.terminal(node), ends[node]), OPEN))
        elif node in line.terminal_names:
            sides.append(_Side(None, None, _terminal_admittance(line.terminal(node), sources)))
        admittance = sum((side.admittance for side in sides), OPEN)
        recorded = {side.terminal: side.phasors for side in sides if side.phasors}
        if not recorded:
            return _Side(None, None, admittance)
        name = origin if origin in recorded else next(reversed(recorded))
        current = sum(at.current for at in recorded.values()) - recorded[name].voltage @ admittance.T
        return _Side(name, recorded[name]._replace(current=current), OPEN)

    def cross(leg: Leg, side: _Side) -> _Side:
        if side.phasors:
            return side._replace(phasors=along_section(leg.section, side.phasors))
        load, t = side.admittance, transfer_matrix(leg.section)
        seen = np.linalg.solve(t[3:, 3:] - load @ t[:3, 3:], load @ t[:3, :3] - t[3:, :3])
        return side._replace(admittance=np.asarray(seen, np.complex128))

    return Traversal(line, join, cross)


def walk(
    line: Line, ends: Mapping[str, Phasors], terminal: str, legs: Sequence[Leg]
) -> Iterator[tuple[Leg, Phasors]]:
    """Each leg with the phasors that enter it. The legs lead away from the terminal.

    At a junction, a side branch adds the current of its own terminal if `ends` has it, on the same
    clock. Otherwise it only draws its charging current.
    """
    traversal = _traverse(line, ends, terminal)
    for leg in legs:
        entering = traversal.entering(leg).phasors
        assert entering, "the terminal lies behind every leg"
        yield leg, entering


def carry(line: Line, ends: Mapping[str, Phasors], terminal: str, point: Point) -> Phasors:
    """The phasors at a point, as seen from one terminal, if the line between them is sound.

    `ends` holds the measured phasors by terminal; see `walk` for the part the others play.
    """
    ((leg, entering),) = walk(line, ends, terminal, line.path_to(terminal, point)[-1:])
    return along_section(leg.section, entering, fraction_along(line, leg, point.distance))


def carry_to_node(line: Line, ends: Mapping[str, Phasors], terminal: str, node: str) -> Phasors:
    """The phasors arriving at a node from a terminal's side, on the line side of any lumps."""
    if node == terminal:
        return through_lumps(line.terminal(terminal), ends[terminal])
    ((leg, entering),) = walk(line, ends, terminal, line.path(terminal, node)[-1:])
    return along_section(leg.section, entering)


def fraction_along(line: Line, leg: Leg, distance: ArrayLike) -> np.ndarray:
    """How far into a leg a distance from the first terminal lies, from 0 at its entry to 1."""
    along = (np.asarray(distance) - line.node_distance(leg.entry)) / leg.section.length
    return along if leg.forward else -along


def branch_admittances(line: Line, origin: str, *, sources: bool = False) -> dict[str, Complex]:
    """The 3x3 admittance looking into each leg and all beyond it, by the leg's far node.

    Legs lead away from `origin`. Breakers are open, or with `sources` closed on the known source impedances.
    """
    inward = _traverse(line, {}, origin, sources).arriving
    return {
        leg.exit: inward(Leg(leg.section, not leg.forward)).admittance for leg in line.legs_outward(origin)
    }


def _terminal_admittance(terminal: Terminal, sources: bool) -> Complex:
    y = np.zeros(2, complex)
    if sources:
        y += [1 / z if z else 0 for z in (terminal.source_z1, terminal.source_z0)]
    if terminal.shunt:
        y += [terminal.shunt.y1, terminal.shunt.y0]
    if terminal.series:
        y /= 1 + y * [terminal.series.z1, terminal.series.z0]
    return balanced_matrix(*y)
