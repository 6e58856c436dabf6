"""/healthz, the metrics and the board's warning, which all read the same state."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from faultweb.events.models import Analysis, Event
from faultweb.network.services import create_line
from faultweb.operations.models import Heartbeat
from faultweb.operations.work import scheduler
from tests.support.storm import line_document

pytestmark = pytest.mark.django_db


def ago(seconds):
    return timezone.now() - timedelta(seconds=seconds)


def beat(worker_s, scheduler_s):
    Heartbeat.objects.create(kind="worker", at=ago(worker_s))
    Heartbeat.objects.create(kind="scheduler", at=ago(scheduler_s))


@pytest.fixture(autouse=True)
def room_on_the_disk(settings):
    settings.FAULTWEB_MAX_UPLOAD_BYTES = 1000


@pytest.fixture
def event(db):
    line = create_line(line_document("A"), None)
    return lambda **columns: Event.objects.create(line=line, occurred_at=ago(0), **columns)


@pytest.fixture
def board(client_as):
    return lambda: client_as("viewer").get(reverse("dispatch:board")).text


def test_one_round_of_the_scheduler_makes_a_new_installation_sound(client, run_tasks, monkeypatch):
    monkeypatch.setattr(scheduler, "close_old_connections", lambda: None)
    assert client.get("/healthz").json()["scheduler"] == "down"
    scheduler.tick()
    assert client.get("/healthz").json()["workers"] == "down"
    run_tasks()
    response = client.get("/healthz?strict")
    assert response.status_code == 200
    assert response.json() == dict.fromkeys(
        ("status", "database", "disk", "workers", "scheduler", "queue"), "ok"
    ) | {"broker": "embedded"}


def test_silent_workers_degrade_the_installation_but_it_stays_in_service(client, event, board):
    beat(worker_s=90, scheduler_s=1)
    event()
    assert client.get("/healthz").status_code == 200
    strict = client.get("/healthz?strict")
    assert (strict.status_code, strict.json()["workers"]) == (503, "down")
    assert "Analyses are not being done" in board()
    assert "1 event is waiting" in board()


def test_a_worker_too_busy_for_heartbeats_is_not_down(client, event):
    beat(worker_s=90, scheduler_s=1)
    Analysis.objects.create(event=event(state="done"), line_document={}, result={})
    assert client.get("/healthz").json()["workers"] == "ok"


@pytest.mark.parametrize(("bulk", "late"), [(False, True), (True, False)])
def test_only_new_faults_make_the_queue_late(client, event, board, bulk, late):
    beat(worker_s=1, scheduler_s=1)
    event(requested_at=ago(300), bulk=bulk)
    assert (client.get("/healthz").json()["queue"] == "slow") is late
    assert ("Analyses are running late" in board()) is late


def test_the_board_is_quiet_until_the_scheduler_stops(board):
    beat(worker_s=1, scheduler_s=1)
    assert "whoever runs Faultweb" not in board()
    Heartbeat.objects.update(at=ago(600))
    assert "Background work has stopped" in board()


def test_a_disk_with_no_room_for_an_upload_is_low(client, board, settings):
    settings.FAULTWEB_MAX_UPLOAD_BYTES = 2**60
    assert client.get("/healthz").json()["disk"] == "low"
    assert "disk is nearly full" in board()


def test_metrics_give_queue_age_failures_and_time_to_answer(api_as, event):
    event(requested_at=ago(100))
    event(requested_at=ago(40))
    event(requested_at=ago(5000), bulk=True)
    event(state="failed")
    for wait_s in (10, 20, 90):
        done = event(state="done")
        Analysis.objects.create(event=done, line_document={}, result={}, requested_at=ago(wait_s))
    prometheus_accepts = "application/openmetrics-text;version=1.0.0,text/plain;version=0.0.4;q=0.5"
    text = api_as("viewer").get("/metrics", HTTP_ACCEPT=prometheus_accepts).text
    values = {
        (sample.name.removeprefix("faultweb_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert (values["queue_length", "new"], values["queue_length", "bulk"]) == (2, 1)
    assert values["queue_age_seconds", "new"] == pytest.approx(110, abs=10)
    assert values["failed_events",] == 1
    assert values["time_to_answer_seconds", "0.5"] == pytest.approx(20, abs=4)
    assert values["time_to_answer_seconds", "1"] == pytest.approx(90, abs=4)


def test_metrics_need_a_token(client):
    assert client.get("/metrics").status_code == 401
