import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from faultweb.events.models import Event, InboxItem, Record
from faultweb.events.result_schema import ResultSerializer
from tests.web.events.cases import CLASSIC, TAPPED, files, grouped, line_of, renamed, send, shifted

pytestmark = pytest.mark.django_db

ALDER = files(TAPPED, "ALDER")


@pytest.fixture
def api(api_as):
    return api_as("engineer")


def upload(api, contents, **fields):
    parts = [SimpleUploadedFile(name, data) for name, data in contents.items()]
    return api.post("/api/v1/records/", {"files": parts, **fields}, format="multipart")


def post(api, path, **document):
    return api.post(f"/api/v1/{path}/", document, format="json")


def ids(api, path):
    return [row["id"] for row in api.get(f"/api/v1/{path}").json()["results"]]


def test_from_upload_to_answer(api, run_tasks):
    line = line_of(CLASSIC)
    for terminal in ("Center", "Jamestown"):
        answer = upload(api, files(CLASSIC, terminal.upper()), line=line.pk, terminal=terminal)
        assert answer.status_code == 202
    (pending,) = api.get(f"/api/v1/events/?line={line.pk}").json()["results"]
    assert answer.json()["events"] == [pending["id"]]
    assert (pending["line"], pending["state"], pending["result"]) == (line.pk, "pending", None)
    run_tasks()
    event = api.get(f"/api/v1/events/{pending['id']}/").json()
    assert [record["terminal"] for record in event["records"]] == ["Center", "Jamestown"]
    assert (event["state"], event["result"]["fault_type"]) == ("done", "BG")
    assert event["result"]["location"]["distance"] == pytest.approx(110.6, abs=3)
    assert event["result"].keys() == ResultSerializer().fields.keys()
    assert upload(api, files(CLASSIC)).status_code == 200


@pytest.mark.parametrize(
    ("contents", "fields", "cause"),
    [
        ({"a.eve": b""}, {}, "a.eve: the file is empty"),
        ({"a.bin": b"\x00\x01 what"}, {}, "format is unknown"),
        ({"ALDER.cfg": ALDER["ALDER.cfg"]}, {}, ".dat file is missing"),
        ({}, {}, "files"),
        (ALDER, {"line": 10**30}, "line"),
        (ALDER, {"line": "north"}, "line"),
        (ALDER, {"line": 987654}, "does not exist"),
        (ALDER, {"terminal": "Fargo"}, "Fargo"),
    ],
)
def test_a_bad_upload_is_refused_with_its_cause(api, contents, fields, cause):
    answer = upload(api, contents, **fields)
    assert answer.status_code == 400 and cause in answer.content.decode()
    assert not Record.objects.exists()


def test_an_upload_past_the_limit_is_refused(api, settings):
    settings.FAULTWEB_MAX_UPLOAD_BYTES = 1000
    assert upload(api, ALDER).status_code == 413


def test_a_mixed_upload_tells_what_became_of_each_file(api):
    line_of(TAPPED)
    answer = upload(api, ALDER | files(CLASSIC, "CENTER") | {"bad.eve": b"?"})
    receipt = answer.json()
    assert answer.status_code == 202
    assert {r["name"]: len(r["events"]) for r in receipt["records"]} == {"ALDER.cfg": 1, "CENTER.EVE": 0}
    assert [(item["kind"], item["name"]) for item in receipt["inbox"]] == [("terminal", "CENTER.EVE")]
    assert [(f["files"], f["inbox_item"]) for f in receipt["failures"]] == [(["bad.eve"], None)]


def test_events_are_filtered_and_paged_latest_first(api, run_tasks):
    line = line_of(TAPPED)
    days = [send(shifted(ALDER, day * 86_400)).events[0].pk for day in (1, 2, 0)]
    line_of(CLASSIC)
    old = send(files(CLASSIC)).events[0].pk
    run_tasks()
    latest_first = [days[1], days[0], days[2]]
    page = api.get("/api/v1/events/?page_size=3").json()
    assert list(page) == ["next", "previous", "results"]
    assert [row["id"] for row in page["results"]] == latest_first
    assert [row["id"] for row in api.get(page["next"]).json()["results"]] == [old]
    for query, expected in {
        f"line={line.pk}": latest_first,
        "q=jamest": [old],
        "station=cedar": latest_first,
        "fault_type=BG": [old],
        "date_from=2026-02-09&date_to=2026-02-09": [days[0]],
        "state=pending": [],
    }.items():
        assert ids(api, f"events/?{query}") == expected, query
    for junk in ("line=x", "line=" + "9" * 30, "date_from=soon", "q=%00"):
        assert api.get(f"/api/v1/events/?{junk}").status_code == 400
    assert api.get("/api/v1/events/?cursor=cD1ub25zZW5zZQ==").status_code == 404


