"""The answer's figures, as the top of the event page and of the report shows them."""

from typing import Any, NamedTuple

from django.utils.html import format_html, format_html_join

from faultweb.event_page.corrections import cautions
from faultweb.event_page.evidence import Evidence
from faultweb.event_page.inputs import override_words
from faultweb.event_page.tables.methods import STATUS_WORDS, AnswerPlace, answer_place
from faultweb.events.headline import as_of
from faultweb.events.models import Event
from faultweb.events.wording import answer_sentence, distance_words, fault_words, margin_words
from faultweb.protection.sequence import protection_context, verdicts_around
from faultweb.ui.numbers import decimals_for, fixed, place_words, quantity, significant
from locator import Location, Result, Shot
from locator.line import METRES_PER_UNIT


class Fact(NamedTuple):
    name: str
    value: str
    help: str


def answer_context(event: Event, evidence: Evidence | None) -> dict[str, Any]:
    if evidence is None:
        return {"sentence": answer_sentence(event), "diagram_line": event.line}
    is_current, result = evidence.analysis.pk == event.current_analysis_id, evidence.result
    return {
        "sentence": _stressed_sentence(event if is_current else as_of(evidence.analysis)),
        "is_current": is_current,
        # Verdicts follow the present answer, and would not fit an older one.
        **(protection_context(verdicts_around(event)) if is_current else {}),
        "diagram_line": _diagram_line(event, evidence),
        "facts": [*_place_facts(evidence), *_fault_facts(evidence)],
        "overrides": override_words(evidence.analysis.overrides),
        "cautions": sorted(cautions(evidence), key=lambda caution: caution.tone == "info"),
        "alternatives": [(place, ruled_place(evidence, place)) for place in result.alternatives],
        "shots": [(shot, outcome_words(evidence, shot)) for shot in result.shots],
    }


def _stressed_sentence(event: Event) -> str:
    """The sentence as HTML, with what a dispatcher must take from it in bold."""
    rest, parts = answer_sentence(event).removesuffix(event.caution), []
    verdicts = (event.disturbance_name, "live on the ground", "outside", "No fault", "could not be located")
    located = (distance_words(event), f"give or take {margin_words(event)}", event.branch, event.towers)
    for words in (fault_words(event.fault_type), *(located if event.location else verdicts)):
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


def _diagram_line(event: Event, evidence: Evidence) -> Any:
    """The stored line has the towers and switches, but only one of the analysed shape can hold the answer."""
    stored, analysed = event.line.to_locator(), evidence.line
    shapes = [
        {section.key: round(section.length * METRES_PER_UNIT[line.length_unit]) for section in line.sections}
        for line in (stored, analysed)
    ]
    return stored if shapes[0] == shapes[1] and stored.length_unit == analysed.length_unit else analysed


def _place_facts(evidence: Evidence) -> list[Fact]:
    ruler, place, point = evidence.ruler, answer_place(evidence), evidence.point
    if place is None or point is None:
        return []
    decimals = _decimals(evidence, place)
    facts = [
        Fact(
            f"From {name}",
            f"{fixed(evidence.line.distance_from(name, point) * ruler.scale, decimals)} {ruler.unit}",
            "Along the conductor.",
        )
        for name in dict.fromkeys((ruler.origin, *evidence.line.terminal_names))
    ]
    interval = f"{fixed(place.low, decimals)} to {fixed(place.high, decimals)} {ruler.unit}"
    facts.append(Fact("95% interval", interval, f"From {ruler.origin}."))
    if len(evidence.line.sections) > 1:
        facts.append(Fact("Section", " to ".join(place.section), "The stretch that holds the answer."))
    return facts


def _fault_facts(evidence: Evidence) -> list[Fact]:
    result, facts = evidence.result, []
    if result.fault_current_a is not None:
        every_end = len(evidence.ends) == len(evidence.line.terminals)
        meaning = (
            "RMS, in the fault itself." if every_end and evidence.location else "RMS, the largest recorded."
        )
        facts.append(Fact("Fault current", quantity(result.fault_current_a, "A"), meaning))
    if (ohm := result.fault_resistance_ohm) is not None:
        shown = fixed(ohm, 1) if abs(ohm) < 10 else significant(ohm, 2)
        facts.append(Fact("Fault resistance", f"{shown} Ω", "Arc, footing and whatever it touched."))
    if (clearing_ms := result.clearing_time_ms) is not None:
        cycles = fixed(clearing_ms * evidence.line.frequency_hz / 1000, 1)
        facts.append(
            Fact("Cleared in", f"{fixed(clearing_ms, 0)} ms", f"{cycles} cycles, until the last end opened.")
        )
    if reclose := result.reclose:
        meaning = "The fault was gone." if reclose == "held" else "The fault was still there."
        facts.append(Fact("Reclose", reclose.title(), meaning))
    return facts
