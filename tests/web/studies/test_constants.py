"""From the fault of 1985 to a better Z0, as Bartz and Schweitzer went."""

import pytest

from faultweb.dispatch.findings import save_finding
from faultweb.events.intake import Delivery, take_in
from faultweb.events.models import Event
from faultweb.network.services import edit_line
from faultweb.studies.api import shapes
from faultweb.studies.models import ConstantsChange

CHANGES = "/api/v1/constants-changes/"


def x0_of(line):
    line.refresh_from_db()
    return line.to_locator().sections[0].x0


def new_x0(line, x0=206, **more):
    return {"line": line.pk, "sections": [{"from": "Center", "to": "Jamestown", "x0": x0}], **more}


def test_the_relays_settings_come_from_its_record_and_not_from_the_line(api_as, tornado):
    relay = api_as("viewer").get(f"/api/v1/lines/{tornado.line_id}/relay/").json()
    assert (relay["origin"], relay["settings"]["x0"], relay["settings"]["unit"]) == ("record", 215.0, "mi")


def test_the_check_at_a_typed_place_a_tower_and_the_crews_finding(api_as, tornado):
    api, path = api_as("viewer"), f"/api/v1/events/{tornado.pk}/constants/"
    assert "no finding" in api.get(path).json()["detail"]
    typed = api.get(path, {"distance": 10.98, "measured_from": "Jamestown"}).json()
    check = shapes.ConstantsCheck(**typed)
    assert (check.offer[0].x1, check.offer[0].x0) == (70.11, pytest.approx(206, rel=0.05))
    assert check.x0.significant
    assert api.get(path, {"tower": "442"}).json()["offer"] == typed["offer"]
    save_finding(tornado, None, cause="Tornado", tower="442")
    assert api.get(path).json()["offer"] == typed["offer"]


def test_accepting_runs_even_closed_events_again_and_shows_before_and_after(api_as, tornado, run_tasks):
    api, line = api_as("engineer"), tornado.line
    save_finding(tornado, None, cause="Tornado", distance=110.6)
    Event.objects.update(workflow=Event.Workflow.CLOSED)
    check = api.get(f"/api/v1/events/{tornado.pk}/constants/").json()
    body = {"sections": check["offer"], **{key: check[key] for key in ("line", "event", "revision")}}
    made = api.post(CHANGES, body, format="json")
    assert (made.status_code, made.json()["progress"]) == (201, {"events": 1, "waiting": 1})
    assert x0_of(line) == check["offer"][0]["x0"]
    events = f"{CHANGES}{made.json()['id']}/events/"
    assert [(row["state"], row["after"]) for row in api.get(events).json()["results"]] == [("pending", None)]
    run_tasks()
    (row,) = api.get(events).json()["results"]
    assert row["before"]["analysis"] == tornado.current_analysis_id != row["after"]["analysis"]
    assert row["before"]["takagi"]["Center"] < 103
    assert row["after"]["takagi"]["Center"] == pytest.approx(110.6, abs=3)
    assert row["after"]["miss"] == pytest.approx(abs(row["after"]["location"]["distance"] - 110.6))
    assert [each["id"] for each in api.get(CHANGES, {"line": line.pk}).json()["results"]] == [
        made.json()["id"]
    ]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"x0": -1}, "sections[0].x0: must be greater than 0"),
        ({"x0": 254.59}, "has already"),
        ({"revision": 99}, "edited meanwhile"),
        ({"event": 10**9}, "no such event"),
        ({"sections": [{"from": "Center", "to": "Fargo", "x0": 1}]}, "no section"),
    ],
)
def test_constants_that_cannot_be_taken_change_nothing(api_as, center_jamestown, more, cause):
    response = api_as("engineer").post(CHANGES, new_x0(center_jamestown, **more), format="json")
    assert (response.status_code, cause in response.json()["detail"]) == (400, True)
    assert (x0_of(center_jamestown), ConstantsChange.objects.count()) == (254.59, 0)


def test_only_an_engineer_accepts(api_as, client_as, center_jamestown):
    assert api_as("dispatcher").post(CHANGES, new_x0(center_jamestown), format="json").status_code == 403
    assert client_as("dispatcher").post(f"/lines/{center_jamestown.pk}/constants/").status_code == 403


def test_the_old_constants_can_be_put_back_but_not_over_a_later_edit(api_as, client_as, center_jamestown):
    api, client = api_as("engineer"), client_as("engineer")
    first = api.post(CHANGES, new_x0(center_jamestown), format="json").json()["id"]
    client.post(f"/constants-changes/{first}/undo/")
    assert x0_of(center_jamestown) == 254.59
    api.post(CHANGES, new_x0(center_jamestown, 220), format="json")
    page = client.post(f"/constants-changes/{first}/undo/", follow=True)
    assert (x0_of(center_jamestown), b"changed again since" in page.content) == (220, True)


def test_a_page_left_open_does_not_overwrite_an_edit(client_as, tornado):
    client, path = (
        client_as("engineer"),
        f"/lines/{tornado.line_id}/constants/?event={tornado.pk}&distance=110.6",
    )
    form = {field.name: field.value() for field in client.get(path).context["accept"]}
    edit_line(tornado.line, lambda document: document | {"voltage_kv": 346})
    response = client.post(path, form)
    assert (response.status_code, b"edited meanwhile" in response.content) == (400, True)
    assert x0_of(tornado.line) == 254.59


def test_another_lines_event_and_an_external_fault_are_refused(client_as, api_as, tornado, uniform):
    assert client_as("viewer").get(f"/lines/{uniform.pk}/constants/?event={tornado.pk}").status_code == 404
    Event.objects.update(status=Event.Status.EXTERNAL)
    response = api_as("viewer").get(f"/api/v1/events/{tornado.pk}/constants/?distance=100")
    assert "no fault on this line" in response.json()["detail"]


def test_with_no_event_the_check_leads_to_what_the_line_has_learnt(client_as, tornado):
    response = client_as("viewer").get(f"/lines/{tornado.line_id}/constants/")
    assert response.url == f"/lines/{tornado.line_id}/learning/"


def test_in_a_browser_from_the_finding_to_before_and_after(page, center_jamestown, classic):
    path = classic / "center-jamestown-1985" / "CENTER.EVE"
    (event,) = take_in(
        {path.name: path.read_bytes()}, Delivery(line=center_jamestown, terminal="Center")
    ).events
    page.sign_in("engineer")
    page.goto(f"/lines/{center_jamestown.pk}/nomograph/")
    page.wait_for_selector("#nomograph[data-drawn]")
    for _ in range(100):
        if Event.objects.filter(state=Event.State.DONE).exists():
            break
        page.wait_for_timeout(100)
    page.goto(f"/lines/{center_jamestown.pk}/constants/?event={event.pk}")
    page.get_by_label("Tower").fill("442")
    page.get_by_role("button", name="Check").click()
    page.get_by_label("New X0").fill("206")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Accept").click()
    page.get_by_text("Finished").wait_for()
    assert "254.59 → 206" in page.inner_text("main")
    assert event.analyses.first().line_document["sections"][0]["x0"] == 206
