from faultweb.accounts.audit import changes_to
from faultweb.dispatch.findings import save_finding
from faultweb.dispatch.workflow import add_note
from faultweb.events.models import Event
from tests.web.dispatch.made_up import answer, fault, feeder, location, merge, text_of


def test_each_step_is_logged_with_who_before_and_after(line, api_as):
    event, api = fault(line), api_as("dispatcher")
    for state in ("acknowledged", "crew_sent", "crew_sent", "closed"):
        assert (
            api.post(f"/api/v1/events/{event.pk}/workflow/", {"workflow": state}).json()["workflow"] == state
        )
    log = [(each.user_name, each.before["workflow"], each.after["workflow"]) for each in changes_to(event)]
    assert log[::-1] == [
        ("dispatcher", "new", "acknowledged"),
        ("dispatcher", "acknowledged", "crew_sent"),
        ("dispatcher", "crew_sent", "closed"),
    ]


def test_a_stale_page_does_not_undo_a_colleagues_step(line, client_as, api_as):
    event, step = fault(line, workflow="crew_sent"), {"workflow": "acknowledged", "expected": "new"}
    assert "meanwhile" in client_as("dispatcher").post(f"/events/{event.pk}/desk/workflow/", step).text
    assert api_as("dispatcher").post(f"/api/v1/events/{event.pk}/workflow/", step).status_code == 400
    assert Event.objects.get().workflow == "crew_sent"


def test_an_answer_that_moves_under_a_crew_is_flagged_until_a_dispatcher_has_seen_it(line, client_as):
    event, client = fault(line, 20), client_as("dispatcher")
    desk, crew_sent = f"/events/{event.pk}/desk/", {"workflow": "crew_sent"}

    def is_flagged():
        return ["Answer changed" in client.get("/").text, "The answer has changed" in client.get(desk).text]

    answer(event, location(25))
    client.post(desk + "workflow/", crew_sent)
    answer(event, location(25.1))
    assert is_flagged() == [False, False]
    answer(event, location(30))
    assert is_flagged() == [True, True]
    assert changes_to(event).first().before["location"]["distance"] == 25
    client.post(desk + "workflow/", crew_sent)
    assert is_flagged() == [False, False]
    save_finding(event, None, cause="Ice", distance=35)
    answer(event, location(35))
    assert is_flagged() == [False, False]


def test_notes_come_from_pages_and_the_api_and_stay_text(line, client_as, api_as):
    event, api = fault(line), api_as("dispatcher")
    client_as("engineer").post(f"/events/{event.pk}/desk/notes/", {"text": "<b>Gate code</b> 12"})
    api.post("/api/v1/notes/", {"event": event.pk, "text": "Crew 4"})
    api.post(f"/api/v1/events/{event.pk}/workflow/", {"workflow": "closed", "note": "Nothing found"})
    notes = api.get(f"/api/v1/notes/?event={event.pk}").json()["results"]
    assert [note["author"] for note in notes] == ["dispatcher", "dispatcher", "engineer"]
    assert "&lt;b&gt;Gate code" in client_as("viewer").get(f"/events/{event.pk}/desk/").text
    assert "required" in client_as("dispatcher").post(f"/events/{event.pk}/desk/notes/", {"text": " "}).text


def test_where_to_go_names_towers_position_and_switches(line, client_as, api_as):
    event = fault(line, 20.1, 0.8)
    text = text_of(client_as("viewer").get(f"/events/{event.pk}/desk/"))
    # 20.1 km is 0.18056 degrees along the equator.
    for part in ("Towers 138 to 142, start at 140", "0.00000, 0.18056", "Open S10 and S30"):
        assert part in text
    way = api_as("viewer").get(f"/api/v1/events/{event.pk}/where-to-go/").json()
    assert [tower["name"] for tower in way["towers"]] == ["138", "139", "140", "141", "142"]


def test_every_possible_place_is_given_to_the_crew(db, client_as, api_as):
    event = fault(
        feeder(), 7, 0.4, on=("Fork", "North"), alternatives=[location(7, 0.4, ("Fork", "South"), "Sub")]
    )
    for page in ("desk", "patrol-sheet"):
        assert "(6.6 to 7.4), on Fork to South" in text_of(
            client_as("viewer").get(f"/events/{event.pk}/{page}/")
        )
    (other,) = api_as("viewer").get(f"/api/v1/events/{event.pk}/where-to-go/").json()["alternatives"]
    assert other["location"]["section"] == ["Fork", "South"]


def test_an_event_with_no_location_sends_nobody_anywhere(line, client_as, api_as):
    event = fault(line, None)
    assert "no part of the line can be ruled out" in text_of(
        client_as("viewer").get(f"/events/{event.pk}/desk/")
    )
    assert "could not be located" in text_of(client_as("viewer").get(f"/events/{event.pk}/patrol-sheet/"))
    assert api_as("viewer").get(f"/api/v1/events/{event.pk}/where-to-go/").json()["towers"] == []


def test_a_merge_keeps_notes_findings_and_the_further_state(line, api_as):
    source, target = fault(line, workflow="crew_sent"), fault(line)
    add_note(source, "Crew 4", None)
    save_finding(source, None, cause="Tree", tower="141")
    save_finding(target, None, cause="Ice", tower="140")
    merge(source, target)
    assert (target.workflow, target.finding.cause) == ("crew_sent", "Ice")
    assert [note.text for note in target.notes.all()][1:] == ["Crew 4"]
    assert "Tree at tower 141" in target.notes.first().text
    assert (
        api_as("dispatcher").post("/api/v1/notes/", {"event": source.pk, "text": "x"}).json()["event"]
        == target.pk
    )


def test_a_dismissed_duplicate_does_not_close_a_live_fault(line):
    source, target = fault(line, workflow="closed"), fault(line)
    merge(source, target)
    assert target.workflow == "new"
