"""What must be nothing if the fault is at a given place.

The voltages carried there from each side agree, before the fault and in it. No current leaves the line before
the fault, nor by a sound phase in it. The fault takes no reactive power. Each bus was balanced beforehand.
"""

import numpy as np

from locator.estimate import priors
from locator.estimate.evidence import Evidence
from locator.estimate.ledger import Cause, any_angle, each_alone
from locator.estimate.network import BALANCED, Network, Recorded, Side, Unrecorded
from locator.estimate.priors import Kind
from locator.estimate.terminals import FAULT, PREFAULT
from locator.line import Section
from locator.line.sequence import NEGATIVE, SEQUENCE_FROM_PHASE, ZERO, Complex, Real
from locator.signals.fault_type import faulted_phases
from locator.signals.trace import CURRENTS, VOLTAGES

PHASES = np.eye(3)


def residuals_at(network: Network, section: Section, fractions: Real) -> Real:
    """Shaped (errors, places, residuals), in per unit. The last is no residual, but the resistive voltage."""
    evidence = network.evidence
    sides = network.sides(section, fractions)
    voltages, inflow, mismatches = _at_fault(network, *sides)
    states = [PREFAULT, FAULT] if evidence.has_prefault else [FAULT]
    zero_v = [mismatch[..., state, :] for mismatch in mismatches for state in states]
    zero_a = [inflow[..., FAULT, :] @ _sound_paths(evidence.fault_type).T * _recorded_share(sides, inflow)]
    if evidence.has_prefault:
        zero_v += [_bus_unbalance(network, name) for name in evidence.ends]
        if len(evidence.ends) > 1:
            zero_a.append(_prefault_inflow(network, voltages, inflow))
    along_current_v = _fault_voltages(network, voltages[..., FAULT, :], inflow[..., FAULT, :])
    complexes = [*zero_v, *(current * abs(evidence.line_z1) for current in zero_a)]
    parts = [*(part.real for part in complexes), *(part.imag for part in complexes)]
    parts += [along_current_v.imag, along_current_v.real[..., :1]]
    table = np.zeros((network.ledger.size, len(fractions), sum(part.shape[-1] for part in parts)))
    column = 0
    for part in parts:
        table[: len(part), :, column : column + part.shape[-1]] = part
        column += part.shape[-1]
    return table / evidence.base_v


def current_residual_count(evidence: Evidence) -> int:
    return 2 * len(_sound_paths(evidence.fault_type)) + 6 * (evidence.has_prefault and len(evidence.ends) > 1)


def _at_fault(network: Network, near: Side, far: Side) -> tuple[Complex, Complex, list[Complex]]:
    """The voltages at the place, the current that leaves the line there, and every mismatch of voltage."""
    ledger = network.ledger
    if isinstance(near, Unrecorded):
        near, far = far, near
    assert isinstance(near, Recorded)
    voltages, currents = near.phasors[..., VOLTAGES], near.phasors[..., CURRENTS]
    if isinstance(far, Recorded):
        mismatch = ledger.sum(voltages, -far.phasors[..., VOLTAGES])
        total = ledger.sum(near.phasors, far.phasors)
        return total[..., VOLTAGES] / 2, total[..., CURRENTS], [mismatch, *near.mismatches, *far.mismatches]
    evidence = network.evidence
    if len(evidence.line.terminals) == 1 and evidence.has_prefault:
        far = _with_feeder_load(network, far)
    inflow = ledger.sum(currents, network.inflow_from(far, near.phasors, "fault"))
    if evidence.has_prefault and (far.has_source or len(evidence.ends) == 1):
        # Load that passes the place goes on flowing, so the fault takes only the change.
        inflow[..., FAULT, :] -= inflow[..., PREFAULT, :]
    return voltages, _with_far_asymmetry(network, inflow), list(near.mismatches)


def _recorded_share(sides: tuple[Side, Side], inflow: Complex) -> Real | float:
    """Scales a supposed current back to the recorded one, or more infeed would count as a worse fit."""
    recorded = [side.phasors[0, ..., CURRENTS] for side in sides if isinstance(side, Recorded)]
    if len(recorded) == 2:
        return 1.0
    change_a = np.linalg.norm(recorded[0][:, FAULT] - recorded[0][:, PREFAULT], axis=-1, keepdims=True)
    return np.asarray(change_a / (np.linalg.norm(inflow[0, :, FAULT], axis=-1, keepdims=True) + 1e-9))


def _with_feeder_load(network: Network, far: Unrecorded) -> Unrecorded:
    """Load falls with the voltage, roughly as an impedance would, and may or may not be earthed."""
    before = next(iter(network.measured.values()))[0, 0, PREFAULT]
    load_s = (before[CURRENTS] @ BALANCED.conj()) / (before[VOLTAGES] @ BALANCED.conj())
    spreads = any_angle(np.diag([0.3, 0.5]).astype(complex))[:, None] * load_s
    admittance = network.ledger.add(far.admittance, (Cause(Kind.LOAD, "feeder"), spreads))
    admittance[0] += load_s * np.array([0.8, 0.3])
    return far._replace(admittance=admittance)


