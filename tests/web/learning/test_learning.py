"""A line learns by itself, from records and findings as they come. The truth is the world that made them."""

from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.utils import timezone

import locator
from faultweb.dispatch.findings import delete_finding, save_finding
from faultweb.dispatch.workflow import set_workflow
from faultweb.events.examples import load_examples
from faultweb.events.inputs import inputs_of_analysis
from faultweb.events.intake import Delivery, take_in
from faultweb.events.models import Event
from faultweb.events.services import request_analysis
from faultweb.learning import shapes, tasks
from faultweb.learning.models import Lesson, LineLearning, Request
from faultweb.network.services import create_line, edit_line
from locator.records import export_comtrade
from tests.library.learning.pasts import LISTED, World
from tests.support.forms import form_with

WORLD = World.drawn(0)
PLACE = 62.0


@pytest.fixture
def settle(run_tasks):
    """As a worker and the scheduler would, until nothing is due."""

    def run():
        run_tasks()
        while Request.objects.exists():
            tasks.sweep()
            assert run_tasks()

    return run


@pytest.fixture
def line(db):
    return create_line(LISTED.to_dict())


def upload(line, records):
    for terminal, (record,) in records.items():
        files = {f"{record.name}.{name[-3:]}": data for name, data in export_comtrade(record).items()}
        (event,) = take_in(files, Delivery(line=line, terminal=terminal)).events
    return event


@pytest.fixture
def past(line, settle):
    """Three closed faults, each found by a crew."""
    events = []
    for records, place in WORLD.past(3):
        events.append(upload(line, records))
        save_finding(events[-1], None, cause="Lightning", distance=place)
        set_workflow(events[-1], "closed", None)
    settle()
    return events


@pytest.fixture
def today(line, past, settle):
    event = upload(line, WORLD.fault(301, PLACE, "BG", 2, "S"))
    settle()
    return fresh(event)


def fresh(event):
    return Event.objects.get(pk=event.pk)


def report(api, line):
    return shapes.LineLearning(**api.get(f"/api/v1/lines/{line.pk}/learning/").json())


def test_a_new_fault_is_narrowed_by_the_earlier_ones_and_can_be_repeated(today, line, api_as, client_as):
    assert today.distance == pytest.approx(PLACE, abs=1)
    assert (today.result["learning"]["events"], today.analyses.count()) == (3, 1)
    assert "Narrowed by 3 earlier events" in client_as("viewer").get(today.get_absolute_url()).text
    assert line.to_locator().sections[0].x0 == 130
    inputs = inputs_of_analysis(today.current_analysis)
    stored = api_as("viewer").get(f"/api/v1/analyses/{today.current_analysis_id}/learnt/").json()
    for learnt in (inputs.learnt, locator.Learnt.from_dict(stored)):
        again = locator.locate(inputs.line, inputs.records, learnt=learnt)
        assert again.to_dict()["location"] == today.result["location"]


def test_an_event_learns_neither_from_its_own_finding_nor_from_later_ones(today, past, settle):
    save_finding(today, None, cause="Tree", distance=PLACE + 1)
    settle()
    for event in (today, past[0]):
        request_analysis(event)
    settle()
    assert fresh(today).current_analysis_id != today.current_analysis_id
    assert fresh(today).result["location"] == today.result["location"]
    assert fresh(past[0]).result["learning"] is None


def test_a_changed_finding_revises_later_open_events_and_leaves_closed_ones(today, past, settle):
    delete_finding(past[0], None)
    settle()
    assert fresh(today).result["learning"]["known_places"] == 2
    assert [event.analyses.count() for event in past] == [1, 1, 1]


def test_running_a_past_event_again_unchanged_disturbs_no_other(today, past, settle, user_as):
    request_analysis(past[0], user=user_as("engineer"))
    settle()
    assert today.analyses.count() == 1


def test_learning_waits_behind_a_new_fault(line, past, queued_jobs, run_tasks):
    delete_finding(past[0], None)
    upload(line, WORLD.fault(301, PLACE, ends="S"))
    tasks.learn_next()
    assert Request.objects.filter(event=past[0], attempts=0).exists()


def test_the_line_shows_its_values_and_each_faults_error_by_earlier_events_only(line, past, api_as):
    shown = report(api_as("viewer"), line)
    (x0,) = (each for each in shown.constants if each.name == "x0")
    assert (x0.listed, x0.is_off, x0.low < 1.15 * 130 < x0.high) == (130, True, True)
    newest, _, oldest = shown.events
    assert [each.trials[0].earlier_events for each in shown.events] == [2, 1, 0]
    assert all(trial.learnt_error == trial.listed_error for trial in oldest.trials)
    from_s = next(trial for trial in newest.trials if trial.terminals == ["S"])
    assert abs(from_s.learnt_error) < abs(from_s.listed_error) / 3
    assert {each.ends: each.count for each in shown.worth} == {"several": 2, "one": 4}


def test_a_wrong_finding_is_pointed_out_on_each_page(line, past, settle, client_as):
    save_finding(past[2], None, cause="Lightning", distance=100 - past[2].finding.distance)
    settle()
    for path in (f"/lines/{line.pk}/learning/", f"/events/{past[2].pk}/learning/", "/learning/"):
        assert "measured from the other end" in client_as("viewer").get(path).text


