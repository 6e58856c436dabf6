"""The measuring loops, each as the weights that make its voltage from the three phases'."""

import numpy as np

from locator.line.sequence import POSITIVE, SEQUENCE_FROM_PHASE, Complex
from locator.signals.fault_type import faulted_phases

LOOPS = ("AG", "BG", "CG", "AB", "BC", "CA")


def loop_weights(fault_type: str) -> Complex:
    """Phase to ground for one phase, phase to phase for two, and positive sequence for three."""
    phases = faulted_phases(fault_type)
    if len(phases) == 3:
        return SEQUENCE_FROM_PHASE[:, POSITIVE]
    weights = np.zeros(3, complex)
    weights[phases] = (1, -1)[: len(phases)]
    return weights


def is_balanced(fault_type: str) -> bool:
    return fault_type.startswith("ABC")


def has_ground_current(fault_type: str) -> bool:
    return fault_type.endswith("G") and not is_balanced(fault_type)
