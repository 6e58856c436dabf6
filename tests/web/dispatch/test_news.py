"""Once means once: what is news, and what waits for more."""

from datetime import timedelta

import pytest
from django.utils import timezone

from faultweb.dispatch import tasks
from faultweb.dispatch.findings import save_finding
from faultweb.dispatch.models import Announcement, Delivery, Subscription, Webhook
from faultweb.dispatch.scorecard import scorecard
from faultweb.events.models import Event
from faultweb.network.services import create_line
from tests.web.dispatch.made_up import NOON, answer, fault, line_file, location, merge, text_of

LIVE = {"code": "open_conductor", "message": "Phase B is open, and may be lying live on the ground."}
TWO_FAULTS = {
    "reclose": "failed",
    "warnings": [{"code": "shots_disagree", "message": "The shots lie apart."}],
    "shots": [
        {"number": 1, "fault_type": "BG", "location": location(20)},
        {"number": 2, "fault_type": "CA", "location": location(41)},
    ],
}


@pytest.fixture(autouse=True)
def recipients(db):
    Subscription.objects.create(address="crew@utility.example")
    Webhook.objects.create(name="Outage system")


def sent(channel):
    return [each.content for each in Delivery.objects.filter(channel=channel).order_by("pk")]


def subjects():
    return [mail["subject"] for mail in sent("mail")]


def test_a_failed_reclose_is_news_and_the_subject_says_so(line):
    event = fault(line)
    answer(event, location(20), reclose="failed")
    answer(event, location(20), reclose="failed")
    assert subjects() == [
        "Alder-Birch 138 kV: BG fault 20.0 km from Alder +/-1.0 km; no reclose seen; 2024-07-21 12:00 UTC",
        "Changed: Alder-Birch 138 kV: BG fault 20.0 km from Alder +/-1.0 km; LINE OUT; 2024-07-21 12:00 UTC",
    ]
    assert [hook["type"] for hook in sent("webhook")] == ["event.located", "event.changed"]


def test_a_merge_is_told_once_and_names_the_event_that_is_gone(line):
    target, source = fault(line), fault(line)
    merge(source, target)
    answer(target, location(20)), answer(target, location(20))
    assert [subject.startswith("Merged: ") for subject in subjects()] == [False, False, True]
    assert f"Events {source.pk} and {target.pk} are one fault" in sent("mail")[-1]["body"]
    assert [hook["merged"] for hook in sent("webhook")] == [[], [], [source.pk]]


def test_news_waits_for_the_rest_of_the_disturbance_and_comes_once(line, run_tasks):
    neighbour = Event.objects.create(line=create_line(line_file("Next")), occurred_at=NOON)
    event = fault(line, 25, 5)
    answer(event, location(20))
    tasks.release_news()
    assert subjects() == []
    answer(neighbour, None, status="external")
    run_tasks()
    (subject,) = subjects()
    assert subject.startswith("Alder-Birch 138 kV: BG fault 20.0 km")


def test_a_storm_elsewhere_delays_no_news(line):
    Event.objects.create(line=create_line(line_file("Far", "Oak", "Yew")), occurred_at=NOON)
    fault(line)
    assert len(subjects()) == 1


def test_news_does_not_wait_long(line):
    Event.objects.create(line=line, occurred_at=NOON)
    fault(line)
    Announcement.objects.update(held_since=timezone.now() - timedelta(seconds=21))
    tasks.sweep(), tasks.sweep()
    assert len(subjects()) == 1


def test_a_lockout_with_no_place_is_told_but_not_a_neighbours_view_of_it(line):
    fault(line, None, status="external", reclose="failed")
    fault(line, None, reclose="failed")
    assert ["LINE OUT" in subject for subject in subjects()] == [True]


def test_an_open_conductor_reaches_mail_board_and_sheet(line, client_as):
    event = fault(
        line, None, warnings=[LIVE], disturbance={"kind": "open_conductor", "name": "Open conductor"}
    )
    assert "1 still out" in text_of(client_as("viewer").get("/"))
    (mail,) = sent("mail")
    assert "OPEN CONDUCTOR" in mail["subject"] and LIVE["message"] in mail["body"]
    for address in ("/", f"/events/{event.pk}/patrol-sheet/"):
        assert "may be lying live on the ground" in text_of(client_as("viewer").get(address))


