"""How likely each place on the line is."""

from pydantic import Field

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.tables.common import RuledTable, Table, finite_list, scale_of
from faultweb.event_page.tables.methods import AnswerPlace, answer_place


class SectionLikelihood(Table):
    section: list[str]
    distance: list[float | None]
    density: list[float | None] = Field(description="Probability per unit of distance.")


class LikelihoodTable(RuledTable):
    answer: AnswerPlace | None
    sections: list[SectionLikelihood]
    limits: list[str] = Field(description="What limits the accuracy, weightiest first.")
    advice: list[str] = Field(description="What would narrow the interval.")


def likelihood_table(evidence: Evidence) -> LikelihoodTable:
    """The likelihood along the line, what limits the accuracy, and what would narrow the interval."""
    ruler = evidence.ruler
    sections = [
        SectionLikelihood(
            section=list(curve.section),
            distance=finite_list(ruler.measure(curve.section, curve.distance)),
            density=finite_list(curve.density / ruler.scale),
        )
        for curve in evidence.result.likelihood
    ]
    return LikelihoodTable(
        **scale_of(evidence),
        answer=answer_place(evidence),
        sections=sections,
        limits=list(evidence.result.limits),
        advice=list(evidence.result.advice),
    )
