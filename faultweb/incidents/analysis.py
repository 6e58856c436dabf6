"""From a claimed incident to its stored answer."""

import logging
from collections import defaultdict
from typing import Any

from django.db import InterfaceError, OperationalError, transaction
from django.utils import timezone

import locator
from faultweb.events.analysis.running import STORE_OUTAGE_WAIT_S
from faultweb.events.inputs import inputs_of_event
from faultweb.events.models import Event
from faultweb.incidents import claims
from faultweb.incidents.answers import Answer, set_witnesses, share_answer
from faultweb.incidents.models import Incident, Member
from faultweb.incidents.neighbourhood import neighbourhood_of
from faultweb.incidents.signals import incident_settled
from faultweb.incidents.wording import incident_sentence
from faultweb.network.grid import StoredGrid, stored_grid
from faultweb.protection.services import judge_incident, release_events
from locator import InputError

logger = logging.getLogger(__name__)


def analyse(claim: Incident) -> None:
    """End the claim with an answer or a cause. If the database goes away, the claim runs out instead."""
    try:
        stored = stored_grid()
        members = list(claim.members.select_related("event__line").order_by("pk"))
        _store(claim, members, _answer(stored, members))
    except InputError as error:
        fail(claim, str(error))
    except FileNotFoundError:
        fail(claim, "A record's file is missing from the file store. Upload it again, then run again.")
    except OSError as error:
        logger.warning("Incident %s waits for the file store: %s", claim.pk, error)
        claims.postpone(claim, STORE_OUTAGE_WAIT_S)
    except (InterfaceError, OperationalError):
        raise
    except Exception as error:
        logger.exception("The analysis of incident %s failed.", claim.pk)
        fail(claim, f"The analysis met an error in Faultweb ({type(error).__name__}: {error}).")


@transaction.atomic
def fail(claim: Incident, error: str) -> None:
    """Each event then stands by itself, so that no fault is hidden behind an incident with no answer."""
    events = _locked_events(claim)
    failed = {"state": Event.State.FAILED, "error": error.replace("\0", ""), "claimed_until": None}
    if claims.wanted(claim).update(**failed, updated_at=timezone.now()):
        set_witnesses(events, ())
        release_events(events)
        incident_settled.send(Incident, incident_id=claim.pk)


def _answer(stored: StoredGrid, members: list[Member]) -> Answer:
    events = [
        each.event for each in members if each.event.line_id in stored.line_names and not each.stands_in
    ]
    usable = [event for event in events if event.state == Event.State.DONE]
    if not usable:
        raise InputError(
            events[0].error if events else "None of its events has a record on a line of the grid."
        )
    records: dict[str, dict[str, list[locator.Record]]] = defaultdict(lambda: defaultdict(list))
    chosen: dict[str, Any] = {"parallel": {}, "overrides": {}, "learnt": {}}
    inputs = {event.pk: inputs_of_event(event) for event in sorted(usable, key=lambda each: each.occurred_at)}
    for event in usable:
        name, own = stored.line_names[event.line_id], inputs[event.pk]
        for terminal, found in own.records.items():
            records[name][terminal] += found
        for key, value in (
            ("parallel", own.parallel),
            ("overrides", event.overrides),
            ("learnt", own.learnt),
        ):
            if value:
                chosen[key].setdefault(name, value)
    result = locator.locate_in_grid(stored.grid, records, **chosen)
    return Answer(stored, result.to_dict(), result.evidence_to_dict(), inputs)


def _locked_events(incident: Incident) -> list[Event]:
    """Events are locked before their incident, and in one order, so that no two wait for each other."""
    rows = Event.objects.filter(pk__in=incident.members.values("event"))
    return list(rows.select_for_update(no_key=True).order_by("pk"))


@transaction.atomic
def _store(claim: Incident, members: list[Member], answer: Answer) -> None:
    events = _locked_events(claim)
    if not claims.wanted(claim).update(state=Event.State.DONE, claimed_until=None):
        return
    lead = share_answer(claim, {event.pk: event for event in events}, members, answer)
    result, stored = answer.result, answer.stored
    own_name = stored.line_names.get(lead.line_id)
    Incident.objects.filter(pk=claim.pk).update(
        state=Event.State.DONE,
        claimed_until=None,
        updated_at=timezone.now(),
        occurred_at=lead.occurred_at,
        result=result,
        neighbourhood=neighbourhood_of(stored, result),
        status=result["status"],
        fault_type=result["fault_type"] or "",
        summary=incident_sentence(result, stored.grid),
        line=stored.line_ids.get(result["line"]),
        station=result["station"] if result["status"] == "bus" else "",
        lead=lead,
        other_ends=sum(end["line"] != own_name for end in result["ends"]),
    )
    _judge(claim, answer)
    incident_settled.send(Incident, incident_id=claim.pk)


def _judge(incident: Incident, answer: Answer) -> None:
    """Verdicts know a line by its own name, which the grid changes only where two lines share one."""
    events = list(incident.events.select_related("line"))
    faulted = answer.stored.line_ids.get(answer.result["line"])
    name = next((event.line.name for event in events if event.line_id == faulted), answer.result["line"])
    if answer.result["status"] == "undetermined":
        release_events(events)
    else:
        judge_incident(incident.pk, events, answer.result | {"line": name})
