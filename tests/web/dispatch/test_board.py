import re
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from faultweb.dispatch.board import OPEN_SHOWN
from faultweb.dispatch.findings import save_finding
from faultweb.events.models import Event, InboxItem
from faultweb.network.services import create_line
from tests.web.dispatch.made_up import NOON, fault, feeder, line_file, location, text_of

DAY = timedelta(days=1)


def shown(response):
    return [int(pk) for pk in re.findall(r'<article [^>]*id="event-(\d+)"', response.text)]


def test_an_event_shows_all_that_a_dispatcher_needs(line, client_as):
    shots = [{"number": 1}, {"number": 2}]
    fault(line, 20.1, 0.8, fault_current_a=4689.3, clearing_time_ms=66.7, reclose="failed", shots=shots)
    client = client_as("viewer")
    client.cookies["faultweb_zone"] = "America/Chicago"
    text = text_of(client.get("/"))
    for part in (
        "Alder-Birch 138 kV 2024-07-21 07:00:08 CDT",
        "BG B to ground",
        "20.1 km ± 0.8 km from Alder 29.9 km ± 0.8 km from Birch",
        "Towers 138 to 142, start at 140",
        "Current 4.69 kA Cleared in 67 ms Reclose Failed, 2 shots",
    ):
        assert part in text


def test_open_events_come_first_however_old(line, client_as):
    closed = fault(line, workflow="closed")
    old, newer = fault(line, at=NOON - 9 * DAY, workflow="crew_sent"), fault(line, at=NOON - DAY)
    assert shown(client_as("viewer").get("/")) == [newer.pk, old.pk, closed.pk]


def test_doubt_is_on_the_board_too(db, client_as):
    other = location(7, 0.4, ("Fork", "South"), "Sub")
    warning = {"code": "may_be_beyond", "message": "Check the CT."}
    fault(feeder(), 7, 0.4, on=("Fork", "North"), alternatives=[other], warnings=[warning], is_trial=True)
    text = text_of(client_as("viewer").get("/"))
    for part in (
        "on Fork to North",
        "Or 7.0 km from Sub (6.6 to 7.4), on Fork to South",
        "It may lie outside the line.",
        "1 warning",
        "Trial inputs",
    ):
        assert part in text


def test_events_with_no_location_say_why(line, client_as):
    fault(line, None, status="external", beyond="Birch")
    Event.objects.create(line=line, occurred_at=NOON, state="failed")
    InboxItem.objects.create(kind="unreadable", name="x.dat")
    text = text_of(client_as("viewer").get("/"))
    for part in ("outside the line, behind Birch", "Analysis failed", "1 item in the inbox"):
        assert part in text


def test_the_board_says_when_nothing_is_analysing(line, client_as):
    Event.objects.create(line=line, occurred_at=NOON)
    assert "Analyses are not being done" in text_of(client_as("viewer").get("/board/rows/"))


@pytest.mark.parametrize(
    "query",
    ["q=ceda", "line={line}", "station=Dogwood", "date_to=2024-07-20", "fault_type=CA", "workflow=crew_sent"],
)
def test_each_filter_narrows_the_board(line, client_as, query):
    fault(line)
    other = create_line(line_file("Cedar-Dogwood", "Cedar", "Dogwood"))
    wanted = fault(other, at=NOON - DAY, workflow="crew_sent", fault_type="CA")
    response = client_as("viewer").get("/?" + query.format(line=other.pk))
    assert shown(response) == [wanted.pk]
    assert "Filters may be hiding" in response.text


def test_a_bad_filter_is_named_and_hides_nothing(line, client_as):
    event = fault(line)
    response = client_as("viewer").get("/?date_from=soon&older=x&line=1e99")
    assert shown(response) == [event.pk]
    assert "Enter a valid date" in response.text


def test_older_open_events_follow_with_none_left_out(line, client_as):
    events = Event.objects.bulk_create(Event(line=line, occurred_at=NOON) for _ in range(OPEN_SHOWN + 2))
    client = client_as("viewer")
    first = client.get("/")
    second = client.get(re.search(r'href="([^"]*older=\d+)"', first.text)[1])
    assert shown(first) + shown(second) == [event.pk for event in reversed(events)]


def test_the_live_part_is_sent_only_when_it_has_changed(line, client_as):
    client = client_as("dispatcher")
    fault(line), fault(line)
    up_to_date = {"X-Board-Shown": client.get("/").context["digest"]}
    assert client.get("/board/rows/", headers=up_to_date).status_code == 204
    event = fault(line)
    update = client.get("/board/rows/", headers=up_to_date)
    assert event.pk in shown(update)
    assert "<title>(3) Board" in update.text


def test_a_wall_display_stays_signed_in(client_as):
    client, tomorrow = client_as("viewer"), timezone.now() + DAY
    Session.objects.update(expire_date=tomorrow)
    client.get("/board/rows/")
    assert Session.objects.get().expire_date == tomorrow
    client.get("/board/rows/?wall=1")
    assert Session.objects.get().expire_date > tomorrow + 12 * DAY


def test_acknowledging_many_leaves_a_colleagues_step_alone(line, client_as):
    events = [fault(line), fault(line, workflow="crew_sent"), fault(line)]
    step = {"event": [event.pk for event in events[:2]], "workflow": "acknowledged", "expected": "new"}
    client_as("dispatcher").post("/board/step/", step)
    assert [event.workflow for event in Event.objects.order_by("pk")] == ["acknowledged", "crew_sent", "new"]


@pytest.mark.parametrize("path", ["/", "/board/rows/", "/events/", "/api/v1/events/", "/api/v1/changes/"])
def test_more_events_take_no_more_queries(line, client_as, path):
    client = client_as("dispatcher")

    def queries_after_adding(lines):
        for number in range(lines):
            other = create_line(line_file(f"Line {lines}.{number}") | {"towers": []})
            fault(other)
            save_finding(fault(other, workflow="closed"), None, cause="Ice", distance=3)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code == 200
        return len(queries)

    queries_after_adding(1)
    assert queries_after_adding(2) == queries_after_adding(6)


def test_names_stay_text_and_no_plotting_library_is_loaded(db, client_as):
    fault(create_line(line_file("<script>x</script>", "<i>A")))
    page = client_as("dispatcher").get("/").text
    assert "<script>x" not in page and "<i>" not in page
    assert not re.search("plot|leaflet", page, re.IGNORECASE)


def test_lockouts_lead_however_old_and_can_be_filtered(line, client_as):
    out = fault(line, at=NOON - 9 * DAY, reclose="failed", workflow="crew_sent")
    back = fault(line, reclose="held")
    seen_from_outside = fault(line, None, at=NOON - DAY, status="external", reclose="failed")
    mended = fault(line, reclose="failed", workflow="closed")
    client = client_as("viewer")
    page = client.get("/")
    assert shown(page) == [out.pk, back.pk, seen_from_outside.pk, mended.pk]
    assert "1 still out" in text_of(page)
    assert shown(client.get("/?out=on")) == [out.pk]


@pytest.mark.parametrize("query", ["", "q=&line=&station=&workflow=", "q=+", "older=1", "date_from=soon"])
def test_the_board_speaks_of_filters_only_when_one_is_at_work(line, client_as, query):
    assert "Filters may be hiding" not in client_as("viewer").get(f"/?{query}").text
