"""Past findings from a sheet, and actions on many events."""

from datetime import UTC, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from faultweb.dispatch.models import Cause, Finding
from faultweb.dispatch.workflow import set_workflow
from faultweb.events.models import Event
from faultweb.history.findings import import_findings
from faultweb.network.services import create_line
from locator import InputError
from locator.tables import write_xlsx
from tests.support.forms import form_with
from tests.support.storm import line_document

pytestmark = pytest.mark.django_db

TIMES = [(2019, 7, 21, 21, 25, 8), (2019, 7, 21, 21, 33, 40), (2021, 2, 3, 15, 0, 2)]


@pytest.fixture
def events():
    towers = [{"name": f"T{km}", "distance": km, "section": ["Elm North", "Elm South"]} for km in (10, 20)]
    line = create_line(line_document("Elm") | {"towers": towers})
    done = {"line": line, "state": "done", "status": "located"}
    return [Event.objects.create(occurred_at=datetime(*at, tzinfo=UTC), **done) for at in TIMES]


def read(text, **options):
    return import_findings(text.encode(), "log.csv", None, **options)


def test_an_outage_log_in_local_time_and_miles(events):
    log = (
        "Outages\n\nCircuit,Date,Time,Structure,Distance (miles),Measured from,Cause,Crew\n"
        "ELM,7/21/2019,16:25,T20,,,Lightning,4\n"
        "Elm,7/21/2019,16:34,,10,elm south,oak tree fell,4\n"
        "Elm,2/3/2021,,,,,ice,2\n"
        "Oak,2/3/2021,09:00,,,,ice,2\n"
        "Elm,5/5/2020,09:00,,,,ice,2\n"
    )
    outcome = read(log, time_zone="America/Chicago")
    assert (outcome.saved, list(outcome.left)) == (3, [7, 8]) and "Crew" in outcome.notes[0]
    assert [event.finding.distance for event in events[:2]] == pytest.approx([20, 100 - 16.09344])
    assert [Cause.objects.get(event=event).code for event in events] == ["lightning", "vegetation", "ice"]
    again = read(log, time_zone="America/Chicago")
    assert (again.saved, again.unchanged) == (0, 3)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Elm,2019-07-21,5,", "all fit"),
        ("Elm,2019-07-21 21:29,5,", "all fit"),
        ("Elm,2021-02-03 15:00,500,", "not on the line"),
        ("Elm,2021-02-03 15:00,far,", "not a number"),
        ("Elm,soon,5,", "not a date"),
    ],
)
def test_a_doubtful_row_is_named_and_saves_nothing(events, row, cause):
    assert cause in read(f"Line,Time,Distance,Cause\n{row}\n").left[2] and not Cause.objects.exists()


def test_a_unit_in_the_cell_two_columns_of_notes_and_a_total(events):
    outcome = read("Line,Time,Distance (km),Details,Notes\nElm,2021-02-03 15:00,10 mi,a,b\nTotal,,10,,\n")
    assert Finding.objects.get().distance == pytest.approx(16.09344) and not outcome.left
    assert "not used: Notes" in outcome.notes[0]


def test_a_stored_finding_is_never_replaced(events):
    outcome = read(
        f"Event,Distance,Cause\n{events[0].pk},5,bird\n{events[0].pk},50,bird\n{events[0].pk},,fire\n"
    )
    assert list(outcome.left) == [3, 4] and Finding.objects.get().distance == 5


def test_the_utilitys_own_event_numbers_do_not_mislead(events):
    read(f"Event,Line,Time,Cause\n{events[0].pk},Elm,2021-02-03 15:00,ice\n")
    assert Cause.objects.get().event == events[2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Line,Cause\nElm,ice", "Line and Time"),
        ("Event\n1", "Tower, Distance"),
        ("Line,Time,Cause\nElm,2/3/2021,ice", ""),
    ],
)
def test_a_sheet_that_cannot_be_used_is_refused_whole(events, text, cause):
    with pytest.raises(InputError, match=f"log.csv.*{cause}"):
        read(text)


def test_faultwebs_own_answers_are_not_taken_for_findings(events, client_as):
    export = client_as("viewer").get(reverse("dispatch:event_export", args=["csv"])).getvalue()
    with pytest.raises(InputError, match="own answers"):
        import_findings(export, "events.csv", None)


def test_the_sheet_to_fill_comes_back_as_a_workbook(events, client_as, api_as):
    rows = [line.split(",") for line in client_as("viewer").get("/history/findings.csv").text.splitlines()]
    rows[1][3] = "T10"
    sheet = SimpleUploadedFile("filled.xlsx", write_xlsx(rows))
    assert api_as("engineer").post("/api/v1/history/findings/", {"file": sheet}).json()["saved"] == 1
    assert Finding.objects.get().event == events[2]
    sheet.seek(0)
    assert "Stored before: 1" in client_as("engineer").post("/history/findings/", {"file": sheet}).text


def test_a_bulk_action_leaves_what_a_colleague_has_just_changed(events, client_as):
    client, path = client_as("dispatcher"), "/events/bulk/?date_to=2020-01-01"
    form = form_with("seen_at", client.get(path))
    set_workflow(events[1], "crew_sent", None)
    page = client.post(path, form | {"all": 1, "action": "history"}, follow=True).text
    assert "while your page was open: 1" in page
    states = Event.objects.order_by("pk").values_list("workflow", "is_history")
    assert list(states) == [("closed", True), ("crew_sent", False), ("new", False)]


def test_bulk_actions_in_the_api(events, api_as):
    def act(role, **given):
        return api_as(role).post(
            "/api/v1/events/bulk/", {"events": [e.pk for e in events]} | given, format="json"
        )

    read(f"Event,Cause\n{events[0].pk},ice")
    assert act("dispatcher", action="cause", cause="lightning").json() == {"done": 2}
    assert [act("dispatcher", action=action).status_code for action in ("analyse", "burn", "cause")] == [
        403,
        400,
        400,
    ]
    assert act("engineer", action="analyse").json() == {"done": 3}
    assert Event.objects.filter(state="pending", bulk=True).count() == 3
