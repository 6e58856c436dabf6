from base64 import b64decode

import numpy as np
import pytest
from django.core.files.storage import default_storage

from faultweb.events.models import Event
from faultweb.incidents.models import Incident
from locator.records import DigitalChannel
from tests.library.records.builders import cev, read_one, record_of
from tests.web.event_page import events
from tests.web.event_page.records.conftest import files_of, station_files
from tests.web.events import cases
from tests.web.incidents import conftest as grid


@pytest.fixture
def ask(api_as):
    def ask_api(what="", **query):
        response = api_as("viewer").get(f"/api/v1/viewer/{what}", query)
        assert response.status_code == 200, response.content
        return response.json()

    return ask_api


def key_of(contents, name, source=0):
    return next(each["key"] for each in contents["sources"][source]["options"] if each["name"] == name)


def test_an_event_opens_on_both_ends_with_their_trips_beneath(ask, manual_event):
    curves = ask("curves/", event=manual_event.pk)
    titles = ["S: Currents", "S: Voltages", "R: Currents", "R: Voltages"]
    assert [lane["title"] for lane in curves["lanes"]] == titles
    trips = {each["name"]: each["on_ms"] for each in curves["digitals"]}
    assert 0 < trips["S TRIP"][0][0] < 40 and 0 < trips["R TRIP"][0][0] < 40


def test_the_cursors_read_the_printed_rows_in_primary_or_secondary(ask, store, classic):
    """Rows 1 and 2 of S.END give IA as -724 and -1353, over √2. Its CTR is 1000."""
    record = store({"S.END": (classic / "simulated-1989" / "S.END").read_bytes()})
    for secondary, scale in ((False, 2**0.5), (True, 2**0.5 / 1000)):
        found = ask("readings/", record=record.pk, a_ms=0, b_ms=4.2, secondary=secondary)
        current = found["lanes"][0]["values"][0]
        assert [current[name] / scale for name in ("a", "b", "difference")] == pytest.approx(
            [-724, -1353, -629]
        )
    found = ask("readings/", record=record.pk, a_ms=20.9, b_ms=0, cursor="a")
    assert found["spectra"][1]["phases"][0]["rms"] == pytest.approx(np.hypot(724, 1353), rel=0.01)
    assert (found["reference"], found["spectra"][0]["phases"][0]["angle_deg"]) == ("VA", pytest.approx(0))


def test_the_far_ends_angles_are_from_the_first_ends_voltage(ask, manual_event):
    """Load flows through the line, so before the fault the two ends' currents are opposite."""
    readings = [
        ask("readings/", event=manual_event.pk, b_ms=-20, source=source["key"])
        for source in ask(event=manual_event.pk)["sources"]
    ]
    near, far = (each["spectra"][1]["phases"][0]["angle_deg"] for each in readings)
    assert abs(near - far) == pytest.approx(180, abs=1)
    assert readings[1]["reference"] == "VA at S"


def test_any_channel_can_be_chosen_and_names_stay_text(ask, store, client_as):
    record = store(station_files())
    contents = ask(record=record.pk)
    show = ",".join(key_of(contents, name) for name in ("<b>East IA", "Spare", "Residual current"))
    query = {"record": record.pk, "show": f"{show},gone"}
    curves = ask("curves/", **query)
    assert [lane["curves"][0]["name"] for lane in curves["lanes"]] == ["3I0", "<b>East IA"]
    assert curves["digitals"] == [{"name": "Spare", "on_ms": []}]
    for route in ("", "plot/", "readings/"):
        text = client_as("viewer").get(f"/viewer/{route}", query).text
        assert "&lt;b&gt;East" in text and "<b>East" not in text


def test_a_million_samples_are_thinned_without_losing_a_spike_or_a_pulse(store, client_as):
    values, bits = np.sin(np.arange(1_000_000) / 5), np.zeros(1_000_000, np.int8)
    values[654_321], bits[123_456] = 9, 1
    record = store(files_of(record_of(["X"], ["A"], [values], digital=[DigitalChannel("D", bits)])))

    def plot(start_ms, end_ms):
        query = {"record": record.pk, "start_ms": start_ms, "end_ms": end_ms}
        curve, bars = client_as("viewer").get("/viewer/plot/", query).json()["data"]
        return *(np.frombuffer(b64decode(curve[axis]["bdata"]), curve[axis]["dtype"]) for axis in "xy"), bars

    times_ms, drawn, bars = plot(0, 521_000)
    assert len(drawn) < 1600
    assert (times_ms[drawn.argmax()], drawn.max()) == (pytest.approx(654_321 / 1.92), 9)
    assert bars["x"][:2] == pytest.approx([123_456 / 1.92, 123_457 / 1.92])
    assert np.diff(plot(1000, 1100)[0]) == pytest.approx(1 / 1.92)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("start_ms=x", "start_ms"),
        ("start_ms=9&end_ms=1", "must come after"),
        ("a_ms=nan", "a_ms"),
        ("source=9", "no record"),
        ("event=1", "name one"),
        ("show=" + ",".join(map(str, range(200))), "at most"),
    ],
)
def test_an_address_that_cannot_be_is_refused_with_its_cause(store, client_as, query, cause):
    response = client_as("viewer").get(f"/viewer/?record={store(station_files()).pk}&{query}")
    assert response.status_code == 400
    assert cause in response.text.lower()


