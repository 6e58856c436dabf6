"""The fault's type, from the change that it makes.

Seen from phase A, the negative sequence of the change equals the positive for AG and is its opposite for BC
and BCG; other phases turn that ratio in steps of 60 degrees. This holds for the change of current and of
voltage alike, so their sum still tells the type where a weak source gives little but zero-sequence current.
"""

import numpy as np

from locator.line.sequence import Complex, to_sequence

BY_SECTOR = ("AG", "AB", "BG", "BC", "CG", "CA")
# An untransposed line turns up to a tenth of one sequence into another.
BALANCED_BELOW = 0.17
UNGROUNDED_BELOW = 0.07


def fault_signal(voltage_change_v: Complex, current_change_a: Complex, impedance_ohm: complex) -> Complex:
    """A current that is large whether the source is strong or weak, and whichever way it flows."""
    as_current = voltage_change_v / impedance_ohm
    facing = np.where((as_current * current_change_a.conj()).real.sum(axis=-1, keepdims=True) > 0, 1, -1)
    return np.asarray(current_change_a + facing * as_current)


def classify(change: Complex) -> str:
    """`change` has the phases in their order of rotation."""
    zero, positive, negative = to_sequence(change)
    if abs(negative) < BALANCED_BELOW * abs(positive) and abs(zero) < BALANCED_BELOW * abs(positive):
        return "ABC"
    sector = BY_SECTOR[round(float(np.angle(negative * np.conj(positive), deg=True)) / 60) % 6]
    if "G" not in sector and abs(zero) > UNGROUNDED_BELOW * abs(positive):
        return sector + "G"
    return sector


def classify_inflow(inflow_a: Complex) -> str:
    """From the current into the fault itself, where a sound phase carries only the CTs' errors."""
    size = np.abs(inflow_a)
    phases = "".join(letter for letter, phase in zip("ABC", size, strict=True) if phase > 0.15 * size.max())
    if len(phases) == 3:
        return "ABC"
    grounded = len(phases) == 1 or abs(inflow_a.sum()) > UNGROUNDED_BELOW * size.max()
    return phases.replace("AC", "CA") + "G" * int(grounded)


def faulted_phases(fault_type: str) -> list[int]:
    return ["ABC".index(letter) for letter in fault_type if letter != "G"]
