"""The kinds of error, and the chance that a whole kind is larger than usual.

No one figure fits a new metering-class installation and a forty-year-old one. So the errors are a mixture of
Gaussians: each group below is a choice of scales, the groups are independent, and the data weigh them.
"""

from enum import StrEnum
from typing import NamedTuple


class ErrorKind(StrEnum):
    VT = "vt"
    CT = "ct"
    SUSPECT = "suspect"
    CLOCK = "clock"
    NOISE = "noise"
    Z1 = "z1"
    Z0 = "z0"
    LOCAL_Z0 = "local_z0"
    UNIFORMITY = "uniformity"
    ASYMMETRY = "asymmetry"
    TRANSPOSITION = "transposition"
    SHUNT = "shunt"
    CAPACITOR = "capacitor"
    COUPLING = "coupling"
    DELTA = "delta"
    INFEED = "infeed"
    LOAD = "load"
    FAULT_PATH = "fault_path"
    RATIO = "ratio"
    PHASE_CURRENTS = "phase_currents"


class ErrorScale(NamedTuple):
    """With this probability, the standard deviations of these kinds are multiplied by these factors."""

    probability: float
    factors: tuple[tuple[ErrorKind, float], ...] = ()


def _scale(probability: float, **factors: float) -> ErrorScale:
    return ErrorScale(probability, tuple((ErrorKind(kind), factor) for kind, factor in factors.items()))


# A line's constants err together, so the spread between the sequences tells how far to trust the place.
LINE_CLASSES = (
    # One tower and one soil from end to end.
    _scale(0.57, local_z0=0.4, uniformity=0.5),
    # Towers, soil and neighbours in the corridor change on the way, as on most of the real lines measured.
    _scale(0.38, local_z0=2.6, uniformity=0.9, transposition=2.1),
    # A parallel circuit is not listed, or Z0 is tens of percent from the calculated value.
    _scale(0.035, z0=3.5, local_z0=5, coupling=3, uniformity=1.5, transposition=3),
    # Lines are rebuilt and rerouted in part, and their constants are not always worked out again.
    _scale(0.015, z1=3.5, z0=3, local_z0=3, coupling=3, uniformity=1.8, transposition=3, shunt=3),
)
ERROR_MIXTURE = (
    # Protection class 3P allows three times the error of class 1, and CCVTs drift with age.
    (_scale(0.75), _scale(0.25, vt=2.5, ct=2.5)),
    LINE_CLASSES,
    # A real arc moves, and a real network holds things that no model lists.
    (_scale(0.65), _scale(0.3, noise=2.5, fault_path=3), _scale(0.05, noise=9, fault_path=5)),
    # Either the phases keep their places from end to end, or they trade them on the way.
    (_scale(0.3, transposition=0.3), _scale(0.7, asymmetry=0.2)),
)
# One channel that stands out before the fault is either truly off, or the system is unbalanced.
SUSPECT_CHANNEL = (_scale(0.7, suspect=0), _scale(0.3))