@pytest.mark.parametrize(
    "query", ["start_ms=1e9&end_ms=2e9&a_ms=-1e9", "show=none", "start_ms=5&end_ms=5.0001"]
)
def test_a_view_with_nothing_in_it_still_draws(manual_event, client_as, query):
    for route in ("", "plot/", "readings/"):
        assert client_as("viewer").get(f"/viewer/{route}?event={manual_event.pk}&{query}").status_code == 200


def test_what_does_not_exist(manual_event, client_as):
    for query in ("record=999999", "event=999999", f"event={manual_event.pk}&analysis=999999"):
        assert client_as("viewer").get(f"/viewer/?{query}").status_code == 404
    assert "Open an" in client_as("viewer").get("/viewer/").text


def test_a_file_lost_from_storage_is_said_so(store, client_as):
    record = store({"a.cev": cev(8, rows=np.full((6, 88), 3))})
    default_storage.delete(record.files.get().stored.path)
    response = client_as("viewer").get(f"/viewer/panel/?record={record.pk}", headers={"HX-Request": "true"})
    assert (response.status_code, "missing from storage" in response.text) == (200, True)


def test_an_event_shows_before_its_analysis_and_follows_the_next(ask, run_tasks):
    line = cases.line_of("simulated-1989")
    events.send("simulated-1989", line, "S")
    event = Event.objects.get()
    assert [each["label"] for each in ask(event=event.pk)["sources"]] == ["S"]
    run_tasks()
    first = Event.objects.get().current_analysis_id
    events.send("simulated-1989", line, "R")
    run_tasks()
    assert [each["label"] for each in ask(event=event.pk)["sources"]] == ["S", "R"]
    assert len(ask(event=event.pk, analysis=first)["sources"]) == 1


@pytest.mark.parametrize("shot", [1, 2])
def test_a_reclose_lies_a_second_after_the_trip_whichever_was_analysed(ask, client_as, run_tasks, shot):
    event = events.reclosed_event(run_tasks)
    client_as("engineer").post(f"/events/{event.pk}/adjust/", {"shot": shot})
    run_tasks()
    first, second = ask(event=event.pk)["sources"]
    assert (first["label"], second["label"]) == ("Elmhurst", "Elmhurst #2")
    assert -200 < first["first_sample_ms"] < 0
    assert second["first_sample_ms"] - first["first_sample_ms"] == pytest.approx(1000)


def test_wave_records_alone_open_on_their_fronts(ask, run_tasks):
    lanes = ask("curves/", event=events.waves_only_event(run_tasks).pk)["lanes"]
    curve = max(lanes[0]["curves"], key=lambda each: np.ptp(each["values"]))
    assert lanes[0]["title"] == "Hillcrest (waves): Currents"
    assert -0.001 < curve["time_ms"][np.abs(np.diff(curve["values"])).argmax()] < 0.5


@pytest.mark.parametrize("prefix", ["", "/api/v1"])
def test_the_aligned_ends_come_as_one_file(manual_event, client_as, api_as, prefix):
    client, url = (
        (api_as if prefix else client_as)("viewer"),
        f"{prefix}/viewer/export/?event={manual_event.pk}",
    )
    record = read_one(client.get(url).content)
    assert [channel.name for channel in record.analog][::3] == ["S IA", "S VA", "R IA", "R VA"]
    assert read_one(client.get(f"{url}&start_ms=-10&end_ms=40").content).duration_s == pytest.approx(
        0.05, abs=1e-3
    )
    assert client.get(f"{url}&start_ms=900&end_ms=990").status_code == 400


def test_an_incidents_records_all_show_the_fault_from_zero(ask, made, run_tasks, api_as):
    grid.send(grid.fault(made, grid.OWN + grid.NEIGHBOURS))
    run_tasks()
    incident = Incident.objects.get().pk
    sources = ask(incident=incident)["sources"]
    assert [each["label"] for each in sources[:2]] == ["Cherry on Cherry-Elder", "Elder on Cherry-Elder"]
    show = ",".join(f"{each['key']}.3I0" for each in sources)
    lanes = ask("curves/", incident=incident, show=show, start_ms=-40, end_ms=40)["lanes"]
    assert len(lanes) == 6
    for (curve,) in (lane["curves"] for lane in lanes):
        size = np.abs(curve["values"])
        assert -1 < curve["time_ms"][np.argmax(size > 0.15 * size.max())] < 6
    exported = read_one(api_as("viewer").get(f"/api/v1/viewer/export/?incident={incident}").content)
    assert len(exported.analog) == 36
