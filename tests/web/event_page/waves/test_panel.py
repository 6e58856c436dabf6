import pytest
from django.urls import reverse

from faultweb.events.services import request_analysis

KM_PER_US = 47.85 / 159.77


def url(name, event):
    return reverse(f"event_page:{name}", args=[event.pk])


def two_ended(event):
    event.refresh_from_db()
    return next(each["distance"] for each in event.result["methods"] if each["method"] == "wave_two_end")


def front_us(event):
    return event.result["wave"]["ends"][0]["front_s"] * 1e6


def test_a_viewer_sees_the_evidence_and_no_forms(wave_event, client_as):
    page = client_as("viewer").get(url("waves_panel", wave_event)).text
    assert "25.80 ± 0.1" in page and "Bewley lattice" in page
    assert "± 120\u00a0m" in page, "1.96 v T / (2 sqrt 6) at 1 MHz"
    assert "<form" not in page


def test_distances_follow_the_readers_ruler(wave_event, client_as):
    page = client_as("viewer").get(url("waves_panel", wave_event), {"unit": "mi", "from": "Ironwood"}).text
    assert "13.70 ± 0.0" in page and "mi from Ironwood" in page


def test_the_printed_report_has_no_forms(wave_event, client_as):
    client = client_as("engineer")
    assert "<form" in client.get(url("waves_panel", wave_event)).text
    assert "<form" not in client.get(url("waves_panel", wave_event), {"print": 1}).text


def test_an_event_with_no_wave_record_has_no_panel(manual_event, client_as):
    client = client_as("engineer")
    assert client.get(url("waves_panel", manual_event)).text == ""
    assert client.post(url("wave_picks", manual_event)).status_code == 404


def test_a_pick_moves_the_answer_and_keeps_other_overrides(wave_event, client_as, run_tasks):
    client, before = client_as("engineer"), two_ended(wave_event)
    request_analysis(wave_event, overrides={"fault_type": "AG"})
    client.post(url("wave_picks", wave_event), {"first_0": front_us(wave_event) + 1})
    run_tasks()
    assert two_ended(wave_event) - before == pytest.approx(KM_PER_US / 2, abs=0.002)
    assert "picked by hand" in client.get(url("waves_panel", wave_event)).text

    client.post(url("wave_picks", wave_event), {"automatic": "", "first_0": 1})
    run_tasks()
    assert two_ended(wave_event) == before
    assert wave_event.overrides == {"fault_type": "AG"}


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"first_0": 9e6}, "outside the record"),
        ({"fault_1": -5}, "after the first"),
        ({"far_0": "x"}, "a number"),
    ],
)
def test_a_bad_pick_is_shown_at_its_field(wave_event, client_as, fields, cause):
    page = client_as("engineer").post(url("wave_picks", wave_event), fields).text
    assert cause in page.partition(f'id="id_{next(iter(fields))}_error"')[2]
    wave_event.refresh_from_db()
    assert (wave_event.state, wave_event.overrides) == ("done", {})


def test_saved_delays_reach_the_line_and_its_event(wave_event, client_as, run_tasks):
    before = two_ended(wave_event)
    client_as("engineer").post(url("wave_travel_time", wave_event), {"cable_0": 0.5, "cable_1": 1.5})
    run_tasks()
    assert two_ended(wave_event) - before == pytest.approx(KM_PER_US / 2, abs=0.002)


def test_a_refused_travel_time_saves_nothing(wave_event, client_as):
    before = wave_event.line.to_file()
    page = (
        client_as("engineer").post(url("wave_travel_time", wave_event), {"travel_0": 16, "cable_0": 1}).text
    )
    assert "is far from the 159.77 µs" in page
    wave_event.line.refresh_from_db()
    assert wave_event.line.to_file() == before


@pytest.mark.parametrize("name", ["wave_picks", "wave_travel_time"])
def test_only_an_engineer_changes_anything(wave_event, client_as, name):
    assert client_as("dispatcher").post(url(name, wave_event), {"cable_0": 1}).status_code == 403


def test_a_handle_is_dragged_and_nudged_in_a_browser(page, wave_event):
    page.sign_in("engineer")
    page.goto(wave_event.get_absolute_url())
    page.get_by_role("tab", name="Travelling waves").click()
    handle = page.get_by_role("slider", name="First front at Hillcrest")
    handle.hover()
    wave_event.refresh_from_db()
    box, found_us = handle.bounding_box(), front_us(wave_event)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + 12, box["y"])
    page.mouse.up()
    dragged_us = float(page.input_value("#id_first_0"))
    handle.press("ArrowLeft")
    picked_us = float(page.input_value("#id_first_0"))
    assert dragged_us - found_us == pytest.approx(12 * (dragged_us - picked_us), rel=0.1)
    assert picked_us > found_us

    page.get_by_role("button", name="Locate with these picks").click()
    page.get_by_text("picked by hand").wait_for()
    wave_event.refresh_from_db()
    assert front_us(wave_event) == pytest.approx(picked_us)
