"""Each study on a stored line, from a valid form. The pages and the API share them."""

from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from faultweb.dispatch.models import Finding
from faultweb.events.models import Event
from faultweb.network.models import Line
from faultweb.studies.forms import ConstantsForm, NomographForm, ReadingForm, ShortCircuitForm
from faultweb.studies.relays import RelayInUse, relays_of
from locator import FaultData, InputError
from locator.line import Line as LocatorLine
from locator.line import Point, directions
from locator.studies import (
    ConstantsReview,
    Nomograph,
    convert_reading,
    draw_nomograph,
    review_constants,
    study_fault,
)
from locator.tables import write_csv


def nomograph_for(form: NomographForm, relay: RelayInUse) -> Nomograph:
    given = form.cleaned_data
    return draw_nomograph(
        form.line,
        relay.terminal,
        relay.settings,
        form.conditions(),
        fault_types=given["fault_type"],
        steps=given["steps"],
        every_tower=given["every_tower"],
        outside=relay.points,
    )


def nomograph_as_csv(nomograph: Nomograph) -> HttpResponse:
    header, rows = nomograph.table()
    return csv_file([header, *rows], f"nomograph {nomograph.line.name} {nomograph.terminal}")


def csv_file(rows: list[list[Any]], title: str) -> HttpResponse:
    disposition = content_disposition_header(True, f"{slugify(title)[:120]}.csv") or "attachment"
    return HttpResponse(
        write_csv(rows), content_type="text/csv; charset=utf-8", headers={"Content-Disposition": disposition}
    )


def conversion_for(form: ReadingForm, relay: RelayInUse) -> dict[str, Any]:
    line, reading, fault_type = form.line, form.cleaned_data["reading"], form.cleaned_data["fault_type"]
    conversion = convert_reading(
        line, relay.terminal, reading, fault_type, relay.settings, outside=relay.points
    )
    places = [
        {
            "location": place.location(line),
            **{key: getattr(place, key) for key in ("from_relay", "near", "far")},
            "directions": directions(line, place.location(line)),
            "notes": list(place.notes),
        }
        for place in conversion.places
    ]
    return {
        "terminal": relay.terminal,
        "reading": reading,
        "fault_type": fault_type,
        "relay": relay.settings.model_dump(),
        "places": places,
        "least": conversion.least,
        "most": conversion.most,
        "notes": list(conversion.notes),
    }


def short_circuit_for(line: Line, form: ShortCircuitForm) -> dict[str, Any]:
    given = form.cleaned_data
    relays = relays_of(line, form.line)
    return study_fault(
        form.line, given["terminal"], given["point"], given["fault_type"], form.conditions(), relays
    )


def review_for(event: Event, form: ConstantsForm) -> ConstantsReview:
    """Against the line as it is now. With no place in the form, at the crew's finding."""
    point = form.cleaned_data["point"] or _found_at(event, form.line)
    relays = relays_of(event.line, form.line)
    return review_constants(_fault_data(event, form.line), point, relays, form.cleaned_data["zone_1_percent"])


def finding_point(finding: Finding, line: LocatorLine) -> Point:
    """Raises InputError where an edit of the line has taken the finding's place away."""
    point = Point((finding.section_from, finding.section_to), finding.distance)
    if (finding.origin, finding.unit) != (line.root, line.length_unit):
        raise InputError("the line has changed since the crew's finding; give the place", place="distance")
    line.section_holding(point)
    return point


def _found_at(event: Event, line: LocatorLine) -> Point:
    finding = Finding.objects.filter(event=event).first()
    if finding is None:
        raise InputError("the crew has recorded no finding, so give a tower or a distance", place="distance")
    return finding_point(finding, line)


def _fault_data(event: Event, line: LocatorLine) -> FaultData:
    analysis = event.current_analysis
    if analysis is None:
        raise InputError(f"event {event.pk} has no answer yet")
    if event.status in (Event.Status.EXTERNAL, Event.Status.NO_FAULT):
        raise InputError(f"event {event.pk} shows no fault on this line")
    document = analysis.evidence.get("data")
    if not document or not document["ends"]:
        raise InputError(f"event {event.pk} has no record with both voltages and currents")
    if {end["terminal"] for end in document["ends"]} - set(line.terminal_names):
        raise InputError(
            f"the line's terminals have changed since event {event.pk} was analysed; run it again"
        )
    return FaultData.from_dict(document, line)
