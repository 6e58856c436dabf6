"""The two-ended method for a long line, in closed form with distributed constants.

    m = Re(atanh((Vs - Vr') / (Zc (Is + Ir'))) / g),    g = sqrt(Z1 Y1),    Zc = sqrt(Z1 / Y1)

Vr' and Ir' are the far end's positive-sequence phasors, carried to the near end of the section as if it were
sound. Primary units, currents into the line, both ends on one clock. It works for every type of fault and
needs no iteration. Without capacitance it becomes Schweitzer's equation. It takes each section as transposed.
Derived here from the telegrapher's equations.
"""

import numpy as np

from locator.line import Leg, Phasors
from locator.line.carrying import chain_constants
from locator.line.sequence import POSITIVE, to_sequence
from locator.methods.estimate import Reading
from locator.methods.route import Roots
from locator.methods.schweitzer import NO_FAULT_CURRENT
from locator.methods.two_ended import TwoEnds, feeds_a_fault, require_alignment


def long_line(pair: TwoEnds) -> Reading:
    require_alignment(pair.data)
    with np.errstate(all="ignore"):
        roots = [_solve(*entering) for entering in pair.entering]
    reading = pair.route.reading_at_roots(roots, pair.data.weights, NO_FAULT_CURRENT)
    if not any(leg.section.b1 for leg in pair.route.legs):
        return reading.noting("The line has no b1, so its capacitance is left out.")
    return reading


def _solve(leg: Leg, near: Phasors, far: Phasors) -> Roots:
    z, y = leg.section.z1, leg.section.y1
    near_v, near_i, far_v, far_i = to_sequence([*near[:2], *far[:2]])[..., POSITIVE]
    a, b, c = chain_constants(z, y, 1.0)
    far_v, far_i = a * far_v - b * far_i, a * far_i - c * far_v
    fraction = (near_v - far_v) / (z * (near_i + far_i))
    if y:
        propagation = np.sqrt(z * y)
        fraction = np.arctanh(propagation * fraction) / propagation
    return np.where(feeds_a_fault(near_i, far_i), fraction.real, np.nan), None
