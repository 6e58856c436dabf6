"""Whether the fault is on this line: by current differential, or else by a directional element."""

import numpy as np

from locator.checks.tap import Tap
from locator.line import Line
from locator.line.sequence import NEGATIVE, POSITIVE, ZERO, Complex, to_sequence
from locator.signals.differential import THROUGH_BELOW as SAMPLES_THROUGH_BELOW
from locator.signals.measurement import Measurement
from locator.signals.trace import CURRENTS, VOLTAGES

# Of the change in the ends' currents, nearly all stays in a faulted line, and only the CTs' errors in a sound
# one.
THROUGH_BELOW = 0.2
# Looking back from a fault behind it, a recorder sees at least the line's own impedance.
BEHIND_ABOVE = 0.6
# An untransposed neighbour induces up to this share of its zero-sequence voltage in the other sequences.
CROSS_COUPLING = 0.08
LEAST_LOAD_A = 50.0
WEAK_SYSTEM_OHM = 200.0

# Machines and lines have a Z2 like their Z1. So many times as much is an inverter's.
INVERTER_Z2 = 5.0


def inflow_a(line: Line, ends: dict[str, Measurement]) -> tuple[Complex, float]:
    """The change of current that enters and does not leave, and its share of all the change at the ends."""
    prefault = all(end.prefault is not None for end in ends.values())
    carried = Tap(line).carry({name: end.change if prefault else end.fault for name, end in ends.items()})
    inflow, compared = carried[:, CURRENTS].sum(axis=0), carried[:, CURRENTS]
    if not prefault and any(end.recording.span.gradual for end in ends.values()):
        # The load may dwarf such a fault, but it has no zero or negative sequence.
        compared = to_sequence(compared)[:, [ZERO, NEGATIVE]]
    # A fault on the next circuit can dip both buses alike, and change the current by no more than the errors.
    least_a = max(_least_for_dip_a(end) for end in ends.values()) if prefault else 0.0
    through_a = max(np.linalg.norm(compared, axis=1).sum(), least_a)
    return inflow, float(np.linalg.norm(compared.sum(axis=0)) / (through_a + 1e-9))


def _least_for_dip_a(end: Measurement) -> float:
    """What the change of voltage would draw from a very weak system. Zero sequence may cost no current."""
    change_v = end.change[VOLTAGES]
    return float(np.linalg.norm(change_v - change_v.mean()) / WEAK_SYSTEM_OHM)


def passes_through(line: Line, ends: dict[str, Measurement]) -> bool:
    """By the phasors, or where the current is no steady sine, by every cycle of the samples."""
    first = next(iter(ends.values()))
    by_samples = first.prefault is not None and (first.inflow_share or 1) < SAMPLES_THROUGH_BELOW
    return by_samples or inflow_a(line, ends)[1] <= THROUGH_BELOW


def through_misfit(line: Line, ends: dict[str, Measurement]) -> float:
    """How far the ends' voltages are from those of a sound line. Errors of Z1 and of VTs stay under 1.

    Only positive and negative sequence count, as a fault on a circuit nearby induces any zero sequence.
    """
    changes = {name: end.change for name, end in ends.items()}
    voltages = to_sequence(Tap(line).carry(changes)[:, VOLTAGES])
    apart_v, aerial = voltages - voltages.mean(axis=0), [POSITIVE, NEGATIVE]
    line_ohm = abs(sum(section.z1 for section in line.sections))
    drop_v = line_ohm * max(np.linalg.norm(to_sequence(c[CURRENTS])[aerial]) for c in changes.values())
    change_v = max(np.linalg.norm(to_sequence(change[VOLTAGES])) for change in changes.values())
    allowed_v = 0.3 * drop_v + 0.03 * change_v + CROSS_COUPLING * np.abs(apart_v[:, ZERO]).sum()
    misfit = float(np.linalg.norm(apart_v[:, aerial], axis=1).sum() / (allowed_v + 1e-9)) ** 2
    # The voltages only guard against miswired CTs. They then rank the hypotheses, and reject none.
    return misfit / (1 + misfit) if _load_proves_wiring(line, ends) else misfit


def _load_proves_wiring(line: Line, ends: dict[str, Measurement]) -> bool:
    """Whether each phase carried real power through the line before the fault, and it all came out."""
    prefaults = {name: end.prefault for name, end in ends.items() if end.prefault is not None}
    if len(prefaults) < len(ends):
        return False
    carried = Tap(line).carry(prefaults)
    real_a = (carried[:, CURRENTS] * np.exp(-1j * np.angle(carried[:, VOLTAGES]))).real
    through_a = np.abs(real_a).max(axis=0)
    return bool(((through_a > LEAST_LOAD_A) & (np.abs(real_a.sum(axis=0)) < 0.15 * through_a)).all())


def backward_ohm(end: Measurement) -> float:
    """The impedance that the change sees, Z = -dV / dI, by least squares over positive and negative sequence.

    It is the source's for a fault in front, and minus that of the line and all beyond it for one behind.
    """
    voltages, currents = to_sequence(end.change[VOLTAGES]), to_sequence(end.change[CURRENTS])
    balanced = abs(currents[NEGATIVE]) < 0.2 * abs(currents[POSITIVE]) and not end.recording.span.gradual
    if end.prefault is None and balanced:
        # Balanced, and with no prefault, only the flow of reactive power tells.
        forward = (voltages[POSITIVE] * currents[POSITIVE].conjugate() * np.exp(-1j)).real >= 0
        return np.inf if forward or abs(voltages[POSITIVE]) < 1e3 else -np.inf
    used = [NEGATIVE] if end.prefault is None else [POSITIVE, NEGATIVE]
    unbalance_v, unbalance_a = (abs(x[NEGATIVE]) / (abs(x[POSITIVE]) + 1e-9) for x in (voltages, currents))
    if end.prefault is not None and unbalance_v > max(INVERTER_Z2 * unbalance_a, 0.3):
        # Inverters give no negative sequence, and a positive one at any angle. Their transformer is honest.
        used = [ZERO] if abs(currents[ZERO]) > 0.2 * abs(currents[POSITIVE]) else []
    impedance = -np.vdot(currents[used], voltages[used]) / (
        np.vdot(currents[used], currents[used]).real + 1e-9
    )
    # Along 60 degrees, which both a source and a load are near enough to.
    return float((impedance * np.exp(-1j * np.pi / 3)).real)


def is_behind(line: Line, end: Measurement) -> bool:
    others = [name for name in line.terminal_names if name != end.terminal]
    paths_ohm = [sum(leg.section.x1 for leg in line.path(end.terminal, other)) for other in others]
    lumps_ohm = sum(min(terminal.series.x1, 0) for terminal in line.terminals if terminal.series)
    # Two far sources in parallel halve what lies beyond the tap.
    least_ohm = (min(paths_ohm, default=line.sections[0].x1) + lumps_ohm) / max(len(others), 1)
    return backward_ohm(end) < -BEHIND_ABOVE * max(least_ohm, 0.1 * line.sections[0].x1)
