import pytest

from faultweb.dispatch.findings import save_cause, save_finding
from faultweb.dispatch.models import Cause, CauseCode, Finding
from faultweb.dispatch.models.causes import TADS_CAUSES, code_for
from tests.web.dispatch.made_up import fault, merge, text_of


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("Tree or vegetation", "vegetation"),
        ("Wind blew a tree into B phase", "vegetation"),
        ("BIRDS", "animal"),
        ("bird droppings on the insulator", "contamination"),
        ("Lightning shattered an insulator", "lightning"),
        ("Weather, excluding lightning", "weather"),
        ("Storm, but no lightning", "other"),
        ("Fire or lightning", "other"),
        ("Police service vehicle", "vehicle"),
        ("Failed AC Circuit Equipment", "equipment"),
        ("human_error", "human_error"),
        ("Gremlins", "other"),
    ],
)
def test_words_are_coded_only_where_they_leave_no_doubt(words, code):
    assert code_for(words) == code


def test_every_code_has_a_tads_cause_that_reads_back_under_itself():
    assert set(TADS_CAUSES) == set(CauseCode.values)
    assert all(TADS_CAUSES[code_for(name)] == name for name in TADS_CAUSES.values())


def test_a_cause_needs_no_place_and_can_gain_and_lose_one(line, client_as):
    client, event = client_as("dispatcher"), fault(line)
    address = f"/events/{event.pk}/desk/finding/"
    assert "Lightning, at no known place" in text_of(client.post(address, {"cause": "lightning"}))
    assert "Cause: Lightning" in text_of(client.get("/"))
    assert not Finding.objects.exists()
    assert "Lightning at tower 140" in text_of(client.post(address, {"cause": "lightning", "tower": "140"}))
    client.post(address, {"cause": "fire", "details": "Wrong tower"})
    assert (Finding.objects.count(), Cause.objects.values_list("code", "details").get()) == (
        0,
        ("fire", "Wrong tower"),
    )
    client.post(address + "remove/")
    assert not Cause.objects.exists()


def test_the_api_keeps_a_finding_and_its_cause_in_step(line, api_as):
    api, event = api_as("dispatcher"), fault(line)
    cause = api.post("/api/v1/causes/", {"event": event.pk, "code": "ice"}).json()
    assert cause["tads_cause"] == "Weather, excluding lightning"
    assert api.post("/api/v1/causes/", {"event": event.pk, "code": "ice"}).status_code == 400
    assert api.get("/api/v1/changes/").json()["results"][-1]["object"] == cause
    finding = api.post("/api/v1/findings/", {"event": event.pk, "distance": 20, "cause": "Squirrel"}).json()
    assert (finding["cause"], finding["cause_code"]) == ("Squirrel", "animal")
    at, found_at = f"/api/v1/causes/{cause['id']}/", f"/api/v1/findings/{finding['id']}/"
    api.patch(at, {"details": "On the cross-arm"})
    assert (api.get(found_at).json()["cause"], api.get(found_at).json()["details"]) == (
        "Squirrel",
        "On the cross-arm",
    )
    assert api.patch(found_at, {"cause_code": "object"}).json()["cause_code"] == "object"
    api.patch(at, {"code": "fire"})
    assert api.get(found_at).json()["cause"] == "Fire"
    assert api.delete(at).status_code == 400
    api.delete(found_at)
    assert api.get("/api/v1/causes/").json()["results"] == []


def test_in_a_merge_a_place_goes_before_a_bare_cause(line):
    source, target = fault(line), fault(line)
    save_finding(source, None, cause="Tree", distance=20)
    save_cause(target, None, "unknown", "Nothing seen")
    merge(source, target)
    assert (target.finding.distance, Cause.objects.get().event, target.cause.code) == (
        20,
        target,
        "vegetation",
    )
    assert "Unknown. Nothing seen" in target.notes.get().text


def test_an_open_event_page_follows_state_notes_and_findings(line, client_as):
    event, watching, acting = fault(line), client_as("viewer"), client_as("dispatcher")
    panel = f"/events/{event.pk}/desk/"
    for part, form, shown in (
        ("workflow/", {"workflow": "crew_sent"}, 'aria-current="step">Crew sent'),
        ("notes/", {"text": "Gate code 12"}, '<p class="typed">Gate code 12'),
        ("finding/", {"cause": "fire"}, "Fire, at no known place"),
    ):
        poll = f"{panel}history/?shown={watching.get(panel).context['stamp']}"
        assert watching.get(poll).status_code == 204
        acting.post(panel + part, form)
        assert shown in watching.get(poll).text
