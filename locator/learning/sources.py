"""The usual source behind each terminal.

For a fault in front of it, a terminal measures Zs = -dV / dI, where d is the change from the prefault. Over
several faults, log Zs is taken as Gaussian, with a spread from day to day that is itself learnt.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from locator.estimate.fitting import Fit
from locator.line.sequence import NEGATIVE, POSITIVE, ZERO, to_sequence
from locator.priors import LearningPriors, UsualImpedance, UsualSource
from locator.signals.trace import CURRENTS, VOLTAGES

Measured = tuple[str, int, float, float]
# Of the nominal voltage. A smaller change is lost among the VTs' errors.
LEAST_CHANGE = 0.02
PASSIVE_DEG = (30, 110)
# The usual spread from day to day counts as this many faults.
USUAL_WEIGHT = 3
# Past these a source is too changeable for a linear error, as an inverter is, and is left unknown.
MOST_SIZE, MOST_ANGLE_RAD = 0.6, 0.15


def measured_by(fit: Fit) -> tuple[Measured, ...]:
    model, found = fit.model, []
    for name, end in model.ends.items():
        if (
            end.prefault is None
            or fit.status == "no_fault"
            or (fit.status == "external" and name == fit.beyond)
        ):
            continue
        voltages, currents = to_sequence(end.change[VOLTAGES]), to_sequence(end.change[CURRENTS])
        for sequence, used in ((1, [POSITIVE, NEGATIVE]), (0, [ZERO])):
            if np.linalg.norm(voltages[used]) > LEAST_CHANGE * model.base_v:
                ohm = -np.vdot(currents[used], voltages[used]) / (np.linalg.norm(currents[used]) ** 2 + 1e-9)
                if PASSIVE_DEG[0] < np.angle(ohm, deg=True) < PASSIVE_DEG[1]:
                    found.append((name, sequence, float(ohm.real), float(ohm.imag)))
    return tuple(found)


def usual_sources(measured: Iterable[Measured], priors: LearningPriors) -> dict[str, UsualSource]:
    seen: dict[tuple[str, int], list[complex]] = defaultdict(list)
    for name, sequence, r_ohm, x_ohm in measured:
        seen[name, sequence].append(complex(r_ohm, x_ohm))
    usual = {key: _usual(np.log(values), priors) for key, values in seen.items()}
    return {
        name: UsualSource(positive, usual.get((name, 0)))
        for (name, sequence), positive in usual.items()
        if sequence == 1 and positive
    }


def _usual(logs: np.ndarray, priors: LearningPriors) -> UsualImpedance | None:
    count, mean = len(logs), logs.mean()
    squares = np.array([np.sum((logs - mean).real ** 2), np.sum((logs - mean).imag ** 2)])
    usual = np.array([priors.source_size, priors.source_angle_rad])
    variances = (USUAL_WEIGHT * usual**2 + squares) / (USUAL_WEIGHT + count - 1)
    size, angle_rad = np.sqrt(variances * (1 + 1 / count)).tolist()
    if size > MOST_SIZE or angle_rad > MOST_ANGLE_RAD:
        return None
    return UsualImpedance(complex(np.exp(mean)), size, angle_rad)
