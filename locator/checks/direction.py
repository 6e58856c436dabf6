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


def inflow_a(line: Line, ends: dict[str, Measurement]) -> tuple[Complex, float]:
    """The change of current that enters and does not leave, and its share of all the change at the ends."""
    prefault = all(end.prefault is not None for end in ends.values())
    carried = Tap(line).carry({name: end.change if prefault else end.fault for name, end in ends.items()})
    inflow, compared = carried[:, CURRENTS].sum(axis=0), carried[:, CURRENTS]
    if not prefault and any(end.recording.span.gradual for end in ends.values()):
        # The load may dwarf such a fault, but it has no zero or negative sequence.
        compared = to_sequence(compared)[:, [ZERO, NEGATIVE]]
    return inflow, float(
        np.linalg.norm(compared.sum(axis=0)) / (np.linalg.norm(compared, axis=1).sum() + 1e-9)
    )


def passes_through(line: Line, ends: dict[str, Measurement]) -> bool:
    """By the phasors, or where the current is no steady sine, by every cycle of the samples."""
    first = next(iter(ends.values()))
    by_samples = first.prefault is not None and (first.inflow_share or 1) < SAMPLES_THROUGH_BELOW
    return by_samples or inflow_a(line, ends)[1] <= THROUGH_BELOW


def through_misfit(line: Line, ends: dict[str, Measurement]) -> float:
    """How far the ends' voltages are from those of a sound line. Errors of Z0 and of VTs stay under 1."""
    changes = {name: end.change for name, end in ends.items()}
    voltages = Tap(line).carry(changes)[:, VOLTAGES]
    line_ohm = sum(section.z_matrix for section in line.sections)
    drop_v = max(np.linalg.norm(change[CURRENTS] @ line_ohm) for change in changes.values())
    change_v = max(np.linalg.norm(change[VOLTAGES]) for change in changes.values())
    mismatch_v = np.linalg.norm(voltages - voltages.mean(axis=0), axis=1).sum()
    return float(mismatch_v / (0.3 * drop_v + 0.03 * change_v + 1e-9)) ** 2


def backward_ohm(end: Measurement) -> float:
    """The impedance that the change sees, Z = -dV / dI, by least squares over positive and negative sequence.

    It is the source's for a fault in front, and minus that of the line and all beyond it for one behind.
    """
    voltages, currents = to_sequence(end.change[VOLTAGES]), to_sequence(end.change[CURRENTS])
    if end.prefault is None and abs(currents[NEGATIVE]) < 0.2 * abs(currents[POSITIVE]):
        # Balanced, and with no prefault, only the flow of reactive power tells.
        forward = (voltages[POSITIVE] * currents[POSITIVE].conjugate() * np.exp(-1j)).real >= 0
        return np.inf if forward or abs(voltages[POSITIVE]) < 1e3 else -np.inf
    used = [NEGATIVE] if end.prefault is None else [POSITIVE, NEGATIVE]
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
