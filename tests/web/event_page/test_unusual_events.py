"""Events that lack something, or have more than one answer."""

import re

import pytest

from faultweb.event_page.panels import PANELS
from faultweb.events.models import Event
from tests.web.event_page import events
from tests.web.event_page.events import text_of


@pytest.fixture
def read(client_as):
    client = client_as("engineer")
    return lambda event, path="": text_of(client.get(f"/events/{event.pk}/{path}"))


def test_each_shot_is_located_and_either_can_give_the_answer(read, client_as, run_tasks):
    event = events.reclosed_event(run_tasks)
    intervals = re.findall(r"B G [\d.]+ km from Dunmore \(([\d.]+) to ([\d.]+)\)", read(event))
    assert [float(low) <= 33.88 <= float(high) for low, high in intervals] == [True, True]
    assert "1 gives the answer" in read(event)
    client_as("engineer").post(f"/events/{event.pk}/adjust/", {"shot": 2})
    run_tasks()
    assert "2 gives the answer" in read(event)
    assert "again.cfg" in read(event, "evidence/waveforms/")


def test_a_feeders_laterals_are_listed_until_an_indicator_rules_one_out(read, client_as, run_tasks):
    event = events.feeder_event(run_tasks)
    assert "Other places fit too" in read(event)
    assert "Towards Mill" in read(event, "evidence/profile/")
    client_as("engineer").post(f"/events/{event.pk}/adjust/", {"indicator_0": "False", "indicator_1": "True"})
    run_tasks()
    assert "Other places fit too" not in read(event)
    assert "on the section from Fork to Quarry" in read(event)


def test_voltages_alone_show_their_waveforms_and_say_what_the_rest_needs(read, api_as, run_tasks):
    event = events.voltages_only_event(run_tasks)
    assert "could not be located" in read(event)
    assert "ELMHURST.cfg" in read(event, "evidence/waveforms/")
    for name in PANELS.keys() - {"waveforms"}:
        assert "both voltages and currents" in read(event, f"evidence/{name}/")
        assert api_as("viewer").get(f"/api/v1/events/{event.pk}/evidence/{name}/").status_code == 409
    assert "What the analysis was given" in read(event, "report/")


def test_wave_records_alone_give_a_page_and_a_report(read, run_tasks):
    event = events.waves_only_event(run_tasks)
    assert Event.objects.get().distance == pytest.approx(25.8, abs=0.5)
    assert "Travelling wave" in read(event)
    assert "power-frequency" in read(event, "evidence/waveforms/")
    assert "Six loops" not in read(event, "report/")
