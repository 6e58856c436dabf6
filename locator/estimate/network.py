"""The line on either side of a supposed fault, reduced to what arrives there.

A side with a record is the voltages and currents carried from it. A side with none is a Norton equivalent:
it answers a change of voltage dV with a current -Y dV, on top of a load current that is not known.
"""

from typing import NamedTuple

import numpy as np

from locator.estimate.coupling import with_coupling
from locator.estimate.error_budget import ErrorBudget, ErrorSource, any_angle, each_alone
from locator.estimate.model import NetworkState, PhasorModel
from locator.estimate.sections import carry_admittance, carry_phasors
from locator.estimate.terminals import (
    FAULT,
    PREFAULT,
    as_measured,
    on_currents,
    past_lumps,
    source_admittance,
)
from locator.line import Leg, Section
from locator.line.sequence import A, Complex, Real
from locator.line.traversal import Traversal
from locator.priors import ErrorKind
from locator.signals.trace import CURRENTS, VOLTAGES

WHOLE = np.ones(1)
BALANCED = A ** -np.arange(3)


class Recorded(NamedTuple):
    """Phasors that come from records, and the voltages that had to agree where branches joined on the way."""

    phasors: Complex
    mismatches: tuple[Complex, ...] = ()


class Unrecorded(NamedTuple):
    """A part of the line with no record. Where it holds a source, its load flow is unknown."""

    admittance: Complex
    has_source: bool


Side = Recorded | Unrecorded


class Network:
    def __init__(self, model: PhasorModel, state: NetworkState) -> None:
        self.model, self.state, self.budget = model, state, ErrorBudget()
        self.measured = {name: as_measured(self.budget, model, name) for name in model.ends}
        self._terminals = {name: self._terminal(name) for name in model.line.terminal_names}
        self._traversal = Traversal(model.line, self._meeting, self._along)

    def sides(self, section: Section, fractions: Real) -> tuple[Side, Side]:
        """What reaches each fraction of a section from its start, and from its end."""
        near, far = Leg(section, True), Leg(section, False)
        return (
            self._along(near, self._traversal.entering(near), fractions, faulted=True),
            self._along(far, self._traversal.entering(far), 1 - fractions, faulted=True),
        )

    def _terminal(self, name: str) -> Side:
        budget, model = self.budget, self.model
        if name in self.measured:
            return Recorded(past_lumps(budget, model, self.state, name, self.measured[name]))
        return Unrecorded(source_admittance(budget, model, self.state, name), not self.state.far_open)

    def _along(self, leg: Leg, entering: Side, fractions: Real = WHOLE, *, faulted: bool = False) -> Side:
        if isinstance(entering, Unrecorded):
            seen = carry_admittance(
                self.budget,
                self.model.priors.line,
                leg.section,
                entering.admittance,
                np.maximum(fractions, 0),
            )
            return entering._replace(admittance=seen)
        moved = carry_phasors(self.budget, self.model, leg, entering.phasors, fractions, faulted=faulted)
        if leg.section.z0m and not self.state.parallel_idle:
            moved = with_coupling(self.budget, self.model, self.state, leg, moved, fractions, faulted=faulted)
        return entering._replace(phasors=moved)

    def _meeting(self, leg: Leg, arriving: list[Side]) -> Side:
        node = leg.entry
        joining = [*arriving, self._terminals[node]] if node in self._terminals else arriving
        joined, *others = sorted(joining, key=lambda side: isinstance(side, Unrecorded)) or [
            Unrecorded(np.zeros((1, 1, 2), complex), False)
        ]
        for index, other in enumerate(others):
            joined = self._join(joined, other, (node, leg.exit, index))
        return joined

    def _join(self, first: Side, second: Side, where: object) -> Side:
        budget = self.budget
        if isinstance(first, Unrecorded):
            assert isinstance(second, Unrecorded)
            return Unrecorded(
                budget.sum(first.admittance, second.admittance), first.has_source or second.has_source
            )
        if isinstance(second, Unrecorded):
            inflow = self.inflow_from(second, first.phasors, where)
            return first._replace(phasors=budget.sum(first.phasors, on_currents(inflow)))
        half = np.where(np.arange(6) < 3, 0.5, 1)
        mismatch = budget.sum(first.phasors[..., VOLTAGES], -second.phasors[..., VOLTAGES])
        joined = budget.sum(first.phasors * half, second.phasors * half)
        return Recorded(joined, (*first.mismatches, *second.mismatches, mismatch))

    def inflow_from(self, side: Unrecorded, phasors: Complex, where: object) -> Complex:
        """The current that an unrecorded part sends to the place where these phasors are."""
        voltages = phasors[..., VOLTAGES]
        if not side.has_source:
            return -self._drawn(side.admittance, voltages)
        if self.model.has_prefault:
            change = voltages - voltages[..., PREFAULT : PREFAULT + 1, :]
            unknown = [
                self._unknown_load(where),
                *([self._inverter_current()] if self.state.inverter else []),
            ]
            return self.budget.add(-self._drawn(side.admittance, change), *unknown)
        # With no prefault, the source's positive-sequence current is only known to be like ours in size.
        positive = (voltages @ BALANCED.conj() / 3)[..., None] * BALANCED
        ours = (phasors[:1, ..., CURRENTS] @ BALANCED.conj() / 3)[..., None] * BALANCED
        usual = self.model.priors.sources
        angle_rad = usual.balanced_infeed_angle_rad if self.model.fault_type == "ABC" else usual.infeed
        spreads = np.array([usual.infeed, 1j * angle_rad])[:, None, None, None]
        return self.budget.add(
            -self._drawn(side.admittance, voltages - positive),
            (ErrorSource(ErrorKind.INFEED, where), spreads * ours),
        )

    def _drawn(self, admittance: Complex, voltages: Complex) -> Complex:
        def product(y: Complex, v: Complex) -> Complex:
            zero = v.mean(axis=-1, keepdims=True)
            return np.asarray(y[..., None, :1] * (v - zero) + y[..., None, 1:] * zero)

        drawn = self.budget.sum(product(admittance[:1], voltages), product(admittance, voltages[:1]))
        drawn[0] /= 2
        return drawn

    def _inverter_current(self) -> tuple[ErrorSource, Complex]:
        """Its change in the fault: balanced, and about the rating that its transformer implies."""
        model, (ratio,) = self.model, self.state.source_ratios.values()
        rated_a = model.priors.sources.transformer_reactance_pu * model.base_v / (ratio * abs(model.line_z1))
        in_fault = np.outer(np.arange(2) == FAULT, rated_a * BALANCED)
        return ErrorSource(ErrorKind.INFEED, "inverter"), any_angle(in_fault[None, None])

    def _unknown_load(self, where: object) -> tuple[ErrorSource, Complex]:
        """About what the recorded ends carry, or a light load if they carry none, and nearly balanced."""
        model = self.model
        loads_a = [np.abs(state[0, 0, PREFAULT, CURRENTS]).max() for state in self.measured.values()]
        load_a = max(*loads_a, model.priors.load.least_load * model.base_v / abs(model.line_z1))
        shapes = np.concatenate([BALANCED[None], each_alone(np.full(3, model.priors.load.current_unbalance))])
        return ErrorSource(ErrorKind.LOAD, where), any_angle(load_a * shapes)[:, None, None, :] * np.ones(
            (FAULT + 1, 1)
        )
