"""Redis, PostgreSQL and the disk fail under a running installation."""

import signal
import time

import pytest

from tests.support.services import or_skip
from tests.support.small_disk import SmallDisk
from tests.system.plant import SHORT_TIME_LIMIT, Plant
from tests.system.promise import assert_all_located, events_of, new_faults, send, send_both_ends

pytestmark = pytest.mark.system
brokered = pytest.mark.parametrize("plant", ["brokered"], indirect=True)


@brokered
def test_redis_is_down_during_an_upload(plant):
    faults = new_faults(plant, 3)
    plant.redis.stop()
    send_both_ends(plant, faults)
    assert plant.health()["broker"] == "down"
    assert plant.request("GET", "/healthz").status == 200
    assert plant.request("GET", "/healthz?strict").status == 503
    plant.redis.start()
    assert_all_located(plant, faults)


@brokered
def test_redis_takes_connections_and_never_answers(plant):
    faults = new_faults(plant, 2)
    plant.redis.process.popen.send_signal(signal.SIGSTOP)
    try:
        send_both_ends(plant, faults)
        assert plant.health()["broker"] == "down"
    finally:
        plant.redis.process.popen.send_signal(signal.SIGCONT)
    assert_all_located(plant, faults)


@brokered
def test_redis_is_restarted_empty_under_a_busy_worker(plant):
    faults = new_faults(plant, 6)
    hold = plant.hold(faults[0].line)
    send_both_ends(plant, faults)
    plant.wait_for_start(faults[0].line)
    assert plant.redis.size("analyses") > 0
    plant.redis.stop()
    hold.unlink()
    plant.redis.start()
    assert_all_located(plant, faults)


@brokered
def test_the_database_is_restarted_in_mid_analysis(plant):
    faults = new_faults(plant, 4)
    hold = plant.hold(faults[0].line)
    send_both_ends(plant, faults[:-1])
    plant.wait_for_start(faults[0].line)
    plant.postgres.stop()
    hold.unlink()
    refused = plant.upload(faults[-1].uploads[0].files)
    assert (refused.status, refused.headers["Retry-After"]) == (503, "5")
    assert "database does not answer" in refused.json()["detail"]
    assert plant.request("GET", "/healthz").status == 503
    time.sleep(1)  # Long enough for the analyses to find it gone.
    plant.postgres.start()
    send_both_ends(plant, faults[-1:])
    assert_all_located(plant, faults)


@pytest.mark.parametrize("mode", ["embedded", "brokered"])
def test_the_disk_fills(mode, tmp_path, request):
    servers = map(request.getfixturevalue, ("redis_server", "postgres_url")) if mode == "brokered" else ()
    with (
        or_skip(SmallDisk, tmp_path / "data") as disk,
        Plant(tmp_path, *servers, **SHORT_TIME_LIMIT) as plant,
    ):
        plant.program[:0] = disk.prefix
        plant.environment["FAULTWEB_MAX_UPLOAD_MB"] = "8"
        plant.make_token()
        plant.revive()
        faults = new_faults(plant, 3)
        hold = plant.hold(faults[0].line)
        send_both_ends(plant, faults[:-1])
        plant.wait_for_start(faults[0].line)
        with disk.full():
            hold.unlink()
            refused = plant.upload(faults[-1].uploads[0].files)
            assert refused.status == 507, plant.logs
            assert "disk is full" in refused.json()["detail"]
            assert len(events_of(plant, faults[0].line)) == 2
            assert plant.health()["disk"] == "low"
            time.sleep(2)  # Long enough for the analyses to try to store their answers.
        send(plant, *faults[-1].uploads)
        assert_all_located(plant, faults)
