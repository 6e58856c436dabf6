"""A line's length from its constants, for models that give none, or give it in no stated unit."""

import math
from statistics import median
from typing import Literal

from locator.grid.importing.network import Branch, Network
from locator.line import METRES_PER_UNIT
from locator.line.plausibility import LIGHT_KM_PER_S

# Surge impedances in ohms, and reactances in ohms a km at 60 Hz.
OVERHEAD_SURGE_OHM = (200, 500)
CABLE_SURGE_OHM = 100
CABLE_X1, SINGLE_CONDUCTOR_X1, BUNDLE_X1 = 0.18, 0.48, 0.36
BUNDLED_ABOVE_KV = 300
# The conductors' internal inductance slows a wave by this much.
OVERHEAD_SHARE_OF_LIGHT = 0.98


def estimated_km(branch: Branch, frequency_hz: float) -> float:
    """Overhead, waves run at nearly the speed of light, so length = v √(X1 B1) / ω, whatever the tower.

    Without a likely B1 it is X1 over a usual reactance a km, which may be a quarter off.
    """
    x1 = branch.z1.imag
    surge_ohm = math.sqrt(x1 / branch.b1) if branch.b1 > 0 else math.inf
    if OVERHEAD_SURGE_OHM[0] < surge_ohm < OVERHEAD_SURGE_OHM[1]:
        speed = OVERHEAD_SHARE_OF_LIGHT * LIGHT_KM_PER_S
        return speed * math.sqrt(x1 * branch.b1) / (2 * math.pi * frequency_hz)
    overhead = BUNDLE_X1 if branch.ends[0].voltage_kv > BUNDLED_ABOVE_KV else SINGLE_CONDUCTOR_X1
    return x1 / ((CABLE_X1 if surge_ohm < CABLE_SURGE_OHM else overhead) * frequency_hz / 60)


def likely_unit(network: Network) -> Literal["km", "mi"]:
    """The unit in which the listed lengths agree better with the constants."""
    ratios = [
        estimated_km(branch, network.frequency_hz) / branch.length
        for branch in network.branches
        if branch.is_line and branch.length > 0
    ]
    if not ratios:
        return "km"
    unit: Literal["km", "mi"] = "mi" if median(ratios) > math.sqrt(METRES_PER_UNIT["mi"] / 1000) else "km"
    network.assume(
        f"lengths are in {'miles' if unit == 'mi' else 'kilometres'}, since the file states no unit and that "
        "fits the reactances better. If it is wrong, so is every distance: choose the unit"
    )
    return unit
