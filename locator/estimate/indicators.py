"""The fault indicators' likelihood along the line: L(x) = p^k, where k of them would have had to fail."""

from itertools import pairwise

import numpy as np

from locator.line import Point
from locator.methods.indicators import contradicting_indicators
from locator.posterior import Curve, LineLikelihood
from locator.priors import Priors
from locator.signals.fault_data import FaultData


def indicator_likelihood(data: FaultData, priors: Priors) -> LineLikelihood:
    """The fault is taken to be fed from the first recorded end."""
    line, terminal, curves = data.line, next(iter(data.ends)), {}
    for section in line.sections:
        inner = (marker.distance for marker in line.indicators if marker.section == section.key)
        stretches = np.array(list(pairwise(sorted({*line.span(section), *inner}))))
        middles = (Point(section.key, middle) for middle in stretches.mean(axis=1))
        failures = [len(contradicting_indicators(data, terminal, middle)) for middle in middles]
        # Each step is given two distances, a rounding error apart.
        stretches[:-1, 1] = np.nextafter(stretches[:-1, 1], -np.inf)
        curves[section.key] = Curve(
            stretches.ravel(), np.repeat(failures, 2) * np.log(priors.fault.indicator_failure)
        )
    return curves
