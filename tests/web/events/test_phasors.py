"""Typed phasors. The rows are those of SEL's example, a fault at 50 of 100 miles."""

import pytest

from faultweb.events.intake.typed import typed_in
from faultweb.events.models import Event, Record
from tests.support.forms import form_with
from tests.web.events.cases import files, line_of

pytestmark = pytest.mark.django_db

CASE = "simulated-1989"
CHANNELS = ("IA", "IB", "IC", "VA", "VB", "VC")
# The first of two rows that are steady, before the fault and in it.
FIRST_ROWS = {"prefault": 0, "fault": 20}


def printed_rows(end):
    """Each state's channels as (Y, X), copied from the report as a person would."""
    lines = [line.split() for line in files(CASE)[f"{end}.END"].decode().splitlines()]
    rows = [line[2:8] for line in lines if line and line[0] == "0"]
    return {
        state: dict(zip(CHANNELS, zip(rows[first], rows[first + 1], strict=True), strict=True))
        for state, first in FIRST_ROWS.items()
    }


def form_for(terminal, **changes):
    cells = {
        f"{state}_{channel}_{part}": value
        for state, channels in printed_rows(terminal.name).items()
        for channel, pair in channels.items()
        for part, value in enumerate(pair)
    }
    return {"terminal": terminal.pk, "time": "1989-04-06T09:08:52", "notation": "rows"} | cells | changes


def test_both_ends_typed_into_the_form_locate_the_fault(client_as, run_tasks):
    client = client_as("dispatcher")
    for terminal in line_of(CASE).terminals.all():
        answer = client.post("/phasors/", form_for(terminal))
    run_tasks()
    event = Event.objects.get()
    assert answer.url == event.get_absolute_url() and event.placements.count() == 2
    assert (event.fault_type, event.distance) == ("AG", pytest.approx(50, abs=1))


def test_phasors_with_no_time_join_through_the_api(api_as, run_tasks):
    line = line_of(CASE)
    for end in "SR":
        states = {
            state: {channel: {"y": float(y), "x": float(x)} for channel, (y, x) in channels.items()}
            for state, channels in printed_rows(end).items()
        }
        document = {"line": line.pk, "terminal": end} | states
        assert api_as("dispatcher").post("/api/v1/phasors/", document, format="json").status_code == 202
    run_tasks()
    assert Event.objects.get().distance == pytest.approx(50, abs=1)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"fault_IB_1": ""}, "fault_IB_0"),
        ({"fault_IA_0": "", "fault_IA_1": ""}, "fault_IA_0"),
        ({"fault_IA_0": "2,281"}, "fault_IA_0"),
        ({"prefault_VA_1": "abc"}, "prefault_VA_1"),
        ({"fault_VA_1": "1e12"}, "fault_VA_1"),
        ({"fault_VC_0": "", "fault_VC_1": ""}, "__all__"),
    ],
)
def test_a_slip_is_shown_beside_its_field(client_as, changes, field):
    answer = client_as("dispatcher").post("/phasors/", form_for(line_of(CASE).terminals.first(), **changes))
    assert list(answer.context["form"].errors) == [field]
    assert not Record.objects.exists()


def test_a_decimal_comma_gives_the_same_record(client_as):
    terminal = line_of(CASE).terminals.first()
    form = form_for(terminal)
    for typed in (form, {name: str(value).replace(".", ",") for name, value in form.items()}):
        assert client_as("dispatcher").post("/phasors/", typed).status_code == 302
    assert Record.objects.count() == 1


def test_the_api_names_each_bad_field(api_as):
    fault = {"IA": {"magnitude": -1, "angle_deg": 0}, "IB": {"y": 1}, "ID": {}}
    document = {"line": line_of(CASE).pk, "terminal": "S", "fault": fault}
    problems = api_as("dispatcher").post("/api/v1/phasors/", document, format="json").json()["problems"]
    assert {problem["place"] for problem in problems} == {
        "fault.IA.magnitude",
        "fault.IB",
        "fault.IC",
        "fault.ID",
    }


def test_a_typing_error_is_corrected_in_its_own_event(client_as, run_tasks):
    client, near = client_as("dispatcher"), line_of(CASE).terminals.first()
    client.post("/phasors/", form_for(near, fault_IA_0="9000"))
    Event.objects.update(workflow="crew_sent")
    path = f"/phasors/?replaces={Record.objects.get().pk}"
    drawn = form_with("notation", client.get(path))
    assert (drawn["fault_IA_0"], drawn["time"]) == ("9000", "1989-04-06T09:08:52")
    client.post(path, drawn | {"fault_IA_0": form_for(near)["fault_IA_0"]})
    run_tasks()
    event = Event.objects.get()
    assert (event.workflow, event.placements.count()) == ("crew_sent", 1)
    assert event.distance == pytest.approx(50, abs=2)
    late = client.post(path, drawn | {"fault_IA_0": "123"})
    assert "meanwhile corrected" in late.text and form_with("notation", late)["fault_IA_0"] == "123"


def test_a_set_typed_again_replaces_the_first(client_as, run_tasks):
    client, near = client_as("dispatcher"), line_of(CASE).terminals.first()
    for changes in ({}, {"fault_IA_0": "9000"}, {}):
        client.post("/phasors/", form_for(near, **changes))
    run_tasks()
    event = Event.objects.get()
    assert event.placements.count() == 1 and event.distance == pytest.approx(50, abs=2)


@pytest.mark.parametrize("time", ["1989-04-06T09:08:52", "1989-04-06T09:08:52.940"])
def test_the_link_for_the_second_end_gives_the_first_ends_time(client_as, time):
    client, (near, far) = client_as("dispatcher"), line_of(CASE).terminals.all()
    client.post("/phasors/", form_for(near, time=time))
    drawn = form_with("notation", client.get(f"/phasors/?event={Event.objects.get().pk}"))
    assert (drawn["time"], drawn["terminal"]) == (time, str(far.pk))


def test_the_parallel_circuits_current_is_kept_with_the_phasors(client_as):
    near = line_of(CASE).terminals.first()
    client_as("dispatcher").post("/phasors/", form_for(near, fault_IP_0="120", fault_IP_1="-35"))
    assert typed_in(Record.objects.get())["fault"]["IP"] == {"y": 120, "x": -35}