def _with_far_asymmetry(network: Network, inflow: Complex) -> Complex:
    """The unrecorded side is modelled as balanced, and its unbalance puts a little current in every phase."""
    size_a = 0.01 * np.abs(inflow[0, :, FAULT]).max(axis=-1)
    effects = (
        any_angle(each_alone(np.ones(3)))[:, None, None, :] * size_a[:, None, None] * np.array([[0], [1]])
    )
    return network.ledger.add(inflow, (Cause(Kind.INFEED, "asymmetry"), effects))


def _sound_paths(fault_type: str) -> Real:
    """Combinations of the phases' currents that the fault leaves at nothing."""
    faulted = faulted_phases(fault_type)
    paths = [PHASES[phase] for phase in range(3) if phase not in faulted]
    if len(faulted) == 2 and "G" not in fault_type:
        paths.append(PHASES[faulted].sum(axis=0))
    return np.array(paths).reshape(-1, 3)


def _bus_unbalance(network: Network, name: str) -> Complex:
    evidence = network.evidence
    unbalance = network.measured[name][..., PREFAULT, VOLTAGES] @ SEQUENCE_FROM_PHASE[:, [ZERO, NEGATIVE]]
    # Single-phase loads unbalance a feeder's bus. So does a leak, a third of it in each sequence, from two
    # sources.
    usual_v = priors.BUS_UNBALANCE * evidence.base_v * (4 if evidence.line.voltage_kv < 50 else 1)
    spread_v = np.hypot(usual_v, evidence.leak_a * abs(evidence.line_z1) / 6)
    return network.ledger.add(
        unbalance, (Cause(Kind.VT, ("bus", name)), any_angle(each_alone(np.full(2, spread_v)))[:, None])
    )


def _prefault_inflow(network: Network, voltages: Complex, inflow: Complex) -> Complex:
    before, phase = inflow[..., PREFAULT, :], network.evidence.leak_phase
    if phase is None:
        return before
    # A tree or a polluted insulator conducts nearly in phase with the voltage, by however much it does.
    voltage = voltages[0, :, PREFAULT, phase]
    leak = (network.evidence.leak_a * voltage / np.abs(voltage))[:, None] * PHASES[phase]
    return network.ledger.add(before, (Cause(Kind.LOAD, "leak"), np.stack([leak, 0.1j * leak])))


def _loops(fault_type: str) -> Real:
    """Combinations of phases in which the fault is a plain resistance, the main one first."""
    faulted = PHASES[faulted_phases(fault_type)]
    if len(faulted) == 1:
        return faulted
    loops = [(faulted[0] - faulted[1]) / np.sqrt(2)]
    if len(faulted) == 3:
        loops.append((faulted[0] + faulted[1] - 2 * faulted[2]) / np.sqrt(6))
    elif "G" in fault_type:
        loops.append(faulted.sum(axis=0) / np.sqrt(2))
    return np.array(loops)


def _fault_voltages(network: Network, voltages: Complex, inflow: Complex) -> Complex:
    """Each loop's voltage, with the loop's fault current as the real axis."""
    ledger, fault_type = network.ledger, network.evidence.fault_type
    loops = _loops(fault_type)
    voltage, current = voltages @ loops.T, inflow @ loops.T
    size_a = np.abs(current[0]) + 1e-9
    heading = current[0].conj() / size_a
    swing = -1j * voltage[0] * heading * (current * heading).imag / size_a
    turned = ledger.sum(voltage * heading, swing)
    size_v = np.abs(turned[0].real)
    slack_v = priors.ARC_ANGLE_RAD * size_v
    if "G" in fault_type:
        footing_v = (
            priors.FOOTING_REACTANCE_OHM
            * size_a
            * np.tanh(priors.FOOTING_REACTANCE_SHARE * size_v / (priors.FOOTING_REACTANCE_OHM * size_a))
        )
        slack_v[:, -1] = np.hypot(slack_v, footing_v)[:, -1]
    slacks_v = np.eye(len(loops))[:, None, :] * slack_v
    if len(loops) > 1:
        # Unequal paths pass reactive power from one loop to the other, but still take none between them.
        passed_va = priors.UNEQUAL_PATHS * np.sqrt((size_v * size_a).prod(axis=-1, keepdims=True))
        slacks_v = np.concatenate([slacks_v, (passed_va / size_a * [1, -1])[None]])
    return ledger.add(turned, (Cause(Kind.FAULT_PATH), 1j * slacks_v))
