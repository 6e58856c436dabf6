"""The fault's type, from the sequence components of the change that it makes.

With X0, X1 and X2 those of the change, referred to phase A, X2 / X1 is 1 for AG, and real and negative for BC
and BCG. The other phases turn that ratio in steps of 60 degrees. A three-phase fault has neither X2 nor X0,
and one clear of the ground has no X0. This holds for the current in the fault, and for the change of current
or voltage anywhere, as long as the network's positive- and negative-sequence impedances are alike.
"""

from itertools import compress

import numpy as np

from locator.line.sequence import Complex, Real, to_sequence
from locator.signals.trace import CURRENTS, VOLTAGES

BY_SECTOR = ("A", "AB", "B", "BC", "C", "CA")
# An untransposed line turns up to a tenth of one sequence into another.
BALANCED_BELOW = 0.17
UNGROUNDED_BELOW = 0.07
# In the sum of the ends' currents, the CTs' errors leave this much of the largest phase in a sound one.
SOUND_PHASE_BELOW = 0.15
# Stands in for the line, to weigh voltage against current: 3 kA at nominal voltage.
TYPICAL_FAULT_A = 3000.0


def classify(
    change: Complex | Real, *, in_fault: bool = False, ungrounded_below: float = UNGROUNDED_BELOW
) -> str:
    """The type, with A, B and C standing for the columns of `change`, which are in their order of rotation.

    `change` is in any unit: three phasors, or rows of phasors or of samples, whose products are averaged.
    `in_fault` says that it is the current in the fault itself. A sound phase then carries nothing, so even a
    phase that joins weakly is seen. `ungrounded_below` is the share of X0 that is put down to errors.
    """
    rows = np.atleast_2d(change)
    zero, positive, negative = to_sequence(rows).T
    size = np.linalg.norm(positive) + 1e-12
    ground, ratio = np.linalg.norm(zero) / size, np.vdot(positive, negative) / size**2
    if in_fault:
        sizes = np.linalg.norm(rows, axis=0)
        phases = "".join(compress("ABC", sizes > SOUND_PHASE_BELOW * sizes.max())).replace("AC", "CA")
        ground = 3 * np.linalg.norm(zero) / sizes.max()
    elif max(ground, abs(ratio)) < BALANCED_BELOW:
        phases = "ABC"
    else:
        phases = BY_SECTOR[round(float(np.angle(ratio, deg=True)) / 60) % 6]
    return phases + "G" if len(phases) == 1 or (len(phases) == 2 and ground > ungrounded_below) else phases


def type_at_terminal(before: Complex | None, during: Complex, impedance_ohm: complex | None = None) -> str:
    """The type by column, from one terminal's phasors (volts, then amperes) before the fault and in it.

    A strong source shows a fault in its current and a weak one in its voltage. So dI + dV / Z is
    classified, with the sign that makes the two add. Z is `impedance_ohm`, best the line's Z1.
    """
    if before is None:
        return _type_without_prefault(during, impedance_ohm)
    voltage_v = float(np.abs(before[VOLTAGES]).max()) or 1.0
    change = during - before
    scale_ohm = impedance_ohm or 1j * voltage_v / TYPICAL_FAULT_A
    as_current = change[VOLTAGES] / scale_ohm
    sign = 1 if np.vdot(change[CURRENTS], as_current).real > 0 else -1
    return _checked_for_one_phase(classify(change[CURRENTS] + sign * as_current), change[CURRENTS])


def _odd_phase(currents_a: Complex) -> tuple[str, float]:
    """The one faulted phase, or the one sound phase, from which I0 and I2 are seen in phase; and how far off
    they are, in thirds of a turn."""
    zero, _, negative = to_sequence(currents_a)
    turns = float(np.angle(negative * np.conj(zero), deg=True)) / 120
    return "ACB"[round(turns) % 3], abs(turns - round(turns))


def _checked_for_one_phase(guess: str, currents_a: Complex) -> str:
    """Load or an inverter upsets I1, and can make one phase look like two. Neither touches I0 and I2."""
    odd_phase, off = _odd_phase(currents_a)
    zero, _, negative = np.abs(to_sequence(currents_a))
    comparable = min(zero, negative) > 0.1 * max(zero, negative)
    single = len(guess) == 3 and "G" in guess and odd_phase in guess and off < 0.2 and comparable
    return odd_phase + "G" if single else guess


def _type_without_prefault(during: Complex, impedance_ohm: complex | None) -> str:
    """The soundest phase's voltage stands in for the prefault, and the load is taken as nothing."""
    soundest = int(np.argmax(np.abs(during[VOLTAGES])))
    before = np.zeros_like(during)
    before[VOLTAGES] = during[soundest] * np.exp(-2j * np.pi / 3 * (np.arange(3) - soundest))
    zero, positive, negative = to_sequence(during[CURRENTS])
    odd_phase, _ = _odd_phase(during[CURRENTS])
    # Load can hide a fault as slight as a tree's, which alone draws I0 in phase with a healthy voltage.
    voltages_v = np.abs(during[VOLTAGES])
    slight = (
        voltages_v.min() > 0.85 * voltages_v.max()
        and min(abs(zero), abs(negative)) > max(0.03 * abs(positive), 0.25 * abs(zero), 0.25 * abs(negative))
        and abs(np.angle(zero * np.conj(during["ABC".index(odd_phase)]), deg=True)) < 50
    )
    return odd_phase + "G" if slight else type_at_terminal(before, during, impedance_ohm)


def faulted_phases(fault_type: str) -> list[int]:
    return ["ABC".index(letter) for letter in fault_type if letter != "G"]
