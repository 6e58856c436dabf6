"""What an incident's answer means for each of its events.

People work on events, so the faulted line's event takes the grid's answer as a new analysis, and is made if
that line has no record. The others become its witnesses. One whose own records seemed to put the fault on its
line is told otherwise, and gets its own answer back if the incident's changes.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from statistics import median_low
from typing import Any

from faultweb import __version__
from faultweb.events.analysis import claims
from faultweb.events.headline import headline
from faultweb.events.inputs import LocatorInputs, inputs_of_event
from faultweb.events.lines import parsed
from faultweb.events.models import Analysis, Event
from faultweb.events.pairing.events import retire
from faultweb.events.signals import analysis_finished, event_changed
from faultweb.incidents.gathering import FROM_INCIDENT
from faultweb.incidents.models import Incident, Member
from faultweb.incidents.wording import incident_sentence
from faultweb.network.grid import StoredGrid

Document = dict[str, Any]
GRID_KEYS = ("line", "station", "candidates", "ends", "missing_record")
# Warnings that the app adds to a line's own answer, and the grid's analysis knows nothing of.
KEPT_WARNINGS = {"unproven_pairing", "time_zone"}
# Lines that are this likely together are worth a patrol, though none is sure.
WORTH_A_PATROL = 0.7


@dataclass(frozen=True)
class Answer:
    stored: StoredGrid
    result: Document
    evidence: Document
    inputs: Mapping[int, LocatorInputs]
    """By event."""

    @property
    def place(self) -> tuple[int, Document] | None:
        """The id of the line to patrol first, and the location on it."""
        if self.result["status"] == "located":
            return self.stored.line_ids[self.result["line"]], self.result["location"]
        lines = [each for each in self.result["candidates"] if each["location"]]
        # Without a fit over the network, the candidates are only the lines' own answers.
        is_guessed = any(each["code"] == "no_sources" for each in self.result["warnings"])
        if self.is_fitted and not is_guessed and sum(each["probability"] for each in lines) >= WORTH_A_PATROL:
            return self.stored.line_ids[lines[0]["line"]], lines[0]["location"] | {
                "probability": lines[0]["probability"]
            }
        return None

    @property
    def is_fitted(self) -> bool:
        return any(end["used"] for end in self.result["ends"])


def share_answer(
    incident: Incident, events: dict[int, Event], members: list[Member], answer: Answer
) -> Event:
    """Gives the lead. `events` are locked."""
    members = [each for each in members if each.pk in events]
    lead, place = _lead(incident, events, members, answer), answer.place
    is_placed = bool(place and place[0] == lead.line_id)
    is_settled = is_placed or answer.result["status"] in ("bus", "external")
    witnesses = []
    for member in (each for each in members if each.pk != lead.pk):
        event = events[member.pk]
        if member.stands_in and event.line_id == lead.line_id:
            retire(event, lead)
            del events[member.pk]
        elif member.stands_in or not _stands_alone(member, event, answer, is_settled):
            witnesses.append(member.pk)
    set_witnesses(events.values(), witnesses)
    owns = {each.pk: each.own_analysis for each in members if not each.stands_in}
    for event in events.values():
        own = owns.get(event.pk)
        seemed_located = event.pk not in owns or bool(own and own.result["status"] == "located")
        if event is lead and is_placed:
            _record(incident, event, *_on_the_line(answer, own), answer)
        elif seemed_located and (event.pk in witnesses or (event is lead and is_settled)):
            _record(incident, event, *_off_the_line(answer, event, own), answer)
        elif own and event.current_analysis_id != own.pk and FROM_INCIDENT in (event.result or {}):
            _record(None, event, own.result, own.evidence, answer)
    return lead


def set_witnesses(events: Iterable[Event], witnesses: Collection[int]) -> None:
    for event in events:
        is_witness = event.pk in witnesses
        if Member.objects.filter(event=event, is_witness=not is_witness).update(is_witness=is_witness):
            event_changed.send(Event, event=event)


def _lead(incident: Incident, events: dict[int, Event], members: list[Member], answer: Answer) -> Event:
    """One record is too little to send a crew to another line on."""
    recorded = [events[each.pk] for each in members if not each.stands_in]
    if place := answer.place:
        own = sorted(
            (e for e in events.values() if e.line_id == place[0]),
            key=lambda e: (e not in recorded, e.occurred_at),
        )
        if own:
            return own[0]
        if sum(end["used"] for end in answer.result["ends"]) > 1:
            made = _stand_in(incident, place[0], recorded)
            return events.setdefault(made.pk, made)
    names, station = answer.stored.line_names, answer.result["station"]

    def nearness(event: Event) -> tuple[bool, bool, bool, float]:
        ends = [end for end in answer.result["ends"] if end["line"] == names.get(event.line_id)]
        at_station = any(end["station"] == station for end in ends)
        is_named = names.get(event.line_id) == answer.result["line"]
        return (
            is_named,
            at_station,
            event.status == "located",
            max((end["current_a"] or 0 for end in ends), default=0),
        )

    return max(recorded, key=nearness)


def _stand_in(incident: Incident, line_id: int, recorded: list[Event]) -> Event:
    is_history = all(event.is_history for event in recorded)
    made = Event.objects.create(
        line_id=line_id,
        occurred_at=median_low(event.occurred_at for event in recorded),
        state=Event.State.DONE,
        is_history=is_history,
        bulk=incident.bulk,
        # A fault that someone has dealt with under another line's name does not come back as new.
        workflow=max((event.workflow for event in recorded), key=Event.Workflow.values.index)
        if all(event.workflow != Event.Workflow.NEW for event in recorded)
        else Event.Workflow.NEW,
    )
    Member.objects.create(
        event=made, incident=incident, occurred_at=made.occurred_at, stands_in=True, is_gathered=True
    )
    return made


def _stands_alone(member: Member, event: Event, answer: Answer, is_settled: bool) -> bool:
    """Whether it keeps a card of its own, since the incident's answer does not account for it."""
    signature, own = member.signature or {}, member.own_analysis
    if (
        event.state != Event.State.DONE
        or not own
        or signature.get("is_proven")
        or event.disturbance == "open_conductor"
    ):
        return True
    name = answer.stored.line_names.get(event.line_id)
    ends = [end for end in answer.result["ends"] if end["line"] == name]
    is_explained = is_settled and (any(end["used"] for end in ends) or (ends and not answer.is_fitted))
    return own.result["status"] == "located" and not is_explained


