"""The angle between two recorders' clocks, from the load that both saw before the fault.

One end's prefault phasors are carried through its lumps and along the line, and compared in positive
sequence with the other's: at the reference end, or at the tap where a third terminal's current joins.
Source: SEL-PROFILE manual, appendix B (voltages); Bartz and Schweitzer 1986 (currents).
"""

from typing import Literal

import numpy as np

from locator.line import Line, Phasors, carry_to_node
from locator.line.sequence import POSITIVE, to_sequence
from locator.signals.fault_data import End

# Below this share of nominal the line was dead, and the phasor's angle is noise.
LIVE_VOLTAGE = 0.2
LEAST_CURRENT_A = 1.0


def alignment_angle_deg(
    line: Line,
    reference: End,
    other: End,
    by: Literal["voltage", "current"] = "voltage",
    *,
    column: int | None = None,
) -> float | None:
    """The angle to subtract from the other end's phasors, or None where the prefault can't give it.

    Currents can be compared only where no third terminal joins between the two ends. With `column`, that one
    phase is compared in place of the positive sequence.
    """
    taps = line.taps_between(reference.terminal, other.terminal)
    if len(taps) > (1 if by == "voltage" else 0):
        return None
    node = taps[0] if taps else reference.terminal
    carried = []
    for end in (reference, other):
        if end.prefault_voltages_v is None or end.prefault_currents_a is None:
            return None
        measured = Phasors(end.prefault_voltages_v, end.prefault_currents_a)
        carried.append(carry_to_node(line, {end.terminal: measured}, end.terminal, node))
    near, far = carried
    if by == "voltage":
        pair, least = (near.voltage, far.voltage), LIVE_VOLTAGE * line.phase_voltage_v
    else:
        pair, least = (near.current, -far.current), LEAST_CURRENT_A
    compared = to_sequence(pair)[:, POSITIVE] if column is None else np.array(pair)[:, column]
    if not np.all(np.abs(compared) > least):
        return None
    return float(np.angle(compared[1] / compared[0], deg=True))
