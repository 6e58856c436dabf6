"""The modified Takagi method, from one end, for faults to ground.

    m = Im(V conj(IR) exp(-jT)) / Im(Z1 I conj(IR) exp(-jT))
    T = angle of (Z0s + Z0 + Z0r) / ((1 - m) Z0 + Z0r)

The residual current IR stands for the fault's, so no prefault is needed. T turns it into phase with the
fault's current. It depends on m, and the two are solved together. Z0r is the far source's impedance from the
line file, in primary ohms, and Z0s is measured as -V0 / I0. Without Z0r, T is 0, which is exact when the
zero-sequence impedances share one angle. For two phases to ground, V and I are the sums of the two phases'.
Source: Zimmerman and Costello 2004, equations 6 and 7.
"""

import numpy as np

from locator.line.sequence import ZERO
from locator.methods.estimate import CannotLocate, Reading
from locator.methods.loops import has_ground_current
from locator.methods.one_ended import LoopAt, OneEnd, polarised, with_infeed
from locator.methods.route import Roots
from locator.signals.fault_type import faulted_phases


def modified_takagi(end: OneEnd) -> Reading:
    if not has_ground_current(end.data.fault_type):
        raise CannotLocate("Needs a fault with current to ground.")
    loop = np.zeros(3, complex)
    loop[faulted_phases(end.data.fault_type)] = 1

    def corrected(at: LoopAt) -> Roots:
        beyond = end.admittance_beyond(at, ZERO)
        return with_infeed(at, at.residual_current, at.residual_voltage, at.leg.section.z0, beyond)

    if lacking := end.sources_lacking(ZERO):
        reading = end.locate(lambda at: polarised(at, at.residual_current), loop)
        reading = reading.noting(
            f"No angle correction: it needs the source Z0 behind {' and '.join(lacking)}."
        )
    else:
        reading = end.locate(corrected, loop)
    return reading.noting("Assumes the same resistance in both phases." if loop.sum() == 2 else None)
