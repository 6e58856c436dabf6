"""The answer's figures, as the top of the event page and of the report shows them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.utils.html import format_html, format_html_join

from faultweb.event_page.corrections import cautions
from faultweb.event_page.evidence import Evidence
from faultweb.event_page.inputs import override_words
from faultweb.event_page.tables.methods import STATUS_WORDS, AnswerPlace, answer_place
from faultweb.events.headline import as_of, tower_words
from faultweb.events.lines import line_of
from faultweb.events.models import Event
from faultweb.events.wording import answer_sentence, distance_words, fault_words, margin_words
from faultweb.incidents.models import Incident, Member
from faultweb.protection.sequence import protection_context, verdicts_around
from faultweb.ui.notices import INFORMATIVE
from faultweb.ui.numbers import decimals_for, fixed, place_words, quantity, significant
from locator import Location, Result, Shot
from locator.line import METRES_PER_UNIT, Line, directions

GRAVEST = ("open_conductor", "ends_swapped", "doubtful_constants")
# The answer allows for each of these. They ask an engineer to complete the line's data.
ON_THE_LINES_DATA = {"missing_capacitance", "unlisted_reactor", "unlisted_load", "z0_mismatch"}


class Fact(NamedTuple):
    name: str
    value: str


class ShotRow(NamedTuple):
    shot: Shot
    place: str
    towers: str
    outcome: str


def answer_context(event: Event, evidence: Evidence | None) -> dict[str, Any]:
    if evidence is None:
        return {"sentence": answer_sentence(event), "diagram_line": event.line}
    is_current, result = evidence.analysis.pk == event.current_analysis_id, evidence.result
    incident = _incident(event) if is_current else {}
    route, sorted_cautions = _diagram_line(event, evidence), _sorted_cautions(evidence)
    other_shots = [
        shot.location for shot in result.shots if shot.location and sorted_cautions["shots_disagree"]
    ]
    return {
        "sentence": _stressed_sentence(event if is_current else as_of(evidence.analysis)),
        "is_current": is_current,
        **incident,
        # Verdicts follow the present answer, and would not fit an older one.
        **(protection_context(verdicts_around(event)) if is_current else {}),
        "diagram_line": route,
        "directions": directions(route, result.location.to_dict()) if result.location else None,
        "facts": list(
            _facts(evidence, from_grid="incident" in incident and incident["incident"].other_ends > 0)
        ),
        "overrides": override_words(evidence.analysis.overrides),
        **sorted_cautions,
        "other_places": [
            place.to_dict() for place in (*result.alternatives, *other_shots) if place != result.location
        ],
        "alternatives": [(place, ruled_place(evidence, place)) for place in result.alternatives],
        "shots": _shots(evidence, route),
    }


def _incident(event: Event) -> dict[str, Any]:
    """`incident_knows_more` where the grid has put the fault on another line, or on a bus."""
    member = Member.objects.filter(event=event).select_related("incident").defer("incident__result").first()
    if member is None:
        return {}
    knows_more = member.is_witness or member.incident.status == Incident.Status.BUS
    return {"incident": member.incident, "incident_knows_more": knows_more}


def _stressed_sentence(event: Event) -> str:
    """The sentence as HTML, with what a dispatcher must take from it in bold."""
    rest, parts = answer_sentence(event).removesuffix(event.caution), []
    verdicts = (event.disturbance_name, "live on the ground", "outside", "No fault", "could not be located")
    located = (distance_words(event), f"give or take {margin_words(event)}", event.branch, event.towers)
    for words in (
        event.disturbance_name,
        fault_words(event.fault_type),
        *(located if event.location else verdicts),
    ):
        if words and words in rest:
            before, _, rest = rest.partition(words)
            parts.append((before, words))
    caution = format_html('<b class="caution">{}</b>', event.caution) if event.caution else ""
    return format_html("{}{}{}", format_html_join("", "{}<b>{}</b>", parts), rest, caution)


def outcome_words(evidence: Evidence, outcome: Result | Shot) -> str:
    """Where a result or a shot puts the fault, or why it names no place."""
    return ruled_place(evidence, outcome.location) or STATUS_WORDS.get(outcome.status, "")


def ruled_place(evidence: Evidence, location: Location | None) -> str:
    """A place in the reader's unit and from the reader's terminal, with its branch where the line forks."""
    place = answer_place(evidence, location) if location else None
    if place is None:
        return ""
    branch = f", on {' to '.join(place.section)}" if evidence.ruler.forks else ""
    return place_words(place.to_dict() | evidence.ruler.to_dict(), _decimals(evidence, place)) + branch


def _decimals(evidence: Evidence, place: AnswerPlace) -> int:
    """A per-unit figure needs two more digits than the same one in percent."""
    margin = max(place.high - place.distance, place.distance - place.low)
    return decimals_for(margin * 100) + 2 if evidence.ruler.unit == "pu" else decimals_for(margin)


def _diagram_line(event: Event, evidence: Evidence) -> Line:
    """The stored line has the towers and switches, but only one of the analysed shape can hold the answer."""
    stored, analysed = line_of(event), evidence.line
    shapes = [
        {section.key: round(section.length * METRES_PER_UNIT[line.length_unit]) for section in line.sections}
        for line in (stored, analysed)
    ]
    return stored if shapes[0] == shapes[1] and stored.length_unit == analysed.length_unit else analysed


def _facts(evidence: Evidence, *, from_grid: bool) -> Iterator[Fact]:
    """What the sentence leaves out. The place comes again only on a ruler that the reader chose."""
    result, ruler, line = evidence.result, evidence.ruler, evidence.line
    if result.location and (ruler.unit, ruler.origin) != (line.length_unit, line.root):
        yield Fact("Place", ruled_place(evidence, result.location))
    if len(result.stages) > 1:
        yield Fact("It evolved", ", then ".join(stage.fault_type for stage in result.stages))
    if result.fault_current_a is not None:
        in_the_fault = evidence.location and (from_grid or len(evidence.ends) == len(line.terminals))
        yield Fact(
            "Fault current" if in_the_fault else "Largest current", quantity(result.fault_current_a, "A")
        )
    if (ohm := result.fault_resistance_ohm) is not None:
        yield Fact("Fault resistance", f"{fixed(ohm, 1) if abs(ohm) < 10 else significant(ohm, 2)} Ω")
    if (clearing_ms := result.clearing_time_ms) is not None:
        cycles = fixed(clearing_ms * line.frequency_hz / 1000, 1)
        yield Fact("Cleared in", f"{fixed(clearing_ms, 0)} ms, {cycles} cycles")
    if result.reclose:
        yield Fact("Reclose", result.reclose)


def _shots(evidence: Evidence, route: Line) -> list[ShotRow]:
    result = evidence.result
    last = {"held": "", "failed": "keeps the line out", None: "may keep the line out"}[result.reclose]
    return [
        ShotRow(
            shot,
            outcome_words(evidence, shot),
            tower_words(route, shot.location.to_dict() if shot.location else None),
            last if shot is result.shots[-1] else "",
        )
        for shot in result.shots
    ]


def _sorted_cautions(evidence: Evidence) -> dict[str, Any]:
    """Whatever may change where a crew goes stands by the answer, and the rest folds."""
    result, every = evidence.result, cautions(evidence)
    disagree = any(each.code == "shots_disagree" for each in every)
    # These two are set out in full, each place on the reader's ruler.
    set_out = {"shots_disagree", *["several_places"] * bool(result.alternatives)}
    every = sorted(
        (each for each in every if each.code not in set_out), key=lambda each: each.code not in GRAVEST
    )
    folded = (INFORMATIVE | ON_THE_LINES_DATA) - {result.status}
    return {
        "shots_disagree": disagree,
        "cautions": [each for each in every if each.code not in folded],
        "notes": [each for each in every if each.code in folded],
    }
