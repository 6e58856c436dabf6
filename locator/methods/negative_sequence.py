"""The two-ended negative-sequence method, which needs no alignment.

    |V2s - m Z1 I2s| = |V2r - (1 - m) Z1 I2r|

The fault's negative-sequence voltage has one magnitude from either end, and squaring gives A m^2 + B m + C =
0. The papers write V2 as -Z2 I2, with Z2 the source's impedance. Primary units, with currents into the line.
Load, fault type, fault resistance and zero sequence play no part, but the fault must be unbalanced.
Source: Tziouvaras, Roberts and Benmouyal 1999, equations 1 to 8; Zimmerman and Costello 2004.
"""

import numpy as np

from locator.line.sequence import NEGATIVE, Complex, Real
from locator.methods.estimate import Reading
from locator.methods.route import Roots, quadratic_roots
from locator.methods.two_ended import THROUGH_CURRENT, Side, TwoEnds, require_sequence

NO_CROSSING = "The voltages worked out from the two ends do not cross."


def negative_sequence(pair: TwoEnds) -> Reading:
    require_sequence(pair.data.fault_type, NEGATIVE)
    return pair.route.reading_at_roots(pair.roots(equal_magnitudes, NEGATIVE), pair.data.weights, NO_CROSSING)


def quadratic_coefficients(
    near_voltage: Complex, near_slope: Complex, far_voltage: Complex, far_slope: Complex
) -> tuple[Real, Real, Real]:
    """A, B and C of |far_voltage - m far_slope|^2 - |near_voltage + m near_slope|^2.

    In the papers' letters the arguments are a + jb, c + jd, |I2R| (e + jf) and |I2R| (g + jh).
    """
    return (
        np.abs(far_slope) ** 2 - np.abs(near_slope) ** 2,
        -2 * (far_voltage * np.conj(far_slope) + near_voltage * np.conj(near_slope)).real,
        np.abs(far_voltage) ** 2 - np.abs(near_voltage) ** 2,
    )


def equal_magnitudes(near: Side, far: Side) -> Roots:
    """Each end's estimate of the voltage grows with distance, so the fault is where far less near falls."""
    a, b, c = quadratic_coefficients(-near.voltage, near.drop, -far.voltage, far.drop)
    rising, falling = quadratic_roots(a, b, c)
    # With current only passing through, both ends draw the same curve and any crossing is noise.
    scale = np.abs(near.voltage * near.drop) + np.abs(far.voltage * far.drop)
    crosses = np.abs(2 * a * falling + b) > 2 * THROUGH_CURRENT * scale
    return np.where(crosses, falling, np.nan), rising
