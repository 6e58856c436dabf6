"""The voltage that a parallel circuit induces, whether or not its current is recorded.

Over a fraction m of a section, every phase drops a further m Z0m Ip / 3, where Ip is that circuit's residual.
"""

import numpy as np

from locator.estimate.error_budget import ErrorBudget, ErrorSource
from locator.estimate.model import NetworkState, PhasorModel
from locator.estimate.terminals import FAULT, IS_VOLTAGE
from locator.line import Leg
from locator.line.sequence import Complex, Real
from locator.priors import ErrorKind
from locator.signals.trace import CURRENTS, PARALLEL


def with_coupling(
    budget: ErrorBudget,
    model: PhasorModel,
    state: NetworkState,
    leg: Leg,
    phasors: Complex,
    fractions: Real,
    *,
    faulted: bool,
) -> Complex:
    """Phasors at these fractions of a leg, less the drop that the other circuit's residual makes."""
    part = model.parts[leg.section.key]
    places = part.position(fractions if leg.forward else 1 - fractions)
    mutual_ohm = leg.section.z0m * fractions
    if state.twin:
        # Its current depends on where the fault is, so the drop all the way there is counted at the fault.
        mutual_ohm = faulted * part.segment.z0m * (places if leg.forward else 1 - places)
    residual_a, spreads_a = _residual(model, state, places)
    per_ampere = -mutual_ohm / 3 * (1 if leg.forward else -1)
    drop = per_ampere[:, None, None] * (np.arange(2) == FAULT)[:, None] * IS_VOLTAGE
    phasors = budget.add(phasors, (ErrorSource(ErrorKind.COUPLING), spreads_a[..., None, None] * drop))
    phasors[0] += residual_a[:, None, None] * drop
    return phasors


def _residual(model: PhasorModel, state: NetworkState, places: Real) -> tuple[Complex, Complex]:
    """Flowing away from the first terminal, for a fault at each place, and its errors."""
    own_a = [end.fault[CURRENTS].sum() for end in model.ends.values()]
    recorded_a = [
        end.fault[PARALLEL] * (1 if name == model.line.root else -1)
        for name, end in model.ends.items()
        if end.fault[PARALLEL]
    ]
    if not (recorded_a or state.twin):
        return np.zeros(len(places), complex), _parts(model.priors.line.unrecorded_coupling) * max(
            own_a, key=abs
        )
    # A twin has the same voltage across it, so it carries this circuit's mean current.
    known_a = (
        np.full(len(places), recorded_a[0]) if recorded_a else places * own_a[0] - (1 - places) * own_a[1]
    )
    return known_a, _parts(model.priors.line.coupling) * known_a


def _parts(spread: complex) -> Complex:
    return np.array([[spread.real], [1j * spread.imag]])
