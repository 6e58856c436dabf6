"""The voltage that a parallel circuit induces, whether or not its current is recorded."""

import numpy as np

from locator.estimate import priors
from locator.estimate.evidence import Evidence, Scenario
from locator.estimate.ledger import Cause, Ledger
from locator.estimate.priors import Kind
from locator.estimate.terminals import FAULT, IS_VOLTAGE
from locator.line import Leg
from locator.line.sequence import Complex, Real
from locator.signals.trace import CURRENTS, PARALLEL


def with_coupling(
    ledger: Ledger, evidence: Evidence, scenario: Scenario, leg: Leg, phasors: Complex, fractions: Real
) -> Complex:
    """Phasors at these fractions of a leg, less the drop that the other circuit's residual makes."""
    residual_a, spreads_a = _residual(evidence, scenario, fractions if leg.forward else 1 - fractions)
    per_ampere = -leg.section.z0m / 3 * fractions * (1 if leg.forward else -1)
    drop = per_ampere[:, None, None] * (np.arange(2) == FAULT)[:, None] * IS_VOLTAGE
    phasors = ledger.add(phasors, (Cause(Kind.COUPLING), spreads_a[..., None, None] * drop))
    phasors[0] += residual_a[:, None, None] * drop
    return phasors


def _residual(evidence: Evidence, scenario: Scenario, places: Real) -> tuple[Complex, Complex]:
    """Flowing away from the first terminal, for a fault at each place, and its errors."""
    own_a = [end.fault[CURRENTS].sum() for end in evidence.ends.values()]
    recorded_a = [
        end.fault[PARALLEL] * (1 if name == evidence.line.root else -1)
        for name, end in evidence.ends.items()
        if end.fault[PARALLEL]
    ]
    if recorded_a or scenario.twin:
        # A twin has the same voltage across it, so it carries this circuit's mean current.
        known_a = (
            np.full(len(places), recorded_a[0]) if recorded_a else places * own_a[0] - (1 - places) * own_a[1]
        )
        return known_a, priors.COUPLING * np.array([[1], [0.3j]]) * known_a
    # It may run either way, with up to about two thirds of the faulted circuit's own residual.
    return np.zeros(len(places), complex), max(own_a, key=abs) * np.array([[0.35], [0.08j]])