def test_two_faults_are_both_given_and_the_one_that_keeps_the_line_out_leads(line, client_as):
    event = fault(line, 20, **TWO_FAULTS)
    first = "Shot 1, BG, the first trip: 20.0 km from Alder (19.0 to 21.0)"
    last = "Shot 2, CA, keeps the line out: "
    (mail,) = sent("mail")
    assert "SEPARATE FAULTS at 41.0 km from Alder (40.0 to 42.0) [Shot 2, CA, keeps" in mail["subject"]
    assert f"{last}41.0 km from Alder (40.0 to 42.0); towers 180 to 184, start at 182" in mail["body"]
    assert first in mail["body"]
    board, sheet, panel = (
        text_of(client_as("viewer").get(address))
        for address in ("/", f"/events/{event.pk}/patrol-sheet/", f"/events/{event.pk}/desk/")
    )
    assert (
        f"CA C to A {last}41.0 km from Alder (40.0 to 42.0) Towers 180 to 184, start at 182 {first}" in board
    )
    for text in (mail["body"], sent("webhook")[0]["text"], sheet):
        assert text.index("start at 182") < text.index("start at 140")
    for text in (sheet, panel):
        assert f"{last}Towers 180 to 184" in text and f"{first}: towers 138 to 142" in text
    assert "182 (start)" in sheet


def test_a_move_of_the_second_fault_is_news(line):
    event = fault(line, 20, **TWO_FAULTS)
    shots = [TWO_FAULTS["shots"][0], TWO_FAULTS["shots"][1] | {"location": location(45)}]
    answer(event, location(20), **TWO_FAULTS | {"shots": shots})
    assert "Changed: Alder-Birch 138 kV: SEPARATE FAULTS at 45.0 km" in subjects()[-1]


def test_a_finding_at_the_second_fault_is_scored_against_that_one(line):
    event = fault(line, 20, methods=[{"method": "takagi", "distance": 20.0}], **TWO_FAULTS)
    save_finding(event, None, cause="Ice", distance=40.5)
    card = scorecard(line)
    assert (card["answer"].bias, card["intervals_held"], card["methods"]) == (0.5, 1, [])


def test_after_a_reclose_that_held_neither_fault_keeps_the_line_out(line):
    fault(line, 20, **TWO_FAULTS | {"reclose": "held"})
    assert "line back" in subjects()[0]
    assert "the line out" not in sent("mail")[0]["body"]


def test_an_old_record_pages_nobody_and_the_board_says_so(line, settings, client_as):
    settings.FAULTWEB_OLD_AFTER_DAYS = 3
    fault(line, at=timezone.now() - timedelta(days=4))
    assert not Delivery.objects.exists()
    assert "Old, so no message" in text_of(client_as("viewer").get("/"))
    fault(line, at=timezone.now() - timedelta(days=2))
    assert Delivery.objects.count() == 2


def test_history_tells_nobody_and_stays_off_the_board(line, client_as):
    for state in ("closed", "new"):
        event = Event.objects.create(line=line, occurred_at=timezone.now(), is_history=True, workflow=state)
        answer(event, location(20), reclose="failed")
    assert not Delivery.objects.exists()
    text = text_of(client_as("viewer").get("/"))
    assert "0 still out 0 new" in text and "No open events" in text


@pytest.mark.parametrize(
    ("code", "words"),
    [("doubtful_constants", "constants are in doubt"), ("ends_swapped", "each other's terminal")],
)
def test_doubt_about_the_inputs_reaches_mail_and_board_even_after_another_caution(
    line, client_as, code, words
):
    poor = {"code": "poor_fit", "message": "It fits poorly."}
    event = fault(line, warnings=[poor])
    answer(event, location(20), warnings=[poor, {"code": code, "message": "Look into it."}])
    _, mail = sent("mail")
    assert "UNSURE" in mail["subject"] and words in mail["body"]
    assert words in text_of(client_as("viewer").get("/"))
