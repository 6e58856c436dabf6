"""Real workers, with a mail server and a webhook receiver that take the connection and never answer."""

import json
import socket

import pytest

from tests.support.installation import Installation
from tests.support.processes import wait_for
from tests.web.dispatch.servers import webhook_receiver


@pytest.mark.system
@pytest.mark.parametrize("mode", ["embedded", "broker"])
def test_silent_servers_hold_up_neither_an_analysis_nor_another_recipient(mode, request, classic, tmp_path):
    case, settings = classic / "center-jamestown-1985", {"FAULTWEB_OLD_AFTER_DAYS": "99999"}
    if mode == "broker":
        settings["CELERY_BROKER_URL"] = request.getfixturevalue("redis_url")
        settings["DATABASE_URL"] = request.getfixturevalue("postgres_url")
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        webhook_receiver() as receiver,
        Installation(tmp_path, EMAIL_URL=f"smtp://127.0.0.1:{silent.getsockname()[1]}", **settings) as site,
    ):
        site.serve()
        if mode == "broker":
            site.start("worker")
        site.make_token("administrator")
        site.call("POST", "/api/v1/lines/", json.loads((case / "line.json").read_text()))
        site.call("POST", "/api/v1/allowed-networks/", {"network": "127.0.0.1"})
        site.call("POST", "/api/v1/subscriptions/", {"address": "crew@utility.example"})
        for url in (f"http://127.0.0.1:{silent.getsockname()[1]}/", receiver.url):
            site.call("POST", "/api/v1/webhooks/", {"url": url})

        for told, name in enumerate(("CENTER.EVE", "JAMESTOWN.EVE"), 1):
            site.upload({name: (case / name).read_bytes()})
            wait_for(lambda told=told: len(receiver.calls) == told, "the webhook that works")

        messages = [json.loads(call.body) for call in receiver.calls]
        assert [message["type"] for message in messages] == ["event.located", "event.changed"]
        assert messages[1]["event"]["result"]["location"]["distance"] == pytest.approx(110.6, abs=3)
        waiting = site.every("/api/v1/deliveries/?outcome=waiting")
        assert {delivery["channel"] for delivery in waiting} == {"mail", "webhook"}
