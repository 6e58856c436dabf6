"""The residuals: what must be zero if the fault is at a given place.

With (Vs, Is) and (Vr, Ir) carried there from the two sides, and If = Is + Ir:

    Vs - Vr             before the fault and in it: the place has one voltage
    If                  before the fault, and in the sound phases during it
    Im(Vf conj(If))     in each faulted loop, over |If|: the fault is a resistance
    V0 and V2           at each bus before the fault: the system was balanced
    expected - measured at a far end with only some channels (see `partial_end`)

Currents are multiplied by the line's |Z1|, and all is divided by the nominal phase voltage. Each complex
residual gives two real ones. One steady fault at one place is assumed.
"""

import numpy as np

from locator.estimate.error_budget import ErrorSource, any_angle, each_alone
from locator.estimate.model import PhasorModel
from locator.estimate.network import BALANCED, Network, Recorded, Side, Unrecorded
from locator.estimate.terminals import FAULT, PREFAULT, on_currents
from locator.line import Section
from locator.line.sequence import NEGATIVE, SEQUENCE_FROM_PHASE, ZERO, Complex, Real
from locator.priors import ErrorKind
from locator.signals.fault_type import faulted_phases
from locator.signals.trace import CURRENTS, VOLTAGES

PHASES = np.eye(3)


def residuals_at(network: Network, section: Section, fractions: Real) -> Real:
    """Shaped (errors, places, residuals), in per unit. The last is no residual, but the resistive voltage."""
    model = network.model
    sides = network.sides(section, fractions)
    voltages, inflow, mismatches = _at_fault(network, *sides)
    states = [PREFAULT, FAULT] if model.has_prefault else [FAULT]
    zero_v = [mismatch[..., state, :] for mismatch in mismatches for state in states]
    zero_a = [inflow[..., FAULT, :] @ _sound_paths(model.fault_type).T * _recorded_share(sides, inflow)]
    if model.has_prefault:
        zero_v += [_bus_unbalance(network, name) for name in model.ends]
        if len(model.ends) > 1:
            zero_a.append(_prefault_inflow(network, voltages, inflow))
    if model.partial:
        near = next(side for side in sides if isinstance(side, Recorded))
        onward = network.budget.sum(near.phasors, -on_currents(inflow * (np.arange(2) == FAULT)[:, None]))
        zero_v.append(
            model.partial.residuals(network.budget, model.line, model.priors, section, fractions, onward)
        )
    along_current_v = _fault_voltages(network, voltages[..., FAULT, :], inflow[..., FAULT, :])
    complexes = [*zero_v, *(current * abs(model.line_z1) for current in zero_a)]
    # One angle reference for any record, or interpolating along the line would depend on the recorder's.
    first = next(iter(model.ends.values())).fault
    turn = np.exp(-1j * np.angle((first[VOLTAGES] + model.line_z1 * first[CURRENTS]) @ BALANCED.conj()))
    complexes = [part * turn for part in complexes]
    parts = [*(part.real for part in complexes), *(part.imag for part in complexes)]
    parts += [along_current_v.imag, along_current_v.real[..., :1]]
    table = np.zeros((network.budget.size, len(fractions), sum(part.shape[-1] for part in parts)))
    column = 0
    for part in parts:
        table[: len(part), :, column : column + part.shape[-1]] = part
        column += part.shape[-1]
    return table / model.base_v


def current_residual_count(model: PhasorModel) -> int:
    return 2 * len(_sound_paths(model.fault_type)) + 6 * (model.has_prefault and len(model.ends) > 1)


def _at_fault(network: Network, near: Side, far: Side) -> tuple[Complex, Complex, list[Complex]]:
    """The voltages at the place, the current that leaves the line there, and every mismatch of voltage."""
    budget = network.budget
    if isinstance(near, Unrecorded):
        near, far = far, near
    assert isinstance(near, Recorded)
    voltages, currents = near.phasors[..., VOLTAGES], near.phasors[..., CURRENTS]
    if isinstance(far, Recorded):
        mismatch = budget.sum(voltages, -far.phasors[..., VOLTAGES])
        total = budget.sum(near.phasors, far.phasors)
        return total[..., VOLTAGES] / 2, total[..., CURRENTS], [mismatch, *near.mismatches, *far.mismatches]
    model = network.model
    if len(model.line.terminals) == 1 and model.has_prefault:
        far = _with_feeder_load(network, far)
    inflow = budget.sum(currents, network.inflow_from(far, near.phasors, "fault"))
    if model.has_prefault and (far.has_source or len(model.ends) == 1) and not network.state.far_open:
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
    before, usual = next(iter(network.measured.values()))[0, 0, PREFAULT], network.model.priors.load
    load_s = (before[CURRENTS] @ BALANCED.conj()) / (before[VOLTAGES] @ BALANCED.conj())
    spreads = any_angle(np.diag(usual.feeder_admittance_spread).astype(complex))[:, None] * load_s
    admittance = network.budget.add(far.admittance, (ErrorSource(ErrorKind.LOAD, "feeder"), spreads))
    admittance[0] += load_s * np.array(usual.feeder_admittance)
    return far._replace(admittance=admittance)


