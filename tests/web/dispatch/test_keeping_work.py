"""Findings, notes and scores outlast edits of the line, and follow a record to another line."""

import pytest

from faultweb.dispatch.findings import save_finding
from faultweb.dispatch.models import Cause, Finding
from faultweb.dispatch.scorecard import scorecard
from faultweb.events.models import Event
from faultweb.events.pairing.events import retire
from faultweb.network.services import create_line, update_line
from tests.web.dispatch.made_up import NOON, fault, line_file, section, text_of

TAKAGI = [{"method": "takagi", "terminal": "Alder", "distance": 22.0}]


@pytest.fixture
def closed(line):
    event = fault(line, 20, workflow="closed", methods=TAKAGI)
    save_finding(event, None, cause="Ice", tower="141")
    return event


def test_a_closed_event_keeps_its_towers_and_its_score(line, closed, client_as):
    longer = line_file() | {"sections": [section("Alder", "Birch", 100)]}
    longer["towers"] = [tower | {"distance": 2 * tower["distance"]} for tower in longer["towers"]]
    update_line(line, longer)
    assert Finding.objects.get().distance == 20.5
    assert "Towers 138 to 142" in text_of(client_as("viewer").get(f"/events/{closed.pk}/patrol-sheet/"))
    card = scorecard(line)
    assert (card["answer"].bias, card["methods"][0].bias, card["intervals_held"]) == (-0.5, 1.5, 1)


def test_another_first_terminal_only_turns_the_signs(line, closed):
    turned = line_file(first="Birch", last="Alder") | {"towers": [], "switches": []}
    update_line(line, turned)
    card = scorecard(line)
    assert (card["origin"], card["answer"].bias, card["methods"][0].bias) == ("Birch", 0.5, -1.5)


def test_state_and_cause_follow_a_record_to_another_line_and_the_place_becomes_a_note(closed):
    home = Event.objects.create(line=create_line(line_file("Other")), occurred_at=NOON)
    retire(closed, home, is_move=True)
    home.refresh_from_db()
    assert (home.workflow, Cause.objects.get().event, Finding.objects.count()) == ("closed", home, 0)
    assert "Ice at tower 141" in home.notes.get().text
