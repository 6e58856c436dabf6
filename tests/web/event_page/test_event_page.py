import html
import re

import pytest

import locator
from faultweb.dispatch.findings import save_finding
from faultweb.event_page.panels import PANELS
from faultweb.events.models import Event
from faultweb.events.services import request_analysis
from faultweb.network.services import create_line, update_line
from tests.web.event_page.events import example_event, send, text_of
from tests.web.events.cases import line_file


def status_url(response):
    return re.search(r'hx-get="([^"]+/status/[^"]+)"', response.text)[1]


def test_the_answer_is_one_sentence_with_the_relays_own_below(client_as, center_event):
    text = text_of(client_as("viewer").get(center_event.get_absolute_url()))
    distance = re.search(r"B to ground fault on Center-Jamestown 345 kV, ([\d.]+) mi from Center", text)[1]
    assert float(distance) == pytest.approx(110.6, abs=3)
    assert "123.75 mi from Center" in text
    assert "What limits the accuracy" in text


def test_figures_follow_the_chosen_unit_and_end(client_as, center_event):
    text = text_of(
        client_as("viewer").get(center_event.get_absolute_url(), {"unit": "km", "from": "Jamestown"})
    )
    from_jamestown = float(re.search(r"Place ([\d.]+) km from Jamestown", text)[1])
    assert from_jamestown == pytest.approx((121.48 - 110.6) * 1.609, abs=4.8)


def test_a_page_is_told_when_it_is_out_of_date(client_as, run_tasks):
    client, line = client_as("viewer"), create_line(line_file("simulated-1989"))
    send("simulated-1989", line, "S")
    page = client.get(Event.objects.get().get_absolute_url())
    assert "is being analysed" in text_of(page)
    assert "HX-Trigger" not in client.get(status_url(page))
    run_tasks()
    assert client.get(status_url(page))["HX-Trigger"] == "event-stale"


def test_a_failed_analysis_shows_why_and_runs_again(client_as, run_tasks, monkeypatch):
    def refuse(*arguments, **_options):
        raise locator.InputError("the record ends too soon")

    with monkeypatch.context() as patch:
        patch.setattr(locator, "locate", refuse)
        event = example_event("simulated-1989", run_tasks)
    assert "An engineer can run it again" in text_of(client_as("dispatcher").get(event.get_absolute_url()))
    engineer = client_as("engineer")
    assert "The analysis failed. The record ends too soon" in text_of(engineer.get(event.get_absolute_url()))
    engineer.post(f"/events/{event.pk}/run-again/")
    run_tasks()
    assert "A to ground fault" in text_of(engineer.get(event.get_absolute_url()))


def test_an_answer_that_is_being_replaced_says_so(client_as, manual_event):
    request_analysis(manual_event)
    for path in ("", "report/"):
        assert "A new analysis is under way" in text_of(
            client_as("viewer").get(f"/events/{manual_event.pk}/{path}")
        )


def test_an_earlier_analysis_is_marked_and_keeps_its_own_line(client_as, manual_event, run_tasks):
    save_finding(manual_event, None, cause="Tree", distance=50, section=["S", "R"])
    first, document = manual_event.current_analysis_id, line_file("simulated-1989")
    document["sections"][0] |= {"length": 200, "to": "Far"}
    document["terminals"][1]["name"] = "Far"
    update_line(manual_event.line, document)
    run_tasks()
    client = client_as("engineer")
    text = text_of(client.get(manual_event.get_absolute_url(), {"analysis": first}))
    assert "not the event's present answer" in text
    assert float(re.search(r"([\d.]+) mi from R", text)[1]) == pytest.approx(50, abs=1)
    assert "Adjust and run again" not in text
    assert "The crew found Tree" in text_of(
        client.get(f"/events/{manual_event.pk}/report/", {"analysis": first})
    )
    compared = text_of(client.get(f"/events/{manual_event.pk}/compare/", {"from": "Far"}))
    assert float(re.search(r"moved by \+([\d.]+) mi", compared)[1]) == pytest.approx(50, abs=1)
    assert f"Analysis {first}" in text_of(client.get(f"/events/{manual_event.pk}/analyses/", {"from": "Far"}))


@pytest.mark.parametrize(
    ("example", "terminals", "words"),
    [
        ("simulated-1989", ["R"], "A to ground fault"),
        ("three-terminal", None, "Tap to Cedar"),
        ("external-fault", None, "outside"),
    ],
)
def test_page_tabs_and_report_of_each_kind_of_event(client_as, run_tasks, example, terminals, words):
    event, client = example_event(example, run_tasks, terminals=terminals), client_as("engineer")
    assert words in text_of(client.get(event.get_absolute_url()))
    report = text_of(client.get(f"/events/{event.pk}/report/"))
    for name, panel in PANELS.items():
        tab = client.get(f"/events/{event.pk}/evidence/{name}/")
        assert 'class="help"' in tab.text
        assert panel.title in report
    assert words in report


def test_a_tab_says_what_is_wrong_with_a_choice_and_keeps_its_controls(client_as, manual_event):
    response = client_as("viewer").get(f"/events/{manual_event.pk}/evidence/profile/", {"distance": 500})
    assert "Distance: must be from 0 to 100 mi from S" in text_of(response)
    assert 'value="500"' in response.text


def test_a_lost_file_is_named_and_spoils_only_the_waveforms(client_as, manual_event, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    report = text_of(client_as("viewer").get(f"/events/{manual_event.pk}/report/"))
    assert "can't be read from the file store" in report
    assert "Six loops" in report


def test_a_bad_address_is_refused(client_as, manual_event):
    client, url = client_as("viewer"), manual_event.get_absolute_url()
    assert client.get(url, {"unit": "yards"}).status_code == 400
    for missing in (
        f"{url}?analysis=999999",
        f"{url}evidence/nothing/",
        f"/events/{10**30}/",
        "/events/999999/",
    ):
        assert client.get(missing).status_code == 404


def test_a_merged_event_leads_to_the_one_that_stands(client_as, manual_event):
    merged = Event.objects.create(
        line=manual_event.line, occurred_at=manual_event.occurred_at, merged_into=manual_event
    )
    assert client_as("viewer").get(f"/events/{merged.pk}/").url == manual_event.get_absolute_url()


def test_names_stay_text(client_as, run_tasks):
    name, document = "<img src=x>", line_file("simulated-1989")
    event = example_event("simulated-1989", run_tasks)
    document["terminals"][0]["name"] = document["sections"][0]["from"] = document["name"] = name
    update_line(event.line, document)
    run_tasks()
    for path in ("", "report/", "compare/", "analyses/", *(f"evidence/{tab}/" for tab in PANELS)):
        response = client_as("engineer").get(f"/events/{event.pk}/{path}")
        assert "&lt;img src=x&gt;" in response.text
        assert "<img src=x" not in response.text
        for figure in re.findall(r"<template[^>]*>(.*?)</template>", response.text):
            assert "<img" not in html.unescape(figure)