def _with_far_asymmetry(network: Network, inflow: Complex) -> Complex:
    """The unrecorded side is modelled as balanced, and its unbalance puts a little current in every phase."""
    size_a = network.model.priors.sources.asymmetry * np.abs(inflow[0, :, FAULT]).max(axis=-1)
    effects = (
        any_angle(each_alone(np.ones(3)))[:, None, None, :] * size_a[:, None, None] * np.array([[0], [1]])
    )
    return network.budget.add(inflow, (ErrorSource(ErrorKind.INFEED, "asymmetry"), effects))


def _sound_paths(fault_type: str) -> Real:
    """Combinations of the phases' currents that the fault leaves at nothing."""
    faulted = faulted_phases(fault_type)
    paths = [PHASES[phase] for phase in range(3) if phase not in faulted]
    if len(faulted) == 2 and "G" not in fault_type:
        paths.append(PHASES[faulted].sum(axis=0))
    return np.array(paths).reshape(-1, 3)


def _bus_unbalance(network: Network, name: str) -> Complex:
    model = network.model
    unbalance = network.measured[name][..., PREFAULT, VOLTAGES] @ SEQUENCE_FROM_PHASE[:, [ZERO, NEGATIVE]]
    usual = model.priors.load
    usual_v = model.base_v * (
        usual.feeder_bus_unbalance if model.line.voltage_kv < 50 else usual.bus_unbalance
    )
    # A leak unbalances it too: a third of it is in each sequence, and comes from two sources.
    spread_v = np.hypot(usual_v, model.leak_a * abs(model.line_z1) / 6)
    # Measured from the bus's own voltage, a standing unbalance is the same in every event.
    turn = np.exp(1j * np.angle(network.measured[name][0, 0, PREFAULT, VOLTAGES] @ BALANCED.conj()))
    effects = any_angle(each_alone(np.full(2, spread_v * turn)))[:, None]
    return network.budget.add(unbalance, (ErrorSource(ErrorKind.VT, ("bus", name)), effects))


def _prefault_inflow(network: Network, voltages: Complex, inflow: Complex) -> Complex:
    before, phase = inflow[..., PREFAULT, :], network.model.leak_phase
    if phase is None:
        return before
    voltage = voltages[0, :, PREFAULT, phase]
    leak = (network.model.leak_a * voltage / np.abs(voltage))[:, None] * PHASES[phase]
    effects = np.stack([leak, 1j * network.model.priors.fault.leak_angle_rad * leak])
    return network.budget.add(before, (ErrorSource(ErrorKind.LOAD, "leak"), effects))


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
    budget, fault_type, usual = network.budget, network.model.fault_type, network.model.priors.fault
    loops = _loops(fault_type)
    voltage, current = voltages @ loops.T, inflow @ loops.T
    size_a = np.abs(current[0]) + 1e-9
    heading = current[0].conj() / size_a
    swing = -1j * voltage[0] * heading * (current * heading).imag / size_a
    turned = budget.sum(voltage * heading, swing)
    size_v = np.abs(turned[0].real)
    slack_v = usual.arc_angle_rad * size_v
    if "G" in fault_type:
        most_v = usual.footing_reactance_ohm * size_a
        footing_v = most_v * np.tanh(usual.footing_reactance * size_v / most_v)
        slack_v[:, -1] = np.hypot(slack_v, footing_v)[:, -1]
    slacks_v = np.eye(len(loops))[:, None, :] * slack_v
    if len(loops) > 1:
        # Unequal paths pass reactive power from one loop to the other, but still take none between them.
        passed_va = usual.unequal_paths * np.sqrt((size_v * size_a).prod(axis=-1, keepdims=True))
        slacks_v = np.concatenate([slacks_v, (passed_va / size_a * [1, -1])[None]])
    return budget.add(turned, (ErrorSource(ErrorKind.FAULT_PATH), 1j * slacks_v))
