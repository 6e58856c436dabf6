"""The simple reactance method, from one end.

    m = Im(V / I) / X1

V and I are the fault loop's, in primary volts and amperes: VA and IA + k IR for A to ground, with
k = (Z0 - Z1) / 3 Z1, and VAB and IA - IB between phases. With a parallel circuit's residual current Ip,
I also holds Ip Z0m / 3 Z1. It needs no prefault, and is exact when the fault has no resistance or its current
is in phase with I. Load and infeed move it far otherwise.
Source: SEL-PROFILE manual, commands X and M; Schweitzer 1990, which also gives the walk through unlike
sections.
"""

from locator.methods.estimate import Reading
from locator.methods.one_ended import LoopAt, OneEnd, polarised
from locator.methods.route import Roots


def reactance(end: OneEnd) -> Reading:
    return end.locate(reactance_equation)


def reactance_equation(at: LoopAt) -> Roots:
    return polarised(at, at.drop / at.leg.section.z1)
