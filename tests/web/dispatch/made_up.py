"""Lines and answers with round numbers, so that what the desk makes of them can be worked out by hand."""

import re
from datetime import UTC, datetime
from html import unescape

from django.db import transaction
from django.utils.html import strip_tags

from faultweb.events.headline import headline
from faultweb.events.models import Analysis, Event
from faultweb.events.signals import analysis_finished, event_changed, events_merged
from faultweb.network.services import create_line

NOON = datetime(2024, 7, 21, 12, 0, 8, tzinfo=UTC)
# A degree of longitude on the equator, from the WGS 84 radius of 6378.137 km.
KM_PER_DEGREE = 111.3195


def section(start, end, length):
    ohms = {"r1": 0.05 * length, "x1": 0.4 * length, "r0": 0.2 * length, "x0": 1.2 * length}
    return {"from": start, "to": end, "length": length, **ohms}


def line_file(name="Alder-Birch 138 kV", first="Alder", last="Birch"):
    """50 km due east along the equator, with tower 100 + 2n at n km, and switches at 10 and 30 km."""
    on = {"section": [first, last]}
    return {
        "name": name,
        "frequency_hz": 60,
        "voltage_kv": 138,
        "length_unit": "km",
        "terminals": [{"name": first}, {"name": last}],
        "sections": [section(first, last, 50)],
        "towers": [
            {"name": str(100 + n), "distance": n / 2, "latitude": 0, "longitude": n / 2 / KM_PER_DEGREE, **on}
            for n in range(101)
        ],
        "switches": [{"name": "S10", "distance": 10, **on}, {"name": "S30", "distance": 30, **on}],
    }


def feeder():
    """5 km to a fork, then laterals of 4 km to North and 6 km to South."""
    sections = [section("Sub", "Fork", 5), section("Fork", "North", 4), section("Fork", "South", 6)]
    parts = {"terminals": [{"name": "Sub"}], "sections": sections, "towers": [], "switches": []}
    return create_line(line_file("Feeder 7") | parts)


def location(distance, margin=1.0, on=("Alder", "Birch"), origin="Alder"):
    interval = {"distance": distance, "low": distance - margin, "high": distance + margin}
    return {"from": origin, "section": list(on), "unit": "km", **interval}


def answer(event, place, *, is_trial=False, bulk=False, **result):
    """Store an analysis as a worker does."""
    usual = {
        "status": "located" if place else "undetermined",
        "fault_type": "BG",
        "methods": [],
        "warnings": [],
    }
    result = usual | {"location": place} | result
    event.refresh_from_db()
    line, previous = event.line.to_locator(), event.current_analysis
    with transaction.atomic():
        analysis = Analysis.objects.create(
            event=event,
            line_document=event.line.to_file(route=False),
            result=result,
            is_trial=is_trial,
            bulk=bulk,
        )
        columns = headline(result, line, line) | {"state": "done", "current_analysis": analysis}
        Event.objects.filter(pk=event.pk).update(**columns)
        event.refresh_from_db()
        event_changed.send(Event, event=event)
        analysis_finished.send(Event, event=event, analysis=analysis, previous=previous)
    return event


def fault(line, distance=20.0, margin=1.0, *, at=NOON, workflow="new", on=None, **result):
    event = Event.objects.create(line=line, occurred_at=at, workflow=workflow)
    model = line.to_locator(route=False)
    place = distance and location(distance, margin, on or model.sections[0].key, model.root)
    return answer(event, place, **result)


def merge(source, target):
    Event.objects.filter(pk=source.pk).update(merged_into=target)
    events_merged.send(Event, source=source, target=target)
    target.refresh_from_db()


def text_of(response):
    """What a page says, without its markup."""
    assert response.status_code == 200
    return " ".join(unescape(strip_tags(re.sub(r"</(d[dt]|t[dh]|strong)>", " ", response.text))).split())
