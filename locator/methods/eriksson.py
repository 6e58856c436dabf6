"""Eriksson's method, from one end, with the source impedances.

    V = m Z1 I + Rf dI (Zs + Z1 + Zr) / ((1 - m) Z1 + Zr)

V, I and dI are as in Takagi's method. The last factor turns the local change of current into the fault's
whole current, and asking for a real Rf gives a quadratic in m. Zr is the far source's positive-sequence
impedance from the line file, in primary ohms. Zs is measured as -dV / dI, so it suits the system as it stood.
It is exact at any load, resistance and source angle, if Zr is right and no other path joins the two buses.
The method is that of Eriksson, Saha and Rockefeller 1985; the equation is derived here by superposition.
"""

from locator.line.sequence import POSITIVE
from locator.methods.estimate import CannotLocate, Reading
from locator.methods.one_ended import LoopAt, OneEnd, with_infeed
from locator.methods.route import Roots


def eriksson(end: OneEnd) -> Reading:
    if lacking := end.sources_lacking(POSITIVE):
        raise CannotLocate(f"Needs the source impedance behind {' and '.join(lacking)}.")
    end.require_prefault()

    def equation(at: LoopAt) -> Roots:
        beyond = end.admittance_beyond(at, POSITIVE)
        return with_infeed(at, at.current_change, at.voltage_change, at.leg.section.z1, beyond)

    return end.locate(equation)
