"""Takagi's method, from one end.

    m = Im(V conj(dI)) / Im(Z1 I conj(dI))

V and I are the fault loop's, as in the reactance method. dI is the change from the prefault current, less its
zero sequence (the alpha component), which stands for the current in the fault. It is exact at any load
and fault resistance when the positive-sequence impedances of the sources and the line share one angle.
Source: Schweitzer 1990, after Takagi and others 1982; SEL-PROFILE manual, commands T and M.
"""

from locator.methods.estimate import Reading
from locator.methods.one_ended import LoopAt, OneEnd, polarised
from locator.methods.route import Roots


def takagi(end: OneEnd) -> Reading:
    end.require_prefault()
    return end.locate(takagi_equation)


def takagi_equation(at: LoopAt) -> Roots:
    return polarised(at, at.current_change)