@pytest.mark.parametrize(
    "path", ["/api/v1/events/", "/api/v1/records/", "/api/v1/analyses/", "/events/", "/records/", "/inbox/"]
)
@pytest.mark.slow
def test_a_list_makes_as_many_queries_for_many_rows_as_for_one(client_as, path, run_tasks):
    client, counts = client_as("dispatcher"), []
    for numbers in ([0], range(1, 4)):
        for n in numbers:
            send(shifted(ALDER, n * 10**5), line=line_of(TAPPED), terminal="Alder")
            send(renamed(ALDER, f"Alder bay {n}"))
        run_tasks()
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_analyses_are_requested_and_listed(api, run_tasks):
    line = line_of(CLASSIC)
    event = send(files(CLASSIC)).events[0].pk
    run_tasks()
    assert post(api, f"events/{event}/analyse", overrides={"rows": [9, 1]}).status_code == 400
    assert post(api, f"events/{event}/analyse", overrides={"fault_type": "BG"}).json()["state"] == "pending"
    run_tasks()
    assert post(api, f"lines/{line.pk}/reanalyse").json() == {"events": 1}
    run_tasks()
    listed = api.get(f"/api/v1/analyses/?event={event}").json()["results"]
    assert [(row["is_current"], row["overrides"], row["requested_by"]) for row in listed] == [
        (True, {"fault_type": "BG"}, "engineer"),
        (False, {"fault_type": "BG"}, "engineer"),
        (False, {}, None),
    ]


def test_split_and_merge(api):
    line_of(CLASSIC)
    receipt = send(files(CLASSIC))
    event = receipt.events[0].pk
    new = post(api, f"events/{event}/split", records=[receipt.records[1].pk])
    assert new.status_code == 201 and grouped() == [["CENTER"], ["JAMESTOWN"]]
    assert len(post(api, f"events/{event}/merge", event=new.json()["id"]).json()["records"]) == 2
    assert api.get(f"/api/v1/events/{new.json()['id']}/").json()["id"] == event
    assert ids(api, "events/") == [event]


def test_the_inbox_is_worked_through(api):
    line = line_of(TAPPED)
    (stray,), (junk,) = (send(renamed(ALDER, name)).items for name in ("Bay 7", "Test set"))
    assert ids(api, "inbox/") == [junk.pk, stray.pk]
    assert post(api, f"inbox/{stray.pk}/assign", line=line.pk, terminal="Fargo").status_code == 400
    assert (
        post(api, f"inbox/{stray.pk}/assign", line=line.pk, terminal="Alder").json()["resolution"] == "placed"
    )
    assert post(api, f"inbox/{junk.pk}/answer", same_fault=True).status_code == 400
    assert post(api, f"inbox/{junk.pk}/dismiss").json()["resolution"] == "dismissed"
    assert (ids(api, "inbox/"), len(ids(api, "inbox/?resolved=true"))) == ([], 2)
    assert ids(api, "records/?placed=false") == [junk.record_id]
    assert post(api, f"records/{stray.record_id}/withdraw", line=line.pk).json()["placements"] == []
    moved = post(api, f"records/{stray.record_id}/assign", line=line.pk, terminal="Birch").json()
    assert moved["placements"][0]["terminal"] == "Birch" and not InboxItem.objects.open().exists()


def test_a_line_is_made_from_an_offer(api):
    upload(api, files(CLASSIC))
    (offer,) = api.get("/api/v1/inbox/line-offers/").json()
    assert offer["line"]["sections"][0]["length"] == 121.48
    made = post(api, "inbox/make-line", records=offer["records"])
    assert made.status_code == 201 and made.json()["events"] == [Event.objects.get().pk]


def test_a_dispatcher_places_records_but_changes_no_setup_line_or_analysis(api_as):
    api, line = api_as("dispatcher"), line_of(TAPPED)
    assert upload(api_as("viewer"), ALDER).status_code == 403
    receipt = upload(api, ALDER).json()
    record, event = receipt["records"][0]["id"], receipt["events"][0]
    setup = {"corrections": {"IA": {"scale": -1}}}
    assert (
        post(api, f"records/{record}/assign", line=line.pk, terminal="Alder", setup=setup).status_code == 403
    )
    assert post(api, f"events/{event}/analyse").status_code == 403
    assert post(api, "inbox/make-line", records=[record]).status_code == 403
