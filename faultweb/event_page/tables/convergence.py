"""Each method's distance in every row. Where they run level and together, the phasors are steady."""

import numpy as np
from pydantic import Field

from faultweb.event_page.evidence import Evidence, NoEvidenceError
from faultweb.event_page.tables.common import EvidenceRow, RuledTable, evidence_rows, finite_list, scale_of
from faultweb.event_page.tables.methods import NamedMethod, naming
from locator import InputError


class MethodSeries(NamedMethod):
    distances: list[float | None] = Field(description="One for each row.")
    weighted: float | None = Field(description="The method's estimate, weighted over the fault window.")


class ConvergenceTable(RuledTable):
    terminal: str | None = Field(description="The end whose one-ended methods these are; null for all ends.")
    rows: list[EvidenceRow]
    series: list[MethodSeries]


def convergence_table(evidence: Evidence, terminal: str | None = None) -> ConvergenceTable:
    """Distance by row: of one terminal's one-ended methods, or by default of those that use every end."""
    rows, every = evidence_rows(evidence), _all_series(evidence)
    if not every:
        raise NoEvidenceError("No method gives a distance in any row.")
    terminals = [series.terminal for series in every]
    if not terminal:
        terminal = None if None in terminals else terminals[0]
    elif terminal not in terminals:
        raise InputError(f"no one-ended method has rows from {terminal!r}", place="terminal")
    chosen = [series for series in every if series.terminal == terminal]
    return ConvergenceTable(**scale_of(evidence), terminal=terminal, rows=rows, series=chosen)


def series_groups(evidence: Evidence) -> list[str]:
    """The terminals whose methods have rows, after "" where those that use every end have them."""
    return sorted(dict.fromkeys(series.terminal or "" for series in _all_series(evidence)), key=bool)


def _all_series(evidence: Evidence) -> list[MethodSeries]:
    ruler = evidence.ruler
    return [
        MethodSeries(
            **naming(method),
            distances=finite_list(ruler.measure(ruler.section_of(method), method.row_distances)),
            weighted=ruler.place(method),
        )
        for method in evidence.result.methods
        if method.row_distances is not None and np.isfinite(method.row_distances).any()
    ]
