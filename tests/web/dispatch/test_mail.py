import pytest
from django.utils import timezone

from faultweb.dispatch import tasks
from faultweb.dispatch.models import Delivery, Subscription
from faultweb.dispatch.notifications import announcing
from faultweb.network.services import create_line, update_line
from faultweb.queue import Job, Queue
from tests.web.dispatch.made_up import answer, fault, feeder, line_file, location, text_of


@pytest.fixture
def crew(db):
    return Subscription.objects.create(address="crew@utility.example", time_zone="America/Chicago")


def test_the_mail_tells_where_to_go(line, crew, mailbox, run_tasks):
    event = fault(
        line,
        20.1,
        0.8,
        fault_current_a=4689.3,
        warnings=[{"code": "reversed_ct", "message": "A CT is reversed."}],
    )
    run_tasks()
    (mail,) = mailbox.mails
    assert mail["To"] == "crew@utility.example"
    assert mail["Subject"].strip() == (
        "Alder-Birch 138 kV: BG fault 20.1 km from Alder +/-0.8 km; no reclose seen; 2024-07-21 07:00 CDT"
    )
    for part in (
        "towers 138 to 142, start at 140",
        "2024-07-21 07:00:08 CDT",
        "open S10 and S30",
        "Warning: A CT is reversed.",
        f"http://127.0.0.1:8000/events/{event.pk}/",
    ):
        assert part in mail.get_content()
    assert Delivery.objects.get().outcome == "sent"


def test_only_a_lines_subscribers_are_told(line, mailbox, run_tasks, api_as, client_as):
    other = create_line(line_file("Other"))
    for name, fields in {
        "all": {},
        "own": {"lines": [line.pk, other.pk]},
        "other": {"lines": [other.pk]},
    }.items():
        api_as("dispatcher").post("/api/v1/subscriptions/", {"address": f"{name}@utility.example", **fields})
    client_as("dispatcher").post("/notifications/mail/new/", {"address": "off@utility.example"})
    fault(line)
    run_tasks()
    assert Subscription.objects.count() == 4
    assert sorted(mail["To"] for mail in mailbox.mails) == ["all@utility.example", "own@utility.example"]


@pytest.mark.parametrize(
    ("place", "result", "is_news"),
    [
        (location(20, 2), {}, False),
        (location(20.3, 1.8), {}, False),
        (location(30, 2), {"is_trial": True}, False),
        (location(22, 2), {}, True),
        (location(20, 0.3), {}, True),
        (location(20, 2), {"fault_type": "BCG"}, True),
        (location(20, 2), {"warnings": [{"code": "poor_fit", "message": "It fits poorly."}]}, True),
        (None, {"status": "external"}, True),
    ],
)
def test_people_are_told_again_only_of_a_real_change(line, crew, mailbox, run_tasks, place, result, is_news):
    event = fault(line, 20, 2)
    run_tasks()
    answer(event, place, **result)
    run_tasks()
    assert [mail["Subject"].strip().startswith("Changed: ") for mail in mailbox.mails] == [False] + [
        True
    ] * is_news
    assert ("which said BG, 20.0 km from Alder (18.0 to 22.0)" in mailbox.mails[-1].get_content()) == is_news


def test_the_subject_carries_doubt_and_the_branch(crew):
    event = fault(feeder(), 7, on=("Fork", "North"))
    answer(event, location(7, 1, ("Fork", "South"), "Sub") | {"probability": 0.6})
    subject = Delivery.objects.first().content["subject"]
    assert subject.startswith(
        "Changed: Feeder 7: BG fault, UNSURE, 7.0 km from Sub +/-1.0 km on Fork to South;"
    )


def test_renaming_a_station_is_no_news(line, crew):
    event = fault(line)
    update_line(line, line_file(last="Beech"))
    answer(event, location(20, on=("Alder", "Beech")))
    assert Delivery.objects.count() == 1


def test_small_steps_add_up(line, crew):
    event, counts = fault(line, 20, 2), []
    for distance in (20.6, 21.2):
        answer(event, location(distance, 2))
        counts.append(Delivery.objects.count())
    assert counts == [1, 2]


def test_nobody_is_woken_for_no_location_or_a_rerun_of_history(line, crew):
    fault(line, None), fault(line, None, status="external")
    fault(line, workflow="closed", bulk=True)
    assert not Delivery.objects.exists()


def test_a_dead_mail_server_delays_nothing_and_is_tried_again(line, crew, mailbox, run_tasks, settings):
    mailbox.refusal = "451 Try later"
    event = fault(line)
    assert (event.state, Delivery.objects.get().attempts) == ("done", 0)
    assert [job.queue for job in run_tasks()] == [Queue.NOTIFICATIONS]
    assert "451 Try later" in Delivery.objects.get().last_result
    mailbox.refusal = None
    tasks.sweep()
    assert run_tasks() == []
    Delivery.objects.update(next_attempt_at=timezone.now())
    tasks.sweep(), tasks.sweep()
    run_tasks()
    assert (len(mailbox.mails), Delivery.objects.get().attempts) == (1, 2)


def test_a_late_retry_never_follows_its_own_correction(line, crew, mailbox, run_tasks):
    event = fault(line, 20)
    answer(event, location(30))
    for delivery in Delivery.objects.order_by("-pk"):
        Job(tasks.deliver.name, (delivery.pk,)).run()
    assert ["30.0 km" in mail["Subject"] for mail in mailbox.mails] == [True]


def test_a_refused_address_fails_at_once_and_can_be_sent_again(crew, mailbox, run_tasks, client_as):
    client, mailbox.refusal = client_as("dispatcher"), "550 No such user"
    client.post(f"/notifications/mail/{crew.pk}/test/")
    run_tasks()
    assert "Failed Send again The mail server refused the address: 550" in text_of(
        client.get("/notifications/log/")
    )
    mailbox.refusal = None
    client.post(f"/notifications/log/{Delivery.objects.get().pk}/retry/")
    run_tasks()
    assert [mail["Subject"] for mail in mailbox.mails] == ["Faultweb test message"]


def test_with_no_mail_server_the_log_and_the_page_say_so(line, crew, run_tasks, client_as):
    event = fault(line)
    run_tasks()
    answer(event, location(30))
    run_tasks()
    assert ["EMAIL_URL" in each.last_result for each in Delivery.objects.filter(outcome="failed")] == [
        True,
        True,
    ]
    assert "1 message did not get through" in text_of(client_as("dispatcher").get("/"))
    assert "No mail server is set" in client_as("dispatcher").get("/notifications/").text


def test_a_name_stays_text_in_the_subject(crew, mailbox, run_tasks):
    fault(create_line(line_file("Ålder–Бор <b>; Bcc: other@utility.example")))
    run_tasks()
    (mail,) = mailbox.mails
    assert mail["Subject"].strip().startswith("Ålder–Бор <b>; Bcc: other@utility.example: BG")
    assert (mail["Bcc"], mail.get_content_type()) == (None, "text/plain")


def test_an_answer_stands_even_if_no_message_can_be_made(line, crew, monkeypatch, caplog):
    monkeypatch.setattr(announcing, "mail_for", None)
    assert fault(line).status == "located"
    assert "could not be announced" in caplog.text
