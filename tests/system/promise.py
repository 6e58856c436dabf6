"""The promise that every test of an outage holds the installation to."""

import hashlib
import itertools

import pytest

from tests.support.processes import wait_for
from tests.support.storm import line_document, make_faults

RECOVERY_S = 60
TOLERANCE_KM = 2
_serial = itertools.count(1)


def new_faults(site, count, kind="Line"):
    """Faults on a new line. None has been uploaded."""
    name = f"{kind} {next(_serial)}"
    site.call("POST", "/api/v1/lines/", line_document(name))
    return make_faults([name], count, seed=next(_serial))


def send(site, *uploads):
    for upload in uploads:
        response = site.upload(upload.files)
        assert response.status in (200, 202), response.data


def send_both_ends(site, faults):
    send(site, *(upload for fault in faults for upload in fault.uploads))


def events_of(site, line_name):
    """Oldest first."""
    (line,) = [line["id"] for line in site.every("/api/v1/lines/") if line["name"] == line_name]
    return site.every(f"/api/v1/events/?line={line}")[::-1]


def assert_all_located(site, faults):
    """Within a minute each fault is one event, with both its records and one current analysis of both."""

    def settled():
        events = events_of(site, faults[0].line)
        placed = sum(len(event["records"]) for event in events)
        return placed >= 2 * len(faults) and all(event["state"] != "pending" for event in events) and events

    events = wait_for(settled, "every record to be analysed", RECOVERY_S, pause_s=0.5)
    assert len(events) == len(faults)
    for event, fault in zip(events, faults, strict=True):
        assert event["state"] == "done", event["error"]
        assert event["result"]["location"]["distance"] == pytest.approx(fault.distance_km, abs=TOLERANCE_KM)

        records = [site.call("GET", f"/api/v1/records/{record['id']}/") for record in event["records"]]
        assert [len(record["placements"]) for record in records] == [1, 1]
        stored = {file["sha256"] for record in records for file in record["files"]}
        assert stored == {hashlib.sha256(content).hexdigest() for content in fault.files.values()}

        analyses = site.every(f"/api/v1/analyses/?event={event['id']}")
        (current,) = [analysis for analysis in analyses if analysis["is_current"]]
        assert {entry["record"] for entry in current["records"]} == {record["id"] for record in records}
        requests = [analysis["requested_at"] for analysis in analyses]
        assert len(set(requests)) == len(requests), "One request was answered twice."
