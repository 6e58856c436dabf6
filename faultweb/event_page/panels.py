"""The tabs of evidence. Each is a table, the figures drawn from it, and the controls that choose it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from faultweb.event_page import controls
from faultweb.event_page.controls import Control
from faultweb.event_page.evidence import Evidence, NoEvidenceError
from faultweb.event_page.figures.convergence import convergence_figure
from faultweb.event_page.figures.likelihood import likelihood_figure, views
from faultweb.event_page.figures.locus import locus_figure
from faultweb.event_page.figures.phasors import Diagram, phasor_diagram
from faultweb.event_page.figures.profile import profile_figure
from faultweb.event_page.figures.waveforms import waveform_figure
from faultweb.event_page.side_by_side import side_by_side
from faultweb.event_page.tables.catalogue import make_table
from faultweb.event_page.tables.common import EvidenceRow, mark_of
from faultweb.event_page.tables.convergence import ConvergenceTable
from faultweb.event_page.tables.likelihood import likelihood_table
from faultweb.event_page.tables.locus import LocusTable
from faultweb.event_page.tables.loops import LoopsTable
from faultweb.event_page.tables.methods import methods_table
from faultweb.event_page.tables.phasors import EndPhasors, PhasorsTable
from faultweb.event_page.tables.profile import ProfileTable
from faultweb.event_page.tables.waveforms import WaveformsTable
from locator import InputError
from locator.line import SEQUENCES

Context = dict[str, Any]
Query = Mapping[str, Any]


@dataclass(frozen=True)
class Panel:
    name: str
    title: str
    present: Callable[[Evidence, Any, Query], Context]
    controls: Callable[[Evidence], list[Control]] = lambda evidence: []

    def context(self, evidence: Evidence, query: Query) -> Context:
        """What its template needs; or `problem`, which says why there is nothing to show."""
        shared = {"panel": self, "template": f"event_page/panels/{self.name}.html"}
        try:
            table = make_table(self.name, evidence, query)
        except (InputError, NoEvidenceError) as error:
            return shared | {"problem": str(error), "is_mistake": isinstance(error, InputError)}
        except OSError:
            return shared | {
                "problem": "The record's file can't be read from the file store.",
                "is_mistake": True,
            }
        return shared | {"table": table} | self.present(evidence, table, query)


def overview(evidence: Evidence) -> Context:
    """The methods and the likelihood, which stand above the tabs."""
    methods, likelihood = methods_table(evidence), likelihood_table(evidence)
    return {
        "methods": methods,
        "side_by_side": side_by_side(evidence, methods),
        "likelihood": likelihood,
        "likelihood_figure": likelihood_figure(evidence, likelihood, methods),
        "likelihood_views": views(evidence, methods),
    }


def _waveforms(evidence: Evidence, table: WaveformsTable, query: Query) -> Context:
    return {"records": [(record, waveform_figure(record)) for record in table.records]}


def _phasors(evidence: Evidence, table: PhasorsTable, query: Query) -> Context:
    return {"ends": [(end, _diagrams(end)) for end in table.ends]}


def _diagrams(end: EndPhasors) -> list[Diagram]:
    return [
        phasor_diagram(f"{name}, {form}", getattr(moment.voltage_v, form), getattr(moment.current_a, form))
        for form in ("phases", "sequences")
        for name, moment in (("Prefault", end.prefault), ("Fault", end.fault))
        if moment
    ]


def _by_row(
    rows: list[EvidenceRow], columns: Sequence[Sequence[Any]]
) -> list[tuple[EvidenceRow, tuple[Any, ...]]]:
    return list(zip(rows, zip(*columns, strict=True), strict=True))


def _convergence(evidence: Evidence, table: ConvergenceTable, query: Query) -> Context:
    rows = _by_row(table.rows, [series.distances for series in table.series])
    return {"figure": convergence_figure(evidence, table), "rows": rows}


def _profile(evidence: Evidence, table: ProfileTable, query: Query) -> Context:
    field, letter = ("current_a", "I") if query.get("plot") == "current" else ("voltage_v", "V")
    faulted = (evidence.result.fault_type or "").removesuffix("G")
    phases = sorted("ABC", key=lambda phase: phase not in faulted)
    titles = {phase: f"phase {phase}" + (", faulted" if phase in faulted else "") for phase in phases}
    titles |= {sequence: f"{sequence} sequence" for sequence in SEQUENCES}
    return {
        "figures": [
            (f"{letter}{mark_of(name)}, {title}", profile_figure(evidence, table, field, name))
            for name, title in titles.items()
        ]
    }


def _loops(evidence: Evidence, table: LoopsTable, query: Query) -> Context:
    stages = evidence.result.stages

    def stage_of(row: EvidenceRow) -> str:
        time_ms = row.time_ms or 0.0
        return next((each.fault_type for each in stages if each.start_ms <= time_ms < each.end_ms), "")

    rows = _by_row(table.rows, list(table.loops.values()))
    return {"rows": [(row, stage_of(row), distances) for row, distances in rows], "stages": stages}


def _locus(evidence: Evidence, table: LocusTable, query: Query) -> Context:
    return {"ends": [(end, None if end.reason else locus_figure(evidence, table, end)) for end in table.ends]}


PANELS = {
    panel.name: panel
    for panel in (
        Panel("waveforms", "Waveforms", _waveforms),
        Panel("phasors", "Phasors", _phasors, controls.for_phasors),
        Panel("convergence", "Convergence", _convergence, controls.for_convergence),
        Panel("profile", "Profile", _profile, controls.for_profile),
        Panel("loops", "Six loops", _loops, controls.for_loops),
        Panel("locus", "R–X locus", _locus, controls.for_locus),
    )
}


def panels_for(evidence: Evidence) -> list[Panel]:
    """Those that the analysis holds anything for."""
    if evidence.ends:
        return list(PANELS.values())
    return [PANELS["waveforms"]] if evidence.result.windows else []
