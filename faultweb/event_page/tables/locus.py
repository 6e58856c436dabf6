"""The R-X plane: the impedance that each end measures, and the line."""

import numpy as np
from pydantic import Field

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.tables.common import EvidenceRow, Table, evidence_rows, finite, finite_list
from locator.methods import LOOPS, CannotLocate, impedance_locus, impedance_to, line_impedances


class NamedImpedance(Table):
    name: str
    r_ohm: float | None
    x_ohm: float | None


class EndLocus(Table):
    terminal: str
    r_ohm: list[float | None] = Field(description="Primary ohms, one for each row.")
    x_ohm: list[float | None]
    reason: str | None = Field(description="Why this end has no locus.")
    line_paths: list[list[NamedImpedance]] = Field(description="Positive-sequence impedance to each node.")
    fault: NamedImpedance | None = Field(description="The line's impedance as far as the answer.")


class LocusTable(Table):
    loop: str = Field(description="ABC stands for the positive sequence.")
    rows: list[EvidenceRow]
    ends: list[EndLocus]


def locus_table(evidence: Evidence, loop: str | None = None) -> LocusTable:
    """The apparent impedance at each end, row by row, in the fault's own loop or in another."""
    data = evidence.data
    fault_type = data.record_names(data.fault_type)
    return LocusTable(
        loop=loop or (fault_type if fault_type in LOOPS else fault_type.removesuffix("G")),
        rows=evidence_rows(evidence),
        ends=[_end_locus(evidence, terminal, loop) for terminal in data.ends],
    )


def _end_locus(evidence: Evidence, terminal: str, loop: str | None) -> EndLocus:
    paths = [[_named(*node) for node in path] for path in line_impedances(evidence.data, terminal)]
    point = evidence.point
    fault = _named("Fault", impedance_to(evidence.line, terminal, point)) if point else None
    try:
        locus, reason = impedance_locus(evidence.data, terminal, loop), None
    except CannotLocate as failure:
        locus, reason = np.empty(0, complex), str(failure)
    r_ohm, x_ohm = finite_list(locus.real), finite_list(locus.imag)
    return EndLocus(terminal=terminal, r_ohm=r_ohm, x_ohm=x_ohm, reason=reason, line_paths=paths, fault=fault)


def _named(name: str, impedance: complex) -> NamedImpedance:
    return NamedImpedance(name=name, r_ohm=finite(impedance.real), x_ohm=finite(impedance.imag))
