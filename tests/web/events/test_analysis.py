"""Each request ends in one current analysis or a cause, whatever happens to the workers."""

from datetime import timedelta

import pytest
from django.utils import timezone

import locator
from faultweb import __version__
from faultweb.events import lines, tasks
from faultweb.events.analysis import claims
from faultweb.events.analysis.running import analyse
from faultweb.events.inputs import inputs_of_analysis
from faultweb.events.models import Analysis, Event, StoredFile
from faultweb.events.services import reanalyse_line, request_analysis
from faultweb.events.signals import analysis_finished
from faultweb.network.services import edit_line, update_line
from locator.errors import InputError
from tests.web.events import cases
from tests.web.events.cases import CLASSIC, TAPPED, files, line_file, line_of, send, shifted

pytestmark = pytest.mark.django_db


@pytest.fixture
def event():
    """With its analysis still to be done."""
    line_of(CLASSIC)
    return send(files(CLASSIC)).events[0]


def now(event):
    return Event.objects.get(pk=event.pk)


def let_claims_run_out():
    Event.objects.exclude(claimed_until=None).update(claimed_until=timezone.now() - timedelta(seconds=1))


def failing_with(error):
    def fail(*_, **__):
        raise error

    return fail


def test_an_analysis_stores_its_inputs_and_never_changes(event, run_tasks):
    run_tasks()
    first = now(event).current_analysis
    edited = line_file(CLASSIC)
    edited["sections"][0]["length"] = 200
    update_line(event.line, edited)
    run_tasks()
    assert now(event).distance == pytest.approx(first.result["location"]["distance"] * 200 / 121.48, rel=0.02)
    first.refresh_from_db()
    assert (first.line_document, first.version) == (line_file(CLASSIC), __version__)
    again = inputs_of_analysis(first)
    assert locator.locate(again.line, again.records).to_dict()["location"] == first.result["location"]
    with pytest.raises(TypeError):
        first.save()


def test_a_message_delivered_twice_makes_one_analysis(event):
    tasks.analyse_next()
    tasks.analyse_next()
    assert now(event).current_analysis == Analysis.objects.get()


def test_two_workers_on_one_request_store_one_answer(event):
    slow = claims.claim_next()
    assert claims.claim_next() is None
    let_claims_run_out()
    analyse(claims.claim_next())
    analyse(slow)
    assert Analysis.objects.count() == 1


def test_an_answer_from_before_the_second_end_is_dropped(monkeypatch, run_tasks):
    line_of(CLASSIC)
    send(files(CLASSIC, "CENTER"))
    locate = locator.locate

    def overtaken(*arguments, **options):
        send(files(CLASSIC, "JAMESTOWN"))
        return locate(*arguments, **options)

    monkeypatch.setattr(locator, "locate", overtaken)
    run_tasks()
    assert len(Analysis.objects.get().records) == 2


def test_the_sweep_requeues_a_lost_message(event, run_tasks):
    claims.claim_next()
    run_tasks()
    assert now(event).state == "pending"
    let_claims_run_out()
    tasks.sweep()
    run_tasks()
    assert now(event).state == "done"


def test_a_record_that_kills_its_worker_is_given_up_on_and_can_be_run_again(event, settings, run_tasks):
    for _ in range(settings.FAULTWEB_MAX_ATTEMPTS):
        assert claims.claim_next() == event
        let_claims_run_out()
    assert claims.claim_next() is None
    tasks.sweep()
    assert now(event).state == "failed" and "3 times" in now(event).error
    request_analysis(event)
    run_tasks()
    assert (now(event).state, now(event).error) == ("done", "")


@pytest.mark.parametrize("error", [InputError("no voltages", file="A.cfg"), ZeroDivisionError("no voltages")])
def test_a_failure_shows_its_cause_and_keeps_the_earlier_answer(event, error, monkeypatch, run_tasks):
    run_tasks()
    earlier = now(event).result
    monkeypatch.setattr(locator, "locate", failing_with(error))
    request_analysis(event)
    run_tasks()
    assert now(event).state == "failed" and "no voltages" in now(event).error
    assert now(event).result == earlier


def test_an_outage_of_the_file_store_uses_up_no_attempts(event, monkeypatch, run_tasks):
    with monkeypatch.context() as patch:
        patch.setattr(StoredFile, "read", failing_with(ConnectionError("share is away")))
        for _ in range(5):
            tasks.analyse_next()
            let_claims_run_out()
    tasks.sweep()
    run_tasks()
    assert now(event).state == "done"


