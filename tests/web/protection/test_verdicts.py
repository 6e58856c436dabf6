import pytest

from faultweb.accounts.audit import changes_to
from faultweb.events.models import Event
from faultweb.events.services import request_analysis
from faultweb.events.signals import events_merged
from faultweb.network.models import RecorderInput
from faultweb.protection.models import Verdict
from faultweb.protection.services import judge_incident, release_events, review
from faultweb.protection.signals import verdicts_changed
from tests.support.forms import form_with
from tests.web.event_page.events import text_of


def standing(event):
    return dict(event.verdicts.values_list("terminal__name", "verdict"))


def at(event, terminal):
    return event.verdicts.get(terminal__name=terminal)


@pytest.fixture
def heard():
    events = []

    def listen(event, **_):
        events.append(event.pk)

    verdicts_changed.connect(listen)
    yield events
    verdicts_changed.disconnect(listen)


def test_an_analysis_gives_each_end_a_verdict_with_its_times(api_as, event):
    near, far = api_as("viewer").get(f"/api/v1/events/{event.pk}/").json()["verdicts"]
    assert [(each["terminal"], each["verdict"]) for each in (near, far)] == [
        ("S", "correct"),
        ("R", "slow_breaker"),
    ]
    assert (near["trip_ms"], far["trip_ms"]) == pytest.approx((20, 30), abs=2)
    assert 100 <= far["breaker_ms"] <= 110
    assert [each["verdict"] for each in event.result["protection"]] == ["correct", "slow_breaker"]


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("verdict=misoperation", ["R"]),
        ("verdict=correct", ["S"]),
        ("verdict=overtrip", []),
        ("station=s", ["S"]),
        ("reviewed=true", []),
        ("since=2100-01-01T00:00Z", []),
    ],
)
def test_verdicts_are_filtered(api_as, client_as, event, query, found):
    listed = api_as("viewer").get(f"/api/v1/verdicts/?{query}").json()["results"]
    assert [each["terminal"] for each in listed] == found
    assert [row.station for row in client_as("viewer").get(f"/protection/?{query}").context["rows"]] == found


def test_verdicts_are_paged_and_events_filtered_by_them(api_as, event):
    viewer = api_as("viewer")
    first = viewer.get("/api/v1/verdicts/?page_size=1").json()
    assert [each["terminal"] for each in first["results"] + viewer.get(first["next"]).json()["results"]] == [
        "R",
        "S",
    ]
    counts = [
        len(viewer.get(f"/api/v1/events/?verdict={kind}").json()["results"])
        for kind in ("misoperation", "overtrip")
    ]
    assert counts == [1, 0]


def test_the_page_the_report_and_the_api_give_the_sequence(api_as, client_as, event):
    steps = api_as("viewer").get(f"/api/v1/events/{event.pk}/sequence/").json()["steps"]
    assert [(step["terminal"], step["text"]) for step in steps[:4]] == [
        ("", "Inception"),
        ("S", "Pickup: Z1G"),
        ("S", "Trip: TRIP"),
        ("R", "Trip: TRIP"),
    ]
    for address in (event.get_absolute_url(), f"/events/{event.pk}/report/"):
        text = text_of(client_as("viewer").get(address))
        assert all(
            words in text for words in ("Slow breaker", "Sequence of events", "Breaker contact opens: 52A")
        )


def test_overruling_needs_a_reason_is_logged_and_outlasts_an_analysis(api_as, event, heard, run_tasks):
    url, engineer = f"/api/v1/verdicts/{at(event, 'R').pk}/review/", api_as("engineer")
    assert engineer.post(url, {"verdict": "correct", "reason": " "}, "json").status_code == 400
    done = engineer.post(url, {"verdict": "correct", "reason": "An old oil breaker"}, "json").json()
    assert (done["verdict"], done["computed"], heard) == ("correct", "slow_breaker", [event.pk])
    assert changes_to(event).first().action == "overruled the verdict at R"
    request_analysis(event)
    run_tasks()
    assert standing(event)["R"] == "correct"
    assert engineer.post(url, {"verdict": None}, "json").json()["verdict"] == "slow_breaker"


def test_a_second_review_from_a_stale_page_is_stopped(client_as, event, django_user_model):
    row, engineer = at(event, "R"), client_as("engineer")
    stale = form_with("reason", engineer.get(row.get_absolute_url()))
    review(row, django_user_model.objects.create(username="kim"), "breaker_failure", "The <b>bus</b> went")
    refused = engineer.post(f"{row.get_absolute_url()}review/", stale | {"reason": "Agreed"})
    assert "kim changed this" in refused.text
    assert "<b>bus</b>" not in refused.text
    assert standing(event)["R"] == "breaker_failure"
    engineer.post(f"{row.get_absolute_url()}review/", form_with("reason", refused))
    assert (standing(event)["R"], at(event, "R").review_reason) == ("slow_breaker", "Agreed")


