"""Carrying phasors from a terminal to any point of the line.

Phasors are RMS volts and amperes with phases A, B, C on the last axis; any axes before it (rows,
windows) are carried together. Along a section, with m running from 0 to 1,

    dV/dm = -Z I - Z0m Ip / 3,    dI/dm = -Y V

where Z and Y are its phase matrices and Ip is a parallel circuit's residual current, flowing the
same way as I. The solution is a matrix exponential, summed here to rounding error, so capacitance
is truly distributed and untransposed sections need no special case.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from locator.line.model import Leg, Line
from locator.line.parts import Point, Section, Terminal
from locator.line.sequence import Complex

MAX_TERMS = 60


class Phasors(NamedTuple):
    """Voltage and current at one place. The current flows away from the terminal it came from."""

    voltage: Complex
    current: Complex
    parallel_residual: Complex | None = None


@lru_cache(maxsize=1024)
def _series_terms(section: Section) -> Complex:
    """The terms of exp(m M) by power of m, for the state (V, I, Ip)."""
    step = np.zeros((7, 7), complex)
    step[:3, 3:6] = -section.z_matrix
    step[3:6, :3] = -section.y_matrix
    step[:3, 6] = -section.z0m / 3
    terms = [np.eye(7, dtype=complex), step]
    while len(terms) < MAX_TERMS:
        even = terms[-1] @ step / len(terms)
        if np.abs(even[:3, :3]).max() < 1e-15:
            break
        terms += [even, even @ step / (len(terms) + 1)]
    return np.array(terms)


def _transfer(section: Section, fraction: ArrayLike) -> Complex:
    terms = _series_terms(section)
    powers = np.asarray(fraction, dtype=float)[..., None] ** np.arange(len(terms))
    return (powers @ terms.reshape(len(terms), 49)).reshape(*powers.shape[:-1], 7, 7)


def transfer_matrix(section: Section, fraction: ArrayLike = 1.0) -> Complex:
    """The 6x6 matrix that takes (V, I) a fraction of the way along a section, from either end."""
    return _transfer(section, fraction)[..., :6, :6]


def along_section(section: Section, entering: Phasors, fraction: ArrayLike = 1.0) -> Phasors:
    """Phasors a fraction of the way along. `fraction` broadcasts against the phasors' rows."""
    voltage, current, parallel = entering
    state = np.zeros((*np.broadcast_shapes(voltage.shape, current.shape)[:-1], 7), complex)
    state[..., :3] = voltage
    state[..., 3:6] = current
    if parallel is not None:
        state[..., 6] = parallel
    transfer = _transfer(section, fraction)
    moved = state @ transfer.T if transfer.ndim == 2 else (transfer @ state[..., None])[..., 0]
    return Phasors(moved[..., :3], moved[..., 3:6], parallel)


def through_lumps(terminal: Terminal, measured: Phasors) -> Phasors:
    """From the point of measurement to the line side of the shunt and series lumps."""
    voltage, current, parallel = measured
    if terminal.shunt:
        current = current - voltage @ terminal.shunt.y_matrix
    if terminal.series:
        voltage = voltage - current @ terminal.series.z_matrix
    return Phasors(voltage, current, parallel)


def walk(
    line: Line, ends: Mapping[str, Phasors], terminal: str, legs: list[Leg]
) -> Iterator[tuple[Leg, Phasors]]:
    """Each leg of a path from a terminal, with the phasors that enter it.

    At a junction, a side branch adds the current of its own terminal if `ends` has it, on the same
    clock. Otherwise it only draws its charging current.
    """
    phasors = through_lumps(line.terminal(terminal), ends[terminal])
    previous: Leg | None = None
    for leg in legs:
        if previous is not None:
            phasors = along_section(previous.section, phasors)
            phasors = _with_terminal_at(line, ends, leg.entry, phasors)
        for side in line.legs_from(leg.entry):
            if side.section is not leg.section and not (previous and side.section is previous.section):
                inflow = _branch_inflow(line, ends, side, phasors.voltage)
                phasors = phasors._replace(current=phasors.current + inflow)
        yield leg, phasors
        previous = leg


def carry(line: Line, ends: Mapping[str, Phasors], terminal: str, point: Point) -> Phasors:
    """The phasors at a point, as seen from one terminal, if the line between them is sound.

    `ends` holds the measured phasors by terminal; see `walk` for the part the others play.
    """
    *_, (leg, entering) = walk(line, ends, terminal, line.path_to(terminal, point))
    return along_section(leg.section, entering, fraction_along(line, leg, point.distance))


def carry_to_node(line: Line, ends: Mapping[str, Phasors], terminal: str, node: str) -> Phasors:
    """The phasors arriving at a node from a terminal's side, on the line side of any lumps."""
    if node == terminal:
        return through_lumps(line.terminal(terminal), ends[terminal])
    *_, (leg, entering) = walk(line, ends, terminal, line.path(terminal, node))
    return along_section(leg.section, entering)


def fraction_along(line: Line, leg: Leg, distance: ArrayLike) -> np.ndarray:
    """How far into a leg a distance from the first terminal lies, from 0 at its entry to 1."""
    along = (np.asarray(distance) - line.node_distance(leg.entry)) / leg.section.length
    return along if leg.forward else -along


def branch(line: Line, first: Leg) -> list[Leg]:
    """A leg and all that lies beyond it, each after the leg that leads to it."""
    legs = [first]
    for leg in legs:
        legs.extend(on for on in line.legs_from(leg.exit) if on.section is not leg.section)
    return legs


def _with_terminal_at(line: Line, ends: Mapping[str, Phasors], node: str, phasors: Phasors) -> Phasors:
    if node not in ends:
        return phasors
    infeed = through_lumps(line.terminal(node), ends[node]).current
    return phasors._replace(current=phasors.current + infeed)


def _branch_inflow(line: Line, ends: Mapping[str, Phasors], side: Leg, voltage: Complex) -> Complex:
    """The current that a side branch brings to its junction, where the voltage is known."""
    legs = branch(line, side)
    measured = [leg.exit for leg in legs if leg.exit in ends]
    if measured:
        return carry_to_node(line, ends, measured[-1], side.entry).current
    return -voltage @ _open_admittance(line, legs).T


def _open_admittance(line: Line, legs: list[Leg]) -> Complex:
    """The 3x3 admittance looking into a branch whose breakers are open."""
    beyond = {leg.exit: np.zeros((3, 3), complex) for leg in legs}
    beyond[legs[0].entry] = np.zeros((3, 3), complex)
    for leg in reversed(legs):
        load = beyond[leg.exit]
        if leg.exit in line.terminal_names and (shunt := line.terminal(leg.exit).shunt):
            load = load + shunt.y_matrix
        t = transfer_matrix(leg.section)
        beyond[leg.entry] += np.linalg.solve(t[3:, 3:] - load @ t[:3, 3:], load @ t[:3, :3] - t[3:, :3])
    return beyond[legs[0].entry]
