"""Two analyses of one event, side by side."""

from datetime import datetime
from typing import Any

from pydantic import Field

from faultweb.accounts.audit import differences
from faultweb.event_page.evidence import Evidence
from faultweb.event_page.inputs import named_inputs
from faultweb.event_page.tables.common import RuledTable, Table, scale_of
from faultweb.event_page.tables.methods import STATUS_WORDS, AnswerPlace, answer_place, by_name, method_rows
from faultweb.events.models import Analysis
from locator import InputError


class ComparedAnalysis(Table):
    analysis: int
    created_at: datetime
    is_trial: bool
    status: str
    fault_type: str | None
    answer: AnswerPlace | None
    fault_resistance_ohm: float | None
    fault_rows: list[int] | None
    warnings: list[str]

    @property
    def status_words(self) -> str:
        return STATUS_WORDS.get(self.status, "")


class InputChange(Table):
    name: str
    before: Any
    after: Any


class MethodChange(Table):
    label: str
    terminal: str | None
    before: float | None
    after: float | None
    change: float | None


class ComparisonTable(RuledTable):
    before: ComparedAnalysis
    after: ComparedAnalysis
    moved: float | None = Field(description="How much farther the answer lies now.")
    inputs: list[InputChange] = Field(description="What the two were given differently.")
    methods: list[MethodChange]


def earlier_analysis(analysis: Analysis) -> Analysis | None:
    return Analysis.objects.filter(event_id=analysis.event_id, pk__lt=analysis.pk).first()


def comparison_table(evidence: Evidence, against: int | None = None) -> ComparisonTable:
    """This analysis against another of the same event: by default, the one before it."""
    analysis = evidence.analysis
    others = Analysis.objects.filter(event_id=analysis.event_id)
    other = others.filter(pk=against).first() if against else earlier_analysis(analysis)
    if other is None:
        cause = f"the event has no analysis {against}" if against else "there is no earlier analysis"
        raise InputError(cause, place="against")
    earlier = on_same_ruler(other, evidence)
    changes = differences(named_inputs(other), named_inputs(analysis))
    return ComparisonTable(
        **scale_of(evidence),
        before=_summary(earlier),
        after=_summary(evidence),
        moved=_movement(earlier, evidence),
        inputs=[InputChange(name=each.field, before=each.before, after=each.after) for each in changes],
        methods=_method_changes(earlier, evidence),
    )


def on_same_ruler(other: Analysis, evidence: Evidence) -> Evidence:
    """A terminal that was renamed since is found by its place in the list."""
    ruler, names = evidence.ruler, [terminal["name"] for terminal in other.line_document["terminals"]]
    place = min(evidence.line.terminal_names.index(ruler.origin), len(names) - 1)
    return Evidence.of(other, ruler.unit, ruler.origin if ruler.origin in names else names[place])


def _movement(earlier: Evidence, later: Evidence) -> float | None:
    lines = earlier.line, later.line
    shapes = [(line.length_unit, {section.key for section in line.sections}) for line in lines]
    if shapes[0] == shapes[1] and later.ruler.on_other_branch(later.location, earlier.location):
        return later.ruler.offset(later.location, earlier.location)
    return _change(earlier.ruler.place(earlier.location), later.ruler.place(later.location))


def _change(before: float | None, after: float | None) -> float | None:
    return None if before is None or after is None else after - before


def _summary(evidence: Evidence) -> ComparedAnalysis:
    analysis, result = evidence.analysis, evidence.result
    return ComparedAnalysis(
        analysis=analysis.pk,
        created_at=analysis.created_at,
        is_trial=analysis.is_trial,
        status=result.status,
        fault_type=result.fault_type,
        answer=answer_place(evidence),
        fault_resistance_ohm=result.fault_resistance_ohm,
        fault_rows=list(rows) if (rows := evidence.fault_rows) else None,
        warnings=[warning.message for warning in result.warnings],
    )


def _method_changes(earlier: Evidence, later: Evidence) -> list[MethodChange]:
    old, new = (
        {key: row.distance for key, row in by_name(method_rows(each)).items()} for each in (earlier, later)
    )
    changes = [
        MethodChange(label=key[0], terminal=key[1], before=before, after=after, change=_change(before, after))
        for key in new | old
        for before, after in [(old.get(key), new.get(key))]
        if before is not None or after is not None
    ]
    return sorted(changes, key=lambda change: change.terminal is not None)