def test_a_lines_limits_come_before_its_class_and_closed_events_stay(api_as, event, heard):
    engineer = api_as("engineer")

    def set_limits(trip_ms, breaker_ms, **scope):
        made = engineer.post(
            "/api/v1/time-limits/", {"trip_ms": trip_ms, "breaker_ms": breaker_ms, **scope}, "json"
        )
        return f"/api/v1/time-limits/{made.json()['id']}/"

    set_limits(5, 5, from_kv=345)
    assert (standing(event)["S"], heard) == ("correct", [])
    set_limits(15, 120, from_kv=200)
    set_limits(200, 200, from_kv=100)
    assert (standing(event), heard) == ({"S": "slow_trip", "R": "slow_trip"}, [event.pk])
    own = set_limits(25, 120, line=event.line_id)
    assert standing(event) == {"S": "correct", "R": "slow_trip"}
    engineer.delete(own)
    assert standing(event)["S"] == "slow_trip"
    Event.objects.update(workflow="closed")
    set_limits(100, 120, line=event.line_id)
    assert standing(event)["S"] == "slow_trip"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "Give a voltage or a line"),
        ({"from_kv": 115}, "It has limits already"),
        ({"from_kv": 230, "trip_ms": 0}, "Must be from 1 to 60,000 ms"),
        ({"from_kv": "nan"}, "Enter a number"),
    ],
)
def test_limits_that_cannot_be_are_refused(client_as, db, fields, message):
    engineer, times = client_as("engineer"), {"trip_ms": 80, "breaker_ms": 60}
    assert engineer.post("/protection/limits/new/", times | {"from_kv": 115}).status_code == 302
    assert message in engineer.post("/protection/limits/new/", times | fields).text
    assert "115 kV and above 80 60 Every other line 100 85" in text_of(engineer.get("/protection/limits/"))


def test_a_choice_of_trip_channel_stays_with_the_recorder(client_as, event, run_tasks):
    row, engineer = at(event, "S"), client_as("engineer")
    recorder_input = RecorderInput.objects.get(terminal__name="S")
    url, field = f"{row.get_absolute_url()}digitals/", f"digitals-{recorder_input.pk}-trip"
    assert engineer.post(url, {field: ["OUT1", "-"]}).status_code == 400
    assert engineer.post(url, {field: "OUT1"}).status_code == 302
    run_tasks()
    recorder_input.refresh_from_db()
    assert recorder_input.setup["digitals"] == {"trip": ["OUT1"]}
    assert at(event, "S").trip_ms == pytest.approx(40, abs=2)
    engineer.post(recorder_input.get_absolute_url(), {"IA-scale": 1.01})
    recorder_input.refresh_from_db()
    assert set(recorder_input.setup) == {"corrections", "digitals"}
    assert form_with("digitals-seen", engineer.get(row.get_absolute_url()))[field] == "OUT1"


def test_an_incident_says_where_the_fault_was_until_the_event_leaves_it(client_as, event, heard):
    judge_incident(777, [event], {"status": "located", "line": "Another line", "warnings": []})
    assert (standing(event), heard) == ({"S": "overtrip", "R": "overtrip"}, [event.pk])
    assert "for a fault elsewhere" in client_as("viewer").get("/protection/incidents/777/").text
    release_events([event])
    assert standing(event) == {"S": "correct", "R": "slow_breaker"}


def test_a_review_follows_a_merge(event, user_as):
    target = Event.objects.create(line=event.line, occurred_at=event.occurred_at)
    review(at(event, "R"), user_as("engineer"), "slow_breaker")
    events_merged.send(Event, source=event, target=target)
    assert list(Verdict.objects.values_list("event", "terminal__name")) == [(target.pk, "R")]


def test_an_open_page_hears_of_a_review(client_as, event, user_as):
    viewer = client_as("viewer")
    status = f"/events/{event.pk}/status/?seen={viewer.get(event.get_absolute_url()).context['stamp']}"
    assert "HX-Trigger" not in viewer.get(status)
    review(at(event, "S"), user_as("engineer"), "correct")
    assert viewer.get(status)["HX-Trigger"] == "event-stale"
