"""An event from a relay's reading alone."""

from datetime import timedelta

import pytest

from faultweb.events.models import Event
from faultweb.network.services import create_line
from faultweb.studies.relays import save_relay
from locator.studies import PlainRelay
from tests.support.forms import form_with
from tests.web.events.cases import CLASSIC, files, line_of, send

pytestmark = pytest.mark.django_db

NOON = "2026-05-01T12:00:00Z"
# 30 km of 0.2 ohm a km, then 70 km of 0.5: a relay set to the sums counts 0.41 ohm for a km.
SECTIONS = [("S", "J", 30, 6), ("J", "R", 70, 35)]


@pytest.fixture
def line():
    sections = [
        {"from": start, "to": end, "length": km, "r1": x / 10, "x1": x, "r0": x * 0.3, "x0": x * 3}
        for start, end, km, x in SECTIONS
    ]
    towers = [
        {"name": str(km), "distance": km, "section": ["S", "J"] if km <= 30 else ["J", "R"]}
        for km in range(101)
    ]
    system = {"name": "S-R", "frequency_hz": 60, "voltage_kv": 230, "length_unit": "km", "towers": towers}
    return create_line(system | {"terminals": [{"name": "S"}, {"name": "R"}], "sections": sections})


@pytest.fixture
def tell(api_as, run_tasks):
    api = api_as("dispatcher")

    def tell(line, terminal, reading, **more):
        given = {"line": line.pk, "terminal": terminal, "fault_type": "BG", "reading": reading, "time": NOON}
        answer = api.post("/api/v1/readings/", given | more, format="json")
        run_tasks()
        return Event.objects.get(pk=answer.json()["events"][0]) if answer.status_code < 300 else answer

    return tell


@pytest.mark.parametrize(("reading", "unit"), [(50, "km"), (50 / 1.609344, "mi"), (50, "%")])
def test_a_reading_is_corrected_for_a_change_of_conductor(line, tell, reading, unit):
    event = tell(line, "S", reading, unit=unit)
    assert event.distance == pytest.approx(30 + (50 * 0.41 - 6) / 0.5, abs=0.2)
    assert event.high - event.low > 10 and "reading alone" in event.caution and "59" in event.towers


def test_the_relays_own_settings_count(line, tell):
    save_relay(line, "S", None, PlainRelay(r1=2.05, x1=20.5, r0=6.15, x0=61.5, length=100, unit="km"), [])
    assert tell(line, "S", 50).distance == pytest.approx(30 + (50 * 0.205 - 6) / 0.5, abs=0.2)


def test_the_other_ends_reading_joins_and_a_disagreement_is_told(line, tell):
    tell(line, "S", 50)
    event = tell(line, "R", 50, time="2026-05-01T12:03:00Z")
    assert event.placements.count() == 2 and "disagree" not in event.caution
    event = tell(line, "R", 10, time="2026-05-01T12:03:00Z")
    assert "disagree" in event.caution and event.low < 59 and event.high > 100 - 10 * 0.41 / 0.5
    assert Event.objects.count() == 1


def test_a_reading_that_no_fault_would_give_claims_no_place(line, tell):
    event = tell(line, "S", 312)
    assert event.status == "undetermined" and "from 0 to 100 km" in event.result["warnings"][0]["message"]


@pytest.mark.parametrize("bad", [{"fault_type": "XG"}, {"unit": "ft"}, {"terminal": "T"}, {"replaces": 99}])
def test_a_bad_reading_is_refused_by_its_field(line, tell, bad):
    answer = tell(line, **{"terminal": "S", "reading": 5} | bad)
    assert answer.status_code == 400 and next(iter(bad)) in answer.text and not Event.objects.exists()


def test_the_records_join_the_event_and_take_over(tell, run_tasks, client_as):
    line, client = line_of(CLASSIC), client_as("dispatcher")
    (recorded,) = send(files(CLASSIC, "CENTER"), line=line_of(CLASSIC, name="Copy")).events
    event = tell(line, "Center", 104, time=(recorded.occurred_at + timedelta(minutes=4)).isoformat())
    for path in ("", "records/", "report/"):
        assert client.get(f"{event.get_absolute_url()}{path}").status_code == 200
    assert client.get(event.placements.get().record.get_absolute_url()).status_code == 200
    send(files(CLASSIC), line=line)
    run_tasks()
    joined = Event.objects.get(line=line)
    assert (joined.pk, joined.placements.count()) == (event.pk, 3) and "reading" not in joined.caution
    assert joined.distance == pytest.approx(110.6, abs=3) and joined.occurred_at == recorded.occurred_at
    assert 104 in [relay["reading"] for relay in joined.result["relays"]]


def test_a_slip_in_the_form_is_corrected(line, client_as, run_tasks):
    client = client_as("dispatcher")
    given = {"terminal": line.terminals.first().pk, "fault_type": "BG", "reading": "5,0", "unit": "km"}
    client.post("/relay-reading/", form_with("reading", client.get("/relay-reading/")) | given)
    path = f"/relay-reading/?replaces={Event.objects.get().placements.get().record_id}"
    client.post(path, form_with("reading", client.get(path)) | {"reading": "50", "fault_type": "CG"})
    run_tasks()
    event = Event.objects.get()
    assert (event.fault_type, event.distance) == ("CG", pytest.approx(59, abs=0.2))
