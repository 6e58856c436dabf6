"""Schweitzer's two-ended method, in zero, positive or negative sequence.

    m = Re((Vs - Vr + Z Ir) / (Z (Is + Ir)))

The fault has one voltage, whichever end it is worked out from. V, I and Z are those of one sequence, in
primary units, with both currents flowing into the line and both ends on one clock. Load, fault resistance and
the sources play no part. Zero sequence also depends on Z0, and on a parallel circuit's current.
Source: SEL-PROFILE manual, command S; Schweitzer 1990.
"""

import numpy as np

from locator.line.sequence import ZERO
from locator.methods.delta_vt import require_zero_sequence_voltage
from locator.methods.estimate import Reading
from locator.methods.route import Roots
from locator.methods.two_ended import Side, TwoEnds, feeds_a_fault, require_alignment, require_sequence

NO_FAULT_CURRENT = "The two ends' currents cancel in this sequence, as if the line itself were sound."


def schweitzer(pair: TwoEnds, sequence: int) -> Reading:
    data = pair.data
    require_sequence(data.fault_type, sequence)
    require_alignment(data)
    if sequence == ZERO:
        for name in (pair.near, pair.far):
            require_zero_sequence_voltage(data.line.terminal(name), data.ends[name])
    reading = pair.route.reading_at_roots(pair.roots(_equation, sequence), data.weights, NO_FAULT_CURRENT)
    return reading.on_coupled_line(pair.compensated) if sequence == ZERO and data.line.is_coupled else reading


def _equation(near: Side, far: Side) -> Roots:
    move = ((near.voltage - far.voltage) / (near.drop + far.drop)).real
    return np.where(feeds_a_fault(near.current, far.current), move, np.nan), None
