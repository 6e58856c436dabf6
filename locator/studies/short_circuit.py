"""A short-circuit solver on the line model, in phase coordinates with distributed capacitance.

The unknowns are every node's voltage, the current entering every section, and each terminal's bus voltage and
current. A fault is a current drawn part-way along a section, so the network is factorised once and any number
of places then cost one small solve each. Phasors are RMS volts and amperes, in ABC rotation.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from locator.errors import InputError
from locator.line import Line, Phasors, Point, Section, Terminal
from locator.line.carrying import exponential_terms, sum_terms
from locator.line.sequence import PHASE_FROM_SEQUENCE, POSITIVE, Complex, Real, balanced_matrix
from locator.signals.fault_data import End, FaultData
from locator.signals.fault_type import faulted_phases
from locator.threads import one_blas_thread

FAULT_TYPES = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")


@dataclass(frozen=True)
class ShortCircuit:
    """What each terminal measures before and during a fault, with a row for each place faulted."""

    line: Line
    fault_type: str
    prefault: dict[str, Phasors]
    fault: dict[str, Phasors]
    fault_voltages_v: Complex
    fault_currents_a: Complex

    def fault_data(self, terminals: Sequence[str] | None = None) -> FaultData:
        """The exact phasors of these terminals, or of all, as the methods take them."""
        count = len(self.fault_currents_a)
        ends = {
            name: End(
                terminal=name,
                rows=np.arange(1, count + 1),
                time_s=np.arange(count) / (4 * self.line.frequency_hz),
                voltages_v=during.voltage,
                currents_a=during.current,
                prefault_voltages_v=self.prefault[name].voltage,
                prefault_currents_a=self.prefault[name].current,
                parallel_residual_a=during.parallel_residual,
            )
            for name, during in self.fault.items()
            if terminals is None or name in terminals
        }
        return FaultData(self.line, ends, np.full(count, 1 / count), self.fault_type)


class Network:
    """A line between its sources.

    Each terminal with a source Z1 has an EMF behind it: 1 per unit, or as given in `emf_pu`. A source with no
    Z0 is given its Z1. Any other terminal is open, but for its load. `loads_mva` is three-phase P + jQ at
    nominal voltage, by node: a constant impedance with no path to ground, behind the CTs if the node is a
    terminal. With `parallel`, a twin circuit runs between the same buses, coupled by each section's Z0m.
    """

    def __init__(
        self,
        line: Line,
        *,
        emf_pu: Mapping[str, complex] | None = None,
        loads_mva: Mapping[str, complex] | None = None,
        parallel: bool = False,
    ) -> None:
        if not any(terminal.source_z1 for terminal in line.terminals):
            raise InputError("a short-circuit study needs the source impedance of at least one terminal")
        self.line = line
        self._circuits = np.eye(2 if parallel else 1)
        self._width = width = 3 * len(self._circuits)
        self._loads = {
            node: balanced_matrix(np.conj(power) / line.voltage_kv**2, 0)
            for node, power in (loads_mva or {}).items()
        }
        if unknown := (self._loads.keys() - set(line.nodes)) | set(emf_pu or ()) - set(line.terminal_names):
            raise InputError(f"line {line.name!r} has no place for a load or an EMF at {min(unknown)!r}")
        self._terms = {section.end: exponential_terms(self._step(section)) for section in line.sections}
        self._size = 0
        self._node = {node: self._allot(width) for node in line.nodes}
        self._entering = {section.end: self._allot(width) for section in line.sections}
        self._bus = {name: self._allot(3) for name in line.terminal_names}
        self._feed = {name: self._allot(width) for name in line.terminal_names}
        self._entries: list[tuple[np.ndarray, np.ndarray, Complex]] = []
        self._solve = self._factorise()
        self._prefault = self._solve(self._emfs(emf_pu or {}))

    def _allot(self, count: int) -> np.ndarray:
        self._size += count
        return np.arange(self._size - count, self._size)

    def _step(self, section: Section) -> Complex:
        """For the state (V, I) of every circuit."""
        width = self._width
        step = np.zeros((2 * width, 2 * width), complex)
        step[:width, width:] = -section.z0m / 3
        for own in range(0, width, 3):
            step[own : own + 3, width + own : width + own + 3] = -section.z_matrix
            step[width + own : width + own + 3, own : own + 3] = -section.y_matrix
        return step

    def _add(self, equations: np.ndarray, unknowns: np.ndarray, block: ArrayLike) -> None:
        rows, columns = np.repeat(equations, len(unknowns)), np.tile(unknowns, len(equations))
        self._entries.append((rows, columns, np.asarray(block, complex).ravel()))

    def _factorise(self) -> Callable[[Complex], Complex]:
        """A node's equations say that the currents arriving there sum to nothing."""
        for section in self.line.sections:
            self._add_section(section)
        for terminal in self.line.terminals:
            self._add_terminal(terminal)
        for node, load in self._loads.items():
            if node not in self._bus:
                self._add(self._node[node][:3], self._node[node][:3], -load)
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        try:
            return splu(coo_array((values, (rows, columns)), shape=(self._size, self._size)).tocsc()).solve
        except RuntimeError:
            raise InputError("the line and its sources resonate, so the network has no solution") from None

    def _add_section(self, section: Section) -> None:
        width, one = self._width, np.eye(self._width)
        transfer = self._terms[section.end].sum(axis=0)
        entering, far = self._entering[section.end], self._node[section.end]
        state = np.concatenate([self._node[section.start], entering])
        self._add(entering, state, transfer[:width])
        self._add(entering, far, -one)
        self._add(far, state, transfer[width:])
        self._add(self._node[section.start], entering, -one)

    def _add_terminal(self, terminal: Terminal) -> None:
        bus, feed, node = self._bus[terminal.name], self._feed[terminal.name], self._node[terminal.name]
        one = np.eye(self._width)
        to_each = np.tile(np.eye(3), (len(self._circuits), 1))
        shunt = to_each @ (terminal.shunt.y_matrix if terminal.shunt else np.zeros((3, 3)))
        series = np.kron(self._circuits, terminal.series.z_matrix) if terminal.series else 0 * one
        self._add(node, feed, one)
        self._add(node, bus, -shunt)
        self._add(feed, node, -one)
        self._add(feed, bus, to_each + series @ shunt)
        self._add(feed, feed, -series)
        load = self._loads.get(terminal.name, np.zeros((3, 3)))
        if terminal.source_z1:
            source = balanced_matrix(terminal.source_z1, terminal.source_z0 or terminal.source_z1)
            self._add(bus, bus, np.eye(3) + source @ load)
            self._add(bus, feed, source @ to_each.T)
        else:
            self._add(bus, bus, load)
            self._add(bus, feed, to_each.T)

    def _emfs(self, emf_pu: Mapping[str, complex]) -> Complex:
        nominal = self.line.phase_voltage_v * PHASE_FROM_SEQUENCE[:, POSITIVE]
        known = np.zeros(self._size, complex)
        for terminal in self.line.terminals:
            if terminal.source_z1:
                known[self._bus[terminal.name]] = emf_pu.get(terminal.name, 1) * nominal
        return known

    def fault_at(
        self, point: Point, fault_type: str, resistance_ohm: float = 0.0, ground_resistance_ohm: float = 0.0
    ) -> ShortCircuit:
        section = self.line.section_holding(point)
        fraction = (point.distance - self.line.node_distance(section.start)) / section.length
        return self.faults(section, fraction, fault_type, resistance_ohm, ground_resistance_ohm)

    def faults(
        self,
        section: Section,
        fractions: ArrayLike,
        fault_type: str,
        resistance_ohm: float = 0.0,
        ground_resistance_ohm: float = 0.0,
    ) -> ShortCircuit:
        """One fault at each fraction of a section's length.

        `resistance_ohm` is to ground for one phase, between the phases for two without ground, and in each
        phase otherwise. The phases of ABG, BCG, CAG and ABC then reach ground through
        `ground_resistance_ohm`.
        """
        width, terms = self._width, self._terms[section.end]
        fraction: Real = np.atleast_1d(np.asarray(fractions, float))
        equations = np.concatenate([self._entering[section.end], self._node[section.end]])
        state = np.concatenate([self._node[section.start], self._entering[section.end]])
        forcing = np.zeros((self._size, 2 * width), complex)
        forcing[equations, np.arange(2 * width)] = 1
        response = self._solve(forcing)
        drawn = sum_terms(terms, 1 - fraction)[:, :, width : width + 3]
        to_fault = sum_terms(terms, fraction)[:, :3]
        open_circuit = to_fault @ self._prefault[state]
        thevenin = -to_fault @ response[state] @ drawn
        current = _fault_currents(open_circuit, thevenin, fault_type, resistance_ohm, ground_resistance_ohm)
        solution = self._prefault + (drawn @ current[..., None])[..., 0] @ response.T
        voltage = open_circuit - (thevenin @ current[..., None])[..., 0]
        return ShortCircuit(
            self.line, fault_type, self._measure(self._prefault), self._measure(solution), voltage, current
        )

    def _measure(self, solution: Complex) -> dict[str, Phasors]:
        return {
            name: Phasors(
                solution[..., self._bus[name]],
                solution[..., feed[:3]],
                solution[..., feed[3:]].sum(axis=-1) if len(feed) > 3 else None,
            )
            for name, feed in self._feed.items()
        }


