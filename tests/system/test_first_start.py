"""`faultweb serve` on an empty data folder, and again after it."""

import os
import socket
import stat

import psutil
import pytest

from tests.support.processes import is_alive, wait_for
from tests.system.promise import assert_all_located, new_faults, send_both_ends

pytestmark = pytest.mark.system


def test_the_first_start_makes_a_key_and_an_administrator_and_the_second_makes_nothing(site):
    first = site.serve("--examples")
    assert len(site.password) >= 16
    key = site.data_dir / "secret_key"
    secret = key.read_text()
    assert os.name == "nt" or stat.S_IMODE(key.stat().st_mode) == 0o600
    listening = [c.laddr for c in first.popen.net_connections() if c.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", site.port)]
    assert b"DEBUG" not in site.request("GET", "/no-such-page/").data
    ((event_count,),) = site.sql("SELECT count(*) FROM events_event")
    assert event_count >= 2

    family = first.family()
    assert first.stop() == 0 or os.name == "nt"
    wait_for(lambda: not any(map(is_alive, family)), "the server's children to end")
    second = site.serve("--examples")
    site.settle_learning()
    assert "Password" not in second.output
    assert key.read_text() == secret
    assert site.sql("SELECT state, count(*) FROM events_event GROUP BY state") == [("done", event_count)]
    assert "Traceback" not in first.output + second.output


def test_work_that_was_pending_is_picked_up_after_a_restart(site, redis_url):
    site.make_token()
    # With a broker and no worker, nothing is analysed.
    site.environment["CELERY_BROKER_URL"] = redis_url
    site.serve()
    faults = new_faults(site, 3)
    send_both_ends(site, faults)
    assert site.pending() == 3
    site.server.stop()
    del site.environment["CELERY_BROKER_URL"]
    site.serve()
    assert_all_located(site, faults)


def test_a_port_in_use_is_named(site):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = site.run("serve", "--port", port, check=False)
    assert f"port {port}" in refused.stderr
    assert "Traceback" not in refused.stderr


def test_a_worker_without_a_broker_says_what_to_do(site):
    assert "CELERY_BROKER_URL is not set" in site.run("worker", check=False).stderr


def test_the_migrations_match_the_models(site):
    assert "No changes detected" in site.run("makemigrations", "--check", "--dry-run").stdout
