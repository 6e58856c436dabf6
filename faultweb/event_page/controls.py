"""The choices that each tab of evidence offers. The first option of each is its default."""

from dataclasses import dataclass, field

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.tables.common import evidence_rows
from faultweb.event_page.tables.convergence import series_groups
from faultweb.ui.numbers import fixed
from locator.methods import LOOPS


@dataclass(frozen=True)
class Control:
    """A list to choose from, by value. With no options it is a box for a number."""

    name: str
    label: str
    options: dict[str, str] = field(default_factory=dict)
    placeholder: str = ""


def _row(evidence: Evidence) -> Control:
    rows = {
        str(row.row): f"Row {row.row}, {fixed(row.time_ms, 1)} ms" + (", in the window" if row.weight else "")
        for row in evidence_rows(evidence)
    }
    return Control("row", "Fault phasors from", {"": "The fault window, weighted"} | rows)


def for_phasors(evidence: Evidence) -> list[Control]:
    return [_row(evidence)]


def for_convergence(evidence: Evidence) -> list[Control]:
    options = {name: f"{name} alone" if name else "Every end" for name in series_groups(evidence)}
    return [Control("terminal", "Methods that use", options)] if len(options) > 1 else []


def for_profile(evidence: Evidence) -> list[Control]:
    ruler = evidence.ruler
    default = "the fault" if evidence.location else "halfway"
    branches = {"": "The nearest branch"} | {end: f"Towards {end}" for end in ruler.far_ends}
    return [
        Control("plot", "Plot", {"voltage": "Voltage", "current": "Current"}),
        _row(evidence),
        Control("distance", f"Point, {ruler.title}", placeholder=default),
        *([Control("branch", "On", branches)] if ruler.forks else []),
    ]


def for_loops(evidence: Evidence) -> list[Control]:
    ends = evidence.data.ends
    first = evidence.recorded_terminal(None)
    methods = {"": "Takagi, where there is a prefault", "reactance": "Reactance"}
    coupled = any(end.parallel_residual_a is not None for end in ends.values())
    return [
        Control("terminal", "From", {name: name for name in (first, *ends)}),
        Control("method", "Method", methods),
        *(
            [Control("mutual", "Parallel circuit", {"true": "Allowed for", "false": "Ignored"})]
            if coupled
            else []
        ),
    ]


def for_locus(evidence: Evidence) -> list[Control]:
    return [Control("loop", "Loop", {"": "The fault's own"} | {loop: loop for loop in LOOPS})]
