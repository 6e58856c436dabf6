"""Novosel's method, from one end, for a line that feeds load.

    V = m Z1 I + Rf dI (Zs + Z1 + Zload) / ((1 - m) Z1 + Zload)
    Zs = -dV / dI,    Zload = Vpre / Ipre - Z1

This is Eriksson's quadratic with the load in place of the far source, and both impedances measured, in
primary ohms. It is exact when all that lies beyond the fault is a constant impedance. A source at the far end
breaks that assumption, which matters as soon as the fault has resistance.
The method is that of Novosel and others for radial lines; the equation is derived here by superposition.
"""

from locator.methods.estimate import Reading
from locator.methods.one_ended import LoopAt, OneEnd, with_infeed
from locator.methods.route import Roots


def novosel(end: OneEnd) -> Reading:
    end.require_prefault()
    reading = end.locate(novosel_equation)
    if len(end.line.terminals) > 1:
        return reading.noting("Assumes load, and no source, at the far end.")
    return reading


def novosel_equation(at: LoopAt) -> Roots:
    load = at.prefault_current / at.prefault_voltage
    return with_infeed(at, at.current_change, at.voltage_change, at.leg.section.z1, load)
