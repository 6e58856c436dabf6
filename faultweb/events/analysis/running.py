"""From a claimed event to its stored analysis."""

import logging
import time
from dataclasses import replace
from typing import Any

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import QuerySet

import locator
from faultweb import __version__
from faultweb.events.analysis import claims
from faultweb.events.analysis.pairing_notices import pairing_notices
from faultweb.events.headline import headline
from faultweb.events.inputs import LocatorInputs, inputs_of_event
from faultweb.events.lines import parsed
from faultweb.events.models import Analysis, Event, Placement
from faultweb.events.pairing.retiming import compare_thoroughly
from faultweb.events.signals import analysis_finished, event_changed, relay_wanted
from faultweb.prepared import insert, prepared
from faultweb.ui.notices import INFORMATIVE
from locator import InputError, Notice

logger = logging.getLogger(__name__)

STORE_OUTAGE_WAIT_S = 5
_NO_RECORDS = Notice("no_records", "This event has no record from any of the line's terminals.")


def analyse(claim: Event) -> None:
    """End the claim with an answer or a cause. If the database goes away, the claim runs out instead."""
    try:
        _analyse(claim)
    except InputError as error:
        claims.fail(claim, str(error))
    except FileNotFoundError:
        claims.fail(claim, "A record's file is missing from the file store. Upload it again, then run again.")
    except OSError as error:
        logger.warning("Event %s waits for the file store: %s", claim.pk, error)
        claims.postpone(claim, STORE_OUTAGE_WAIT_S)
    except (InterfaceError, OperationalError):
        raise
    except Exception as error:
        logger.exception("The analysis of event %s failed.", claim.pk)
        claims.fail(claim, f"The analysis met an error in Faultweb ({type(error).__name__}: {error}).")


def _analyse(claim: Event) -> None:
    started = time.perf_counter()
    inputs = inputs_of_event(claim, claim.trial)
    result = locator.locate(
        inputs.line, inputs.records, inputs.parallel, inputs.overrides, learnt=inputs.learnt
    )
    if not inputs.records:
        result = replace(result, warnings=() if inputs.readings else (_NO_RECORDS,))
    if inputs.readings:
        result = _with_readings(result, claim, inputs)
    if _casts_doubt_on_pairing(result, inputs):
        compare_thoroughly(claim, {record.fingerprint: record for record in inputs.loaded.values()})
    used = {windows.fingerprint for windows in result.windows if windows.fault_s}
    result = replace(result, warnings=(*result.warnings, *pairing_notices(inputs.entries)))
    analysis = Analysis(
        line_document=inputs.line_document,
        overrides=inputs.overrides_document,
        setups=inputs.setups,
        records=inputs.entries,
        shot=min((entry["shot"] for entry in inputs.entries if entry["fingerprint"] in used), default=1),
        is_trial=bool(claim.trial),
        version=__version__,
        result=result.to_dict(),
        evidence=result.evidence_to_dict(),
        requested_by_id=claim.requested_by_id,
        requested_at=claim.requested_at,
        bulk=claim.bulk,
        duration_s=time.perf_counter() - started,
    )
    _store(claim, analysis, inputs)


def _with_readings(result: locator.Result, claim: Event, inputs: LocatorInputs) -> locator.Result:
    readings: dict[str, list[locator.Record]] = {}
    for placement in inputs.readings:
        readings.setdefault(placement.terminal.name, []).append(placement.record.load())
    relays: dict[str, Any] = {
        name: relay
        for name in readings
        for _, relay in relay_wanted.send(Event, line=claim.line, model=inputs.line, terminal=name)
    }
    return locator.with_readings(result, inputs.line, readings, relays)


def _casts_doubt_on_pairing(result: locator.Result, inputs: LocatorInputs) -> bool:
    """Records that are together by their clocks are proven only by one fault that fits them all."""
    if all(entry["basis"] != Placement.Basis.CLOCK for entry in inputs.entries):
        return False
    is_unused = any(not windows.fault_s for windows in result.windows)
    codes = {warning.code for warning in result.warnings}
    return result.status != "located" or is_unused or bool(codes - INFORMATIVE)


@prepared
def _without_evidence(pk: int) -> QuerySet[Analysis]:
    return Analysis.objects.defer("evidence").filter(pk=pk)


def _store(claim: Event, analysis: Analysis, inputs: LocatorInputs) -> None:
    columns = headline(analysis.result, inputs.line, parsed(claim.line).model)
    if analysis.is_trial:
        columns["caution"] = f"This comes from trial inputs. {columns['caution']}".strip()
    with transaction.atomic():
        event = claims.lock_if_wanted(claim)
        if event is None:
            return
        earlier = event.current_analysis_id
        previous = _without_evidence.first(earlier) if earlier else None
        event.line = claim.line
        former = event.line_as_closed
        if not analysis.is_trial:
            columns["line_as_closed"] = None
        analysis.event = event
        insert(analysis)
        claims.settle(event, state=Event.State.DONE, error="", current_analysis=analysis, **columns)
        event_changed.send(Event, event=event)
        analysis_finished.send(
            Event,
            event=event,
            analysis=analysis,
            previous=previous,
            former_line=former.document if former and not analysis.is_trial else None,
        )
