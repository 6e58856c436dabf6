"""The current in the fault, and its resistance.

    If = Is(m) + Ir(m),    Rf = Re(V(m) / If)

Each end's phasors are carried to the fault, in primary units. Ends with no common clock are aligned there,
where they must agree on the voltage. Rf is to ground for one phase, between the phases for two without
ground, and in each phase for two with ground or three. Where a terminal has no record, its current follows
from its source impedance. Without that too, only the recorded ends' share is known, and Rf comes out too
high.
Source: Tziouvaras, Roberts and Benmouyal 1999, section III.
"""

from dataclasses import dataclass

import numpy as np

from locator.line import Line, Phasors, Point, carry, carry_to_node
from locator.line.carrying import branch_admittances, fraction_along, transfer_matrix
from locator.line.sequence import Complex
from locator.methods.delta_vt import knows_zero_sequence_voltage
from locator.methods.loops import loop_weights
from locator.methods.rows import row_phasors
from locator.methods.series_capacitor import capacitor_states
from locator.signals.fault_data import FaultData
from locator.signals.fault_type import faulted_phases


@dataclass(frozen=True)
class FaultPath:
    voltages_v: Complex
    currents_a: Complex
    """Into the fault, in the order of `FaultData.phases`."""
    current_a: float
    """RMS, in the faulted phase that carries most."""
    resistance_ohm: float | None
    """May come out a little below zero for a bolted fault. None if it can't be worked out."""
    complete: bool
    """False where a terminal's infeed is unknown and left out."""
    misfit_v: float
    """How far the two sides disagree on the voltage there, and how far that is from a resistance's."""


def fault_path(data: FaultData, point: Point, row: int | None = None) -> FaultPath:
    """For a fault at this point, in one row or weighted over the fault window.

    Series capacitors are taken in the state that suits the point best.
    """
    paths = (path_as_given(state.data, point, row) for state in capacitor_states(data))
    return min(paths, key=lambda path: path.misfit_v)


def path_as_given(data: FaultData, point: Point, row: int | None = None) -> FaultPath:
    line = data.line.in_phase_order(data.phases)
    turns = aligned_at_fault(data, point, row)
    ends = {name: at.turned(turns[name]) for name, at in row_phasors(data, row).items()}
    # One terminal on each side of the fault is enough: the others join its current at their taps.
    sides = {line.path_to(name, point)[-1].forward: name for name in reversed(ends)}
    arriving = [carry(line, ends, name, point) for name in sides.values()]
    grounded = [
        at
        for name, at in zip(sides.values(), arriving, strict=True)
        if knows_zero_sequence_voltage(line.terminal(name), data.ends[name])
    ]
    voltage = np.mean([at.voltage for at in grounded or arriving], axis=0)
    current = np.sum([at.current for at in arriving], axis=0)
    complete = len(ends) == len(line.terminals)
    if len(sides) == 1:
        (name,) = sides.values()
        current, complete = _with_far_side(data, line, name, point, arriving[0], turns)
    phases = faulted_phases(data.fault_type)
    resistance = _resistance(data.fault_type, voltage, current) if grounded or len(phases) > 1 else None
    loop = loop_weights(data.fault_type)
    reactive_v = (voltage @ loop * np.exp(-1j * np.angle(current @ loop))).imag
    misfit_v = np.hypot(reactive_v, np.linalg.norm(arriving[0].voltage - arriving[-1].voltage))
    return FaultPath(
        voltage, current, float(np.abs(current[phases]).max()), resistance, complete, float(misfit_v)
    )


def _resistance(fault_type: str, voltage: Complex, current: Complex) -> float | None:
    loop = loop_weights(fault_type)
    with np.errstate(all="ignore"):
        resistance = float(((voltage @ loop) / (current @ loop)).real)
    between_phases = len(fault_type) == 2 and "G" not in fault_type
    return resistance * (2 if between_phases else 1) if np.isfinite(resistance) else None


def aligned_at_fault(data: FaultData, point: Point, row: int | None = None) -> dict[str, complex]:
    """The turn that puts each end on one clock: 1 if all are aligned, else so that the voltages agree."""
    turns = dict.fromkeys(data.ends, 1 + 0j)
    if all(end.alignment_deg is not None for end in data.ends.values()):
        return turns
    line = data.line.in_phase_order(data.phases)
    sides: dict[bool, dict[str, Phasors]] = {}
    for name, at in row_phasors(data, row).items():
        side = sides.setdefault(line.path_to(name, point)[-1].forward, {})
        if side:
            turns[name] = _turn_at_tap(line, side, name, at, point)
        side[name] = at.turned(turns[name])
    voltages = [carry(line, side, next(iter(side)), point).voltage for side in sides.values()]
    return {
        name: turns[name] * _turn(voltage, voltages[0])
        for side, voltage in zip(sides.values(), voltages, strict=True)
        for name in side
    }


def _turn_at_tap(line: Line, side: dict[str, Phasors], name: str, at: Phasors, point: Point) -> complex:
    anchor = next(iter(side))
    shared = {leg.entry for leg in line.path_to(anchor, point)}
    tap = next(leg.entry for leg in line.path_to(name, point) if leg.entry in shared)
    own = carry_to_node(line, {name: at}, name, tap).voltage
    return _turn(own, carry_to_node(line, side, anchor, tap).voltage)


def _turn(voltage: Complex, reference: Complex) -> complex:
    return complex(np.exp(1j * np.angle(np.vdot(voltage - voltage.mean(), reference - reference.mean()))))


def _with_far_side(
    data: FaultData, line: Line, name: str, point: Point, at: Phasors, turns: dict[str, complex]
) -> tuple[Complex, bool]:
    """The fault's current when all the records are on one side of it, and whether that is the whole of it."""
    leg = line.path_to(name, point)[-1]
    far = [line.terminal(on.exit) for on in line.branch(leg) if on.exit in line.terminal_names]
    prefault = {
        terminal: Phasors(end.prefault_voltages_v, end.prefault_currents_a).turned(turns[terminal])
        for terminal, end in data.ends.items()
        if end.prefault_voltages_v is not None and end.prefault_currents_a is not None
    }
    near_known = len(data.ends) + len(far) == len(line.terminals)
    if name not in prefault:
        return at.current, near_known and not far
    before = carry(line, prefault, name, point)
    entry = branch_admittances(line, name, sources=True)[leg.exit]
    moved = transfer_matrix(leg.section, fraction_along(line, leg, point.distance)) @ np.vstack(
        [np.eye(3), entry]
    )
    beyond = moved[3:] @ np.linalg.inv(moved[:3])
    current = at.current - before.current - beyond @ (at.voltage - before.voltage)
    return current, near_known and all(terminal.source_z1 and terminal.source_z0 for terminal in far)