def _fault_currents(
    open_circuit: Complex,
    thevenin: Complex,
    fault_type: str,
    resistance_ohm: float,
    ground_resistance_ohm: float,
) -> Complex:
    """If = P (P' Zth P + Rf)^-1 P' V, where each column of P is one of the fault's paths among the phases."""
    if fault_type not in FAULT_TYPES:
        raise InputError(f"{fault_type!r} is not a fault type; use one of {', '.join(FAULT_TYPES)}")
    if not (resistance_ohm >= 0 and ground_resistance_ohm >= 0):
        raise InputError("a fault's resistance can't be negative")
    paths = np.eye(3)[:, faulted_phases(fault_type)]
    if fault_type in ("AB", "BC", "CA"):
        paths = paths[:, :1] - paths[:, 1:]
    count = paths.shape[1]
    resistance = resistance_ohm * np.eye(count) + ground_resistance_ohm * (count > 1)
    try:
        loops = np.linalg.solve(paths.T @ thevenin @ paths + resistance, (open_circuit @ paths)[..., None])
    except np.linalg.LinAlgError:
        raise InputError("no impedance limits this fault's current; check the line's constants") from None
    return (paths @ loops)[..., 0]


@one_blas_thread
def solve_fault(
    line: Line,
    point: Point,
    fault_type: str,
    resistance_ohm: float = 0.0,
    *,
    ground_resistance_ohm: float = 0.0,
    emf_pu: Mapping[str, complex] | None = None,
    loads_mva: Mapping[str, complex] | None = None,
    parallel: bool = False,
) -> ShortCircuit:
    """One fault at one point, as a ShortCircuit of one row. See `Network` and `Network.faults`."""
    network = Network(line, emf_pu=emf_pu, loads_mva=loads_mva, parallel=parallel)
    return network.fault_at(point, fault_type, resistance_ohm, ground_resistance_ohm)
