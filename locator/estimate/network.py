"""The line on either side of a supposed fault, reduced to what arrives there."""

from typing import NamedTuple

import numpy as np

from locator.estimate.coupling import with_coupling
from locator.estimate.evidence import Evidence, Scenario
from locator.estimate.ledger import Cause, Ledger, any_angle, each_alone
from locator.estimate.priors import Kind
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
    def __init__(self, evidence: Evidence, scenario: Scenario) -> None:
        self.evidence, self.scenario, self.ledger = evidence, scenario, Ledger()
        self.measured = {name: as_measured(self.ledger, evidence, name) for name in evidence.ends}
        self._terminals = {name: self._terminal(name) for name in evidence.line.terminal_names}
        self._arrived: dict[tuple[str, str], Side] = {}
        outward = evidence.line.sections_outward
        # In this order, each leg finds those that feed it already done.
        for leg in [*(Leg(s, False) for s in reversed(outward)), *(Leg(s, True) for s in outward)]:
            if len(evidence.line.legs_from(leg.exit)) > 1:
                self._arrived[leg.entry, leg.exit] = self._along(leg, WHOLE)

    def sides(self, section: Section, fractions: Real) -> tuple[Side, Side]:
        """What reaches each fraction of a section from its start, and from its end."""
        return (
            self._along(Leg(section, True), fractions, faulted=True),
            self._along(Leg(section, False), 1 - fractions, faulted=True),
        )

    def _terminal(self, name: str) -> Side:
        ledger, evidence = self.ledger, self.evidence
        if name in self.measured:
            return Recorded(past_lumps(ledger, evidence, self.scenario, name, self.measured[name]))
        return Unrecorded(source_admittance(ledger, evidence, self.scenario, name), has_source=True)

    def _along(self, leg: Leg, fractions: Real, *, faulted: bool = False) -> Side:
        entering = self._entering(leg)
        if isinstance(entering, Unrecorded):
            seen = carry_admittance(self.ledger, leg.section, entering.admittance, np.maximum(fractions, 0))
            return entering._replace(admittance=seen)
        moved = carry_phasors(self.ledger, self.evidence, leg, entering.phasors, fractions, faulted=faulted)
        if leg.section.z0m:
            moved = with_coupling(self.ledger, self.evidence, self.scenario, leg, moved, fractions)
        return entering._replace(phasors=moved)

    def _entering(self, leg: Leg) -> Side:
        node = leg.entry
        joining = [
            self._arrived[other.exit, node]
            for other in self.evidence.line.legs_from(node)
            if other.exit != leg.exit
        ]
        joining += [self._terminals[node]] if node in self._terminals else []
        joined, *others = sorted(joining, key=lambda side: isinstance(side, Unrecorded)) or [
            Unrecorded(np.zeros((1, 1, 2), complex), False)
        ]
        for index, other in enumerate(others):
            joined = self._join(joined, other, (node, leg.exit, index))
        return joined

    def _join(self, first: Side, second: Side, where: object) -> Side:
        ledger = self.ledger
        if isinstance(first, Unrecorded):
            assert isinstance(second, Unrecorded)
            return Unrecorded(
                ledger.sum(first.admittance, second.admittance), first.has_source or second.has_source
            )
        if isinstance(second, Unrecorded):
            inflow = self.inflow_from(second, first.phasors, where)
            return first._replace(phasors=ledger.sum(first.phasors, on_currents(inflow)))
        half = np.where(np.arange(6) < 3, 0.5, 1)
        mismatch = ledger.sum(first.phasors[..., VOLTAGES], -second.phasors[..., VOLTAGES])
        joined = ledger.sum(first.phasors * half, second.phasors * half)
        return Recorded(joined, (*first.mismatches, *second.mismatches, mismatch))

    def inflow_from(self, side: Unrecorded, phasors: Complex, where: object) -> Complex:
        """The current that an unrecorded part sends to the place where these phasors are."""
        voltages = phasors[..., VOLTAGES]
        if not side.has_source:
            return -self._drawn(side.admittance, voltages)
        if self.evidence.has_prefault:
            change = voltages - voltages[..., PREFAULT : PREFAULT + 1, :]
            return self.ledger.add(-self._drawn(side.admittance, change), self._unknown_load(where))
        # With no prefault, the source's positive-sequence current is unknown, but for being like ours in
        # size.
        positive = (voltages @ BALANCED.conj() / 3)[..., None] * BALANCED
        ours = (phasors[:1, ..., CURRENTS] @ BALANCED.conj() / 3)[..., None] * BALANCED
        spreads = np.array([1.5, 0.25j if self.evidence.fault_type == "ABC" else 1.5j])[:, None, None, None]
        return self.ledger.add(
            -self._drawn(side.admittance, voltages - positive), (Cause(Kind.INFEED, where), spreads * ours)
        )

    def _drawn(self, admittance: Complex, voltages: Complex) -> Complex:
        def product(y: Complex, v: Complex) -> Complex:
            zero = v.mean(axis=-1, keepdims=True)
            return np.asarray(y[..., None, :1] * (v - zero) + y[..., None, 1:] * zero)

        drawn = self.ledger.sum(product(admittance[:1], voltages), product(admittance, voltages[:1]))
        drawn[0] /= 2
        return drawn

    def _unknown_load(self, where: object) -> tuple[Cause, Complex]:
        """About what the recorded ends carry, or a light load if they carry none, and nearly balanced."""
        evidence = self.evidence
        loads_a = [np.abs(state[0, 0, PREFAULT, CURRENTS]).max() for state in self.measured.values()]
        load_a = max(*loads_a, 0.02 * evidence.base_v / abs(evidence.line_z1))
        shapes = np.concatenate([BALANCED[None], each_alone(np.full(3, 0.1))])
        return Cause(Kind.LOAD, where), any_angle(load_a * shapes)[:, None, None, :] * np.ones((FAULT + 1, 1))
