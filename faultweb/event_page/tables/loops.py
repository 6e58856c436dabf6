"""Every row against all six loops, for short and evolving faults."""

from typing import Literal

from pydantic import Field

from faultweb.event_page.evidence import Evidence, NoEvidenceError
from faultweb.event_page.tables.common import EvidenceRow, RuledTable, evidence_rows, finite_list
from locator.methods import CannotLocate, six_loop_table

LoopMethod = Literal["takagi", "reactance"]


class LoopsTable(RuledTable):
    """Distances run from the terminal whose record gives them, as its relay would read."""

    method: LoopMethod
    mutual: bool = Field(description="Whether the parallel circuit's current was allowed for.")
    line_length: float = Field(description="From the terminal to the farthest end.")
    rows: list[EvidenceRow]
    loops: dict[str, list[float | None]] = Field(description="By loop, a distance for each row.")


def loops_table(
    evidence: Evidence, terminal: str | None = None, method: LoopMethod | None = None, mutual: bool = True
) -> LoopsTable:
    """The distance that each of the six loops reads in every row, from one terminal."""
    terminal, line, scale = evidence.recorded_terminal(terminal), evidence.line, evidence.ruler.scale
    end = evidence.data.ends[terminal]
    method = method or ("reactance" if end.prefault_currents_a is None else "takagi")
    try:
        columns = six_loop_table(evidence.data, terminal, method, mutual=mutual)
    except CannotLocate as failure:
        raise NoEvidenceError(str(failure)) from None
    return LoopsTable(
        unit=evidence.ruler.unit,
        origin=terminal,
        method=method,
        mutual=mutual and end.parallel_residual_a is not None,
        line_length=max(line.path_length(terminal, node) for node in line.nodes) * scale,
        rows=evidence_rows(evidence),
        loops={loop: finite_list(distances * scale) for loop, distances in columns.items()},
    )
