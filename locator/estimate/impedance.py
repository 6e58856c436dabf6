"""The phasors' likelihood along the whole line: L(x) = sum over the network's states s of p(s) L(x | s)."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from locator.estimate.likelihood import GRID, SectionFit, fit_section
from locator.estimate.model import PhasorModel
from locator.estimate.network import Network
from locator.posterior import Curve, LineLikelihood

# Infeed at a far bus makes a fault past it seem up to this many lengths of the line further on.
REACH_BEYOND = 2.0


class ImpedanceEvidence(NamedTuple):
    likelihood: LineLikelihood
    best: SectionFit
    misfit: float


def impedance_evidence(networks: list[Network]) -> ImpedanceEvidence:
    line = networks[0].model.line
    curves, misfit = {}, np.inf
    peaks: list[tuple[float, SectionFit]] = []
    for section in line.sections:
        fits = [fit_section(network, section) for network in networks]
        values = np.array([fit.log_likelihood for fit in fits])
        curves[section.key] = Curve(
            line.span(section)[0] + GRID * section.length, np.logaddexp.reduce(values)
        )
        # Only the best fit so far is kept, as a feeder's hundreds of sections would fill the memory.
        peaks = [max([*peaks, (values.max(), fits[values.max(axis=1).argmax()])], key=lambda peak: peak[0])]
        misfit = min(misfit, *(fit.misfit for fit in fits))
    return ImpedanceEvidence(curves, peaks[0][1], misfit)


def networks_of(model: PhasorModel) -> list[Network]:
    return [Network(model, state) for state in model.network_states()]


def log_evidence_beyond(networks: list[Network], terminal: str) -> float:
    """The log of L's integral past a terminal with no record, as if the line went on there."""
    line = networks[0].model.line
    (leg, *_) = line.legs_from(terminal)
    extra = REACH_BEYOND * line.total_length / leg.section.length
    reach = (-extra, 0.0) if leg.forward else (1.0, 1 + extra)
    values = [
        fit_section(network, leg.section, reach).log_likelihood
        for network in networks
        if not network.state.far_open
    ]
    return float(logsumexp(values, b=np.convolve(np.diff(GRID), [0.5, 0.5]) * extra * leg.section.length))
