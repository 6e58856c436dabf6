"""Faultweb's own processes die, hang, or are told the same thing twice."""

import contextlib
import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import urllib3
from celery import Celery

from tests.support.processes import is_alive, wait_for
from tests.system.plant import Plant
from tests.system.promise import assert_all_located, events_of, new_faults, send, send_both_ends

pytestmark = pytest.mark.system


def test_the_whole_worker_is_killed_in_mid_analysis(plant):
    faults = new_faults(plant, 4)
    hold = plant.hold(faults[0].line)
    send_both_ends(plant, faults)
    plant.wait_for_start(faults[0].line)
    plant.analyst.kill()
    hold.unlink()
    plant.revive()
    assert_all_located(plant, faults)


def test_one_analysing_process_is_killed_and_nobody_restarts_anything(plant):
    faults = new_faults(plant, 1)
    hold = plant.hold(faults[0].line)
    assert plant.upload(faults[0].files).status == 202
    psutil.Process(plant.wait_for_start(faults[0].line)).kill()
    hold.unlink()
    assert_all_located(plant, faults)


def test_a_lone_server_takes_up_an_interrupted_analysis_at_once(tmp_path):
    with Plant(tmp_path, FAULTWEB_TASK_TIME_LIMIT_S="3600") as plant:
        plant.make_token()
        plant.revive()
        faults = new_faults(plant, 1)
        hold = plant.hold(faults[0].line)
        assert plant.upload(faults[0].files).status == 202
        plant.wait_for_start(faults[0].line)
        children = plant.server.family()[1:]
        plant.server.popen.kill()
        wait_for(lambda: not any(map(is_alive, children)), "the server's children to end with it")
        hold.unlink()
        plant.revive()
        assert_all_located(plant, faults)


def test_the_server_is_killed_in_mid_upload(plant):
    faults = new_faults(plant, 12)
    uploads = [upload for fault in faults for upload in fault.uploads]
    accepted = set()

    def try_to_send(upload):
        with contextlib.suppress(urllib3.exceptions.HTTPError):
            if plant.upload(upload.files).status == 202:
                accepted.add(upload.name)

    with ThreadPoolExecutor(4) as clients, _half_an_upload(plant, uploads[-1]):
        sending = clients.map(try_to_send, uploads[:-1])
        wait_for(lambda: len(accepted) >= 3, "the first uploads")
        plant.server.kill()
        list(sending)
    plant.revive()
    # Only what got no answer is sent again, so an accepted record that was lost would stay lost.
    send(plant, *(upload for upload in uploads if upload.name not in accepted))
    assert_all_located(plant, faults)


@contextlib.contextmanager
def _half_an_upload(plant, upload):
    body, content_type = urllib3.encode_multipart_formdata([("files", pair) for pair in upload.files.items()])
    headers = plant.headers | {"Host": "127.0.0.1", "Content-Type": content_type, "Content-Length": len(body)}
    head = [
        "POST /api/v1/records/ HTTP/1.1",
        *(f"{name}: {value}" for name, value in headers.items()),
        "",
        "",
    ]
    with socket.create_connection(("127.0.0.1", plant.port)) as connection:
        connection.sendall("\r\n".join(head).encode() + body[: len(body) // 2])
        yield


@pytest.mark.parametrize("plant", ["brokered"], indirect=True)
def test_a_task_is_delivered_twice(plant):
    faults = new_faults(plant, 1)
    hold = plant.hold(faults[0].line)
    assert plant.upload(faults[0].files).status == 202
    plant.wait_for_start(faults[0].line)
    with Celery(broker=plant.redis.url, set_as_current=False) as app:

        def deliver_again():
            for _ in range(3):
                app.send_task("faultweb.events.tasks.analyse_next", queue="analyses")
            wait_for(lambda: not plant.redis.size("analyses"), "the worker to take the repeats")

        deliver_again()
        hold.unlink()
        assert_all_located(plant, faults)
        deliver_again()
    (event,) = events_of(plant, faults[0].line)
    assert plant.sql(f"SELECT id FROM events_analysis WHERE event_id = {event['id']}") == [
        (event["analysis"],)
    ]


def test_the_same_files_arrive_from_many_clients_at_once(plant):
    faults = new_faults(plant, 2)
    uploads = [upload for fault in faults for upload in fault.uploads * 4]
    with ThreadPoolExecutor(8) as clients:
        statuses = list(clients.map(lambda upload: plant.upload(upload.files).status, uploads))
    assert sorted(statuses) == [200] * 12 + [202] * 4
    assert_all_located(plant, faults)


def test_records_that_kill_or_hang_their_worker_are_given_up_and_the_rest_go_on(plant):
    poisoned = [new_faults(plant, 1, kind)[0] for kind in ("Killing", "Hanging")]
    faults = new_faults(plant, 3)
    send(plant, *(fault.uploads[0] for fault in poisoned))
    send_both_ends(plant, faults)
    assert_all_located(plant, faults)
    for fault in poisoned:
        wait_for(lambda line=fault.line: events_of(plant, line)[0]["state"] == "failed", "the last attempt")
        assert "started 3 times" in events_of(plant, fault.line)[0]["error"]
        assert len(plant.starts(fault.line)) == 3
    assert "faultweb_failed_events 2.0" in plant.request("GET", "/metrics").data.decode()
    assert not any(map(psutil.pid_exists, plant.starts(poisoned[1].line)))


def test_a_new_fault_overtakes_a_bulk_reanalysis(plant):
    old, new = new_faults(plant, 10), new_faults(plant, 1)
    send_both_ends(plant, old)
    assert_all_located(plant, old)
    hold = plant.hold(old[0].line)
    line = events_of(plant, old[0].line)[0]["line"]
    document = plant.call("GET", f"/api/v1/lines/{line}/")
    document["sections"][0]["x1"] += 0.1
    plant.call("PATCH", f"/api/v1/lines/{line}/", {"sections": document["sections"]})
    assert plant.upload(new[0].files).status == 202
    hold.unlink()
    assert_all_located(plant, new)
    assert_all_located(plant, old)
    answer = events_of(plant, new[0].line)[0]["analysis"]
    overtaken = [event for event in events_of(plant, old[0].line) if event["analysis"] > answer]
    assert len(overtaken) >= 3
