import pytest


def test_the_evidence(wave_event, api_as):
    waves = api_as("viewer").get(f"/api/v1/events/{wave_event.pk}/evidence/waves/").json()
    assert waves["place"]["distance"] == pytest.approx(25.797, abs=0.05)
    hillcrest, ironwood = waves["ends"]
    assert hillcrest["arrival_us"] - ironwood["arrival_us"] == pytest.approx(12.50, abs=0.3)
    assert len(hillcrest["front"]["rows"]) == 3
    (lattice,) = waves["lattices"]
    at_hillcrest = {
        each["role"]: each["time_us"] for each in lattice["arrivals"] if each["terminal"] == "Hillcrest"
    }
    assert at_hillcrest == pytest.approx({"first": 86.14, "fault": 258.41, "far": 233.40}, abs=0.5)


def test_an_event_with_no_wave_record(manual_event, api_as):
    api, url = api_as("engineer"), f"/api/v1/events/{manual_event.pk}"
    assert api.get(f"{url}/evidence/waves/").status_code == 409
    assert api.put(f"{url}/wave-picks/", {"picks_s": {"S": [0.1]}}, format="json").status_code == 400


def test_picks_are_set_and_cleared(wave_event, api_as, run_tasks):
    api, url = api_as("engineer"), f"/api/v1/events/{wave_event.pk}/wave-picks/"
    assert api.put(url, {"picks_s": {"Ironwood": [0.000575, None]}}, format="json").status_code == 202
    run_tasks()
    wave_event.refresh_from_db()
    assert wave_event.result["wave"]["ends"][1]["front_s"] == 0.000575
    assert api.put(url, {"picks_s": {}}, format="json").json() == {"picks_s": {}}


@pytest.mark.parametrize(
    "picks", [{"Ironwood": [7]}, {"Nowhere": [1e-4]}, {"Ironwood": ["nan"]}, {"Ironwood": [1e-4] * 4}, []]
)
def test_bad_picks_are_refused(wave_event, api_as, picks):
    response = api_as("engineer").put(
        f"/api/v1/events/{wave_event.pk}/wave-picks/", {"picks_s": picks}, format="json"
    )
    assert response.status_code == 400


def test_a_travel_time_and_a_delay_are_saved(wave_event, api_as):
    url = f"/api/v1/lines/{wave_event.line_id}/travel-time/"
    body = {"travel_time_us": 160.5, "cable_delays_us": {"Ironwood": 0.7}}
    assert api_as("dispatcher").post(url, body, format="json").status_code == 403
    assert api_as("engineer").post(url, body, format="json").json() == {
        "sections": [{"section": ["Hillcrest", "Ironwood"], "travel_time_us": 160.5}],
        "cable_delays_us": {"Hillcrest": 0, "Ironwood": 0.7},
    }


@pytest.mark.parametrize(
    "body",
    [
        {},
        {"travel_time_us": 100},
        {"travel_time_us": "inf"},
        {"travel_time_us": 160, "start": "Nowhere"},
        {"travel_time_us": 160, "start": "Ironwood", "end": "Ironwood"},
        {"cable_delays_us": {"Ironwood": -1}},
        {"cable_delays_us": {"Nowhere": 1}},
    ],
)
def test_bad_travel_times_are_refused(wave_event, api_as, body):
    response = api_as("engineer").post(
        f"/api/v1/lines/{wave_event.line_id}/travel-time/", body, format="json"
    )
    assert response.status_code == 400