def _on_the_line(answer: Answer, own: Analysis | None) -> tuple[Document, Document]:
    result, place = answer.result, answer.place
    assert place
    before = own.result if own else {}
    kept = [each for each in before.get("warnings", ()) if each["code"] in KEPT_WARNINGS]
    line_result = {key: value for key, value in result.items() if key not in GRID_KEYS} | {
        "status": "located",
        "location": place[1],
        "alternatives": [each for each in result["alternatives"] if "line" not in each],
        "warnings": result["warnings"] + kept,
        "relays": before.get("relays") or result["relays"],
        "protection": [
            each for each in result["protection"] if each["line"] == answer.stored.line_names[place[0]]
        ],
    }
    shown = {
        key: own.evidence.get(key, [])
        for key in ("operations", "windows")
        if own and not answer.evidence.get(key)
    }
    return line_result, answer.evidence | shown


def _off_the_line(answer: Answer, event: Event, own: Analysis | None) -> tuple[Document, Document]:
    sentence = incident_sentence(answer.result, answer.stored.grid)
    notice = {
        "code": "external",
        "terminal": None,
        "message": f"The grid's records put it elsewhere. {sentence}",
    }
    before = own.result if own else event.result or {}
    is_settled = answer.place or answer.result["status"] != "undetermined"
    line_result = before | {
        "status": "external" if is_settled else "undetermined",
        "fault_type": answer.result["fault_type"],
        "location": None,
        "alternatives": [],
        "shots": [],
        "limits": [],
        "advice": [],
        "warnings": [notice, *(each for each in before.get("warnings", ()) if each.get("record"))],
    }
    return line_result, (own.evidence if own else {}) | {"likelihood": []}


def _record(
    incident: Incident | None, event: Event, result: Document, evidence: Document, answer: Answer
) -> None:
    """As the event's new analysis, unless that would change nothing or undo what a person has in hand."""
    previous = Analysis.objects.defer("evidence").filter(pk=event.current_analysis_id or 0).first()
    result = result | {FROM_INCIDENT: incident.pk} if incident else result
    is_kept = (
        event.workflow == Event.Workflow.CLOSED
        and not event.is_history
        and FROM_INCIDENT in (event.result or {})
    )
    if event.state != Event.State.DONE or event.line_as_closed_id or is_kept:
        return
    if previous and (previous.is_trial or _is_same(previous.result, result)):
        return
    inputs = answer.inputs.get(event.pk) or inputs_of_event(event)
    analysis = Analysis.objects.create(
        event=event,
        line_document=inputs.line_document,
        overrides=inputs.overrides_document,
        setups=inputs.setups,
        records=inputs.entries,
        shot=previous.shot if previous else 1,
        version=__version__,
        result=result,
        evidence=evidence,
        bulk=event.bulk,
    )
    claims.settle(event, current_analysis=analysis, **headline(result, inputs.line, parsed(event.line).model))
    event_changed.send(Event, event=event)
    analysis_finished.send(Event, event=event, analysis=analysis, previous=previous)


def _is_same(old: Document, new: Document) -> bool:
    return all(old.get(key) == new.get(key) for key in ("status", "fault_type", "location", "warnings"))