def test_a_lost_file_is_named_and_an_upload_mends_it(event, settings, run_tasks):
    (settings.MEDIA_ROOT / StoredFile.objects.first().path).unlink()
    run_tasks()
    assert "missing from the file store" in now(event).error
    send(files(CLASSIC))
    request_analysis(event)
    run_tasks()
    assert now(event).state == "done"


def test_a_new_fault_overtakes_a_bulk_reanalysis(run_tasks):
    line = line_of(TAPPED)
    send(*(shifted(files(TAPPED, "ALDER"), day * 10**5) for day in range(3)))
    run_tasks()
    assert reanalyse_line(line) == 3
    (new,) = send(shifted(files(TAPPED, "ALDER"), 10**6)).events
    reanalyse_line(line)
    assert claims.claim_next() == new


def test_listeners_hear_of_each_analysis_and_the_one_before(event, run_tasks):
    heard = []

    def listen(analysis, previous, **_):
        heard.append((previous, analysis))

    analysis_finished.connect(listen)
    run_tasks()
    request_analysis(event)
    run_tasks()
    analysis_finished.disconnect(listen)
    second, first = Analysis.objects.all()
    assert heard == [(None, first), (first, second)]


def test_overrides_last_and_a_trial_does_not(event, run_tasks):
    trial = line_file(CLASSIC, name="Trial")
    request_analysis(event, overrides={"fault_type": "BG"}, line_document=trial)
    run_tasks()
    request_analysis(event)
    run_tasks()
    later, tried = Analysis.objects.all()
    assert (tried.is_trial, tried.line_document["name"]) == (True, "Trial")
    assert (later.is_trial, later.line_document) == (False, line_file(CLASSIC))
    assert tried.overrides == later.overrides == {"fault_type": "BG"}


@pytest.mark.parametrize(
    ("given", "place"),
    [
        ({"overrides": {"alignment_deg": {"Fargo": 3}}}, "alignment_deg.Fargo"),
        ({"overrides": {"rowz": [1, 2]}}, "rowz"),
        ({"line_document": line_file(TAPPED)}, "Center"),
        ({"setups": {"999": {}}}, "setups.999"),
    ],
)
def test_a_bad_request_changes_nothing(event, given, place):
    with pytest.raises(InputError, match=place):
        request_analysis(event, **given)
    assert now(event).revision == event.revision


def test_a_closed_event_keeps_its_answer_when_the_line_is_edited(event, run_tasks):
    run_tasks()
    Event.objects.update(workflow="closed")
    update_line(event.line, line_file(CLASSIC, voltage_kv=340))
    run_tasks()
    assert Analysis.objects.count() == 1


def test_new_towers_reach_past_answers_without_an_analysis(event, run_tasks):
    run_tasks()
    towers = [{"name": f"T{n}", "section": ["Center", "Jamestown"], "distance": n} for n in range(122)]
    edit_line(event.line, lambda document: document | {"towers": towers})
    run_tasks()
    assert f"start at T{round(now(event).distance)}" in now(event).towers
    assert Analysis.objects.count() == 1


def test_overrides_follow_a_renamed_terminal(event, run_tasks):
    request_analysis(event, overrides={"alignment_deg": {"Jamestown": 30}})
    edited = line_file(CLASSIC, terminals=[{"name": "Center"}, {"name": "Buffalo"}])
    edited["sections"][0]["to"] = "Buffalo"
    update_line(event.line, edited)
    run_tasks()
    assert now(event).current_analysis.overrides == {"alignment_deg": {"Buffalo": 30}}


def test_a_closed_event_keeps_its_towers_when_the_line_is_made_longer(run_tasks):
    towers = [{"name": f"T{km}", "distance": km, "section": ["Hillcrest", "Ironwood"]} for km in range(48)]
    line = line_of(cases.WAVE, towers=towers)
    send(files(cases.WAVE, "HILLCREST", "IRONWOOD"))
    run_tasks()
    Event.objects.update(workflow="closed")
    before = Event.objects.get().towers
    longer = cases.line_file(
        cases.WAVE, towers=[tower | {"distance": 2 * tower["distance"]} for tower in towers]
    )
    longer["sections"][0] |= {"length": 95.7, "travel_time_us": 319.5}
    update_line(line, longer)
    run_tasks()
    event = Event.objects.get()
    assert before and event.towers == before and lines.line_of(event).sections[0].length == 47.85
    request_analysis(event)
    run_tasks()
    assert lines.line_of(Event.objects.get()).sections[0].length == 95.7