def test_the_fleet_names_a_far_z0_with_its_reach_and_a_ct_that_has_drifted(
    line, past, settle, api_as, client_as
):
    for records, _ in WORLD.with_gain("R", 3, 1.05).past(2, first_day=3):
        upload(line, records)
    settle()
    (row,) = api_as("viewer").get("/api/v1/learning/").json()["results"]
    concerns = shapes.LineConcerns(**row["concerns"])
    assert [each.name for each in concerns.constants] == ["x0"]
    # |2 Z1 + Z0| as set, over the same with X0 15% higher.
    assert [each.zone_1_percent for each in concerns.reach] == pytest.approx(
        [80 * 217.3 / 236.6] * 2, abs=1.5
    )
    assert [(each.terminal, each.kind, each.phase) for each in concerns.instruments] == [("R", "ct", "A")]
    assert "phase A CT at R" in client_as("viewer").get("/learning/").text


def test_an_engineer_turns_it_off_and_leaves_an_event_out(today, past, line, settle, client_as, api_as):
    client, path = client_as("engineer"), f"/lines/{line.pk}/learning/"
    assert client_as("dispatcher").post(path, {"enabled": "off"}).status_code == 403
    client.post(path, {"enabled": "off"})
    settle()
    assert (fresh(today).result["learning"], fresh(today).distance > PLACE + 3) == (None, True)
    client.post(path, {"enabled": "on"})
    client.post(path, {"leave_out": past[1].pk})
    settle()
    assert fresh(today).result["learning"]["events"] == 2
    assert [each.use for each in report(api_as("viewer"), line).events] == [
        "fault",
        "fault",
        "left_out",
        "fault",
    ]
    client.post(path, {"take_in": past[1].pk})
    settle()
    assert fresh(today).result["location"] == today.result["location"]


def test_a_rebuilt_line_starts_afresh_and_a_stale_page_is_stopped(today, past, line, settle, client_as):
    client, path = client_as("engineer"), f"/lines/{line.pk}/learning/"
    form = form_with("when", client.get(path)) | {"action": "start", "when": past[2].occurred_at.date()}
    assert client.post(path, form).status_code == 302
    settle()
    assert fresh(today).result["learning"]["events"] == 1
    assert client.post(path, form).status_code == 400
    client.post(path, {"remove": client.get(path).context["starts"][0]["key"]})
    settle()
    assert fresh(today).result["learning"]["events"] == 3


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"left_out": [10**9]}, "no event"),
        ({"fresh_starts": [{"when": "2020-01-01T00:00:00Z", "what": "ct"}]}, "which terminal"),
        ({"fresh_starts": [{"when": "2020-01-01T00:00:00Z", "what": "vt", "terminal": "X"}]}, "no terminal"),
        ({"fresh_starts": [{"when": "2999-01-01T00:00:00Z", "what": "line"}]}, "future"),
        ({"enabeld": False}, "enabeld"),
    ],
)
def test_what_cannot_be_decided_changes_nothing(body, cause, line, api_as):
    api = api_as("engineer")
    response = api.patch(f"/api/v1/lines/{line.pk}/learning/", {"enabled": False} | body, format="json")
    assert (response.status_code, cause in response.json()["detail"]) == (400, True)
    assert report(api, line).enabled


def test_accepted_constants_are_learnt_about_afresh_and_not_corrected_twice(today, line, settle, client_as):
    client, path = client_as("engineer"), f"/lines/{line.pk}/learning/"
    response = client.post(path, form_with("revision", client.get(path)) | {"action": "accept"})
    assert "constants-changes" in response.url
    settle()
    line.refresh_from_db()
    assert line.to_locator().sections[0].x0 == pytest.approx(1.15 * 130, rel=0.03)
    assert (fresh(today).distance, fresh(today).result["learning"]["used"]) == (
        pytest.approx(PLACE, abs=1),
        True,
    )
    assert not LineLearning.objects.get().has_concerns


def test_an_edit_of_the_line_is_never_answered_with_what_was_learnt_before_it(today, line, run_tasks):
    edit_line(line, lambda document: document | {"sections": [document["sections"][0] | {"x0": 149.5}]})
    run_tasks()
    assert (fresh(today).result["learning"], fresh(today).result["warnings"]) == (None, [])


def test_a_dead_workers_line_is_taken_up_and_an_event_that_kills_workers_is_passed_over(
    line, past, settle, api_as
):
    Request.objects.create(line=line, step=Request.Step.READ, event=past[1], attempts=3)
    LineLearning.objects.update(claimed_until=timezone.now() + timedelta(seconds=30))
    tasks.learn_next()
    assert Request.objects.count() == 1
    LineLearning.objects.update(claimed_until=timezone.now())
    settle()
    shown = report(api_as("viewer"), line)
    assert (shown.events_used, "worker stopped" in shown.events[1].note) == (2, True)


def test_events_stored_before_learning_existed_teach_and_keep_their_answers(today, settle):
    for model in (Lesson, LineLearning):
        model.objects.all().delete()
    import_module("faultweb.learning.migrations.0002_learn_the_stored_past").ask_for_learning(apps, None)
    settle()
    assert (LineLearning.objects.get().events, today.analyses.count()) == (4, 1)


def test_empty_pages_say_what_to_do(line, client_as):
    assert "Upload its past records" in client_as("engineer").get(f"/lines/{line.pk}/learning/").text
    assert "Upload past records" in client_as("engineer").get("/learning/").text


@pytest.mark.slow
def test_the_examples_include_a_line_with_a_past(settle):
    load_examples()
    settle()
    event = Event.objects.filter(line__name__startswith="Kestrel").first()
    assert (event.result["learning"]["events"], event.result["learning"]["known_places"]) == (6, 3)
    assert event.distance == pytest.approx(39.85, abs=1.5)
