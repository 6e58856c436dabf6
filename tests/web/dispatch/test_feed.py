import json
import os
import subprocess
import sys

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from faultweb.dispatch.findings import delete_finding, save_finding
from faultweb.dispatch.models import FeedEntry
from faultweb.dispatch.workflow import set_workflow
from faultweb.network.services import set_archived
from tests.support.paths import ROOT
from tests.web.dispatch import feed_race
from tests.web.dispatch.made_up import fault, merge


@pytest.fixture
def notification(api_as):
    """Call it for what has changed since the call before."""
    api, page = api_as("viewer"), {"cursor": 0}

    def follow(page_size=200):
        page.update(api.get(f"/api/v1/changes/?since={page['cursor']}&page_size={page_size}").json())
        return page["results"] + (follow(page_size) if page["has_more"] else [])

    return follow


def test_each_kind_of_change_is_told_once_with_the_object_as_it_is(line, notification):
    event = fault(line)
    assert [(each["kind"], each["id"]) for each in notification(1)] == [
        ("line", line.pk),
        ("event", event.pk),
    ]
    assert notification() == []
    set_workflow(event, "acknowledged", None)
    set_workflow(event, "closed", None, note="Done")
    finding = save_finding(event, None, cause="Ice", tower="140")
    set_archived(line, True)
    told = [each["object"] for each in notification()]
    assert (told[0]["workflow"], told[1]["text"], told[2]["cause"]) == ("closed", "Done", "Ice")
    assert len(told) == 4 and told[3]["archived_at"]
    delete_finding(finding.event, None)
    assert [(each["kind"], each["removed"], each["object"]) for each in notification()] == [
        ("finding", True, None)
    ]


def test_a_merged_event_names_its_successor(line, notification):
    source, target = fault(line), fault(line)
    notification()
    merge(source, target)
    assert [(each["id"], each["removed"], each["merged_into"]) for each in notification()] == [
        (source.pk, True, target.pk)
    ]


def test_a_copy_kept_from_the_feed_stays_equal_to_the_events(notification, api_as, classic, run_tasks):
    api, case, copy = api_as("engineer"), classic / "center-jamestown-1985", {}

    def events_after(method, path, body, format="json"):
        assert getattr(api, method)(f"/api/v1/{path}", body, format=format).status_code < 300
        for catch_up in (lambda: None, run_tasks):
            catch_up()
            copy.update({each["id"]: each["object"] for each in notification() if each["kind"] == "event"})
            events = api.get("/api/v1/events/").json()["results"]
            assert {pk: event for pk, event in copy.items() if event} == {
                event["id"]: event for event in events
            }
        return events

    events_after("post", "lines/", json.loads((case / "line.json").read_text()))
    for path in case.glob("*.EVE"):
        upload = {"files": SimpleUploadedFile(path.name, path.read_bytes())}
        (event,) = events_after("post", "records/", upload, "multipart")
    record = event["records"][1]["id"]
    events_after("post", "towers/", {"line": event["line"], "name": "553", "distance": 110.6})
    events_after("post", f"events/{event['id']}/analyse/", {})
    first, second = events_after("post", f"events/{event['id']}/split/", {"records": [record]})
    events_after("post", f"events/{first['id']}/merge/", {"event": second["id"]})
    for recorder in api.get("/api/v1/recorders/").json()["results"]:
        events_after("patch", f"recorders/{recorder['id']}/", {"time_zone": "America/Chicago"})
    events_after("post", f"records/{record}/withdraw/", {"line": event["line"]})


def test_a_change_that_commits_after_a_later_one_is_not_missed(db, notification):
    FeedEntry.objects.create(id=9000, kind="event", object_id=2)
    assert [each["id"] for each in notification()] == [2]
    FeedEntry.objects.create(id=8000, kind="event", object_id=1)
    assert [each["id"] for each in notification()] == [1]


@pytest.mark.parametrize(("since", "cause"), [("99", "start again from 0"), ("yesterday", "valid integer")])
def test_a_cursor_that_the_feed_never_gave_is_refused(api_as, since, cause):
    response = api_as("viewer").get(f"/api/v1/changes/?since={since}")
    assert (response.status_code, cause in response.text) == (400, True)


@pytest.mark.system
@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_clients_miss_nothing_while_writers_race(database, request, tmp_path):
    settings = {"DJANGO_SETTINGS_MODULE": "faultweb.settings", "FAULTWEB_DATA_DIR": str(tmp_path)}
    if database == "postgres":
        settings["DATABASE_URL"] = request.getfixturevalue("postgres_url")
    command = [sys.executable, "-m", feed_race.__name__]
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | settings, timeout=240)
    everything = list(range(feed_race.WRITERS * feed_race.WRITES))
    assert [sorted(seen) for seen in json.loads(printed)] == [everything] * feed_race.CLIENTS
