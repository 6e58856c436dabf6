"""The only address that these tests connect to is their own receiver's."""

import hmac
import json
import time
from contextlib import suppress
from ipaddress import ip_network

import pytest
from django.core.serializers import serialize
from django.utils import timezone

from faultweb.accounts.models import Change
from faultweb.dispatch import tasks
from faultweb.dispatch.models import AllowedNetwork, Delivery, Webhook
from faultweb.dispatch.notifications import webhook
from faultweb.dispatch.notifications.errors import DeliveryError
from tests.web.dispatch.made_up import answer, fault, location


@pytest.fixture
def hook(receiver, api_as):
    api_as("administrator").post("/api/v1/allowed-networks/", {"network": "127.0.0.1"})
    return api_as("engineer").post("/api/v1/webhooks/", {"url": receiver.url}).json()


def post(url):
    return webhook.post(url, "secret", "id", b"{}", [ip_network("127.0.0.1")])


def test_a_located_event_is_posted_and_signed(line, hook, receiver, run_tasks):
    event = fault(line, 20)
    run_tasks()
    answer(event, location(30))
    run_tasks()
    for call in receiver.calls:
        signed = call.headers["X-Faultweb-Timestamp"].encode() + b"." + call.body
        expected = hmac.digest(hook["secret"].encode(), signed, "sha256").hex()
        assert (call.path, call.headers["X-Faultweb-Signature"]) == ("/hook?key=1", f"sha256={expected}")
    first, second = (json.loads(call.body) for call in receiver.calls)
    assert (first["type"], first["revision"], first["event"]["id"]) == ("event.located", 1, event.pk)
    assert first["event"]["where_to_go"]["start"]["name"] == "140"
    assert (second["type"], second["previous"]["location"]["distance"]) == ("event.changed", 20)


def test_the_secret_is_shown_once_and_never_logged(hook, api_as, client_as):
    client, page = client_as("engineer"), f"/notifications/webhooks/{hook['id']}/"
    assert hook["secret"] not in api_as("engineer").get("/api/v1/webhooks/").text + client.get(page).text
    client.post(page, {"url": hook["url"], "name": "Map"})
    assert Webhook.objects.get().secret == hook["secret"]
    renewed = client.post(page, {"url": hook["url"], "renew_secret": "on"}, follow=True)
    assert hook["secret"] != Webhook.objects.get().secret in renewed.text
    assert Webhook.objects.get().secret not in client.get(renewed.redirect_chain[-1][0]).text
    assert hook["secret"] not in serialize("json", Change.objects.all())


def test_a_private_address_is_refused_until_it_is_listed(receiver, api_as, client_as):
    assert "not a public address" in api_as("engineer").post("/api/v1/webhooks/", {"url": receiver.url}).text
    assert (
        "not a public address"
        in client_as("engineer").post("/notifications/webhooks/new/", {"url": receiver.url}).text
    )
    assert (
        "range from its first address"
        in client_as("administrator").post("/notifications/networks/new/", {"network": "x"}).text
    )
    assert not Webhook.objects.exists()


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_the_address_is_checked_again_at_each_delivery(line, hook, receiver, run_tasks, host):
    AllowedNetwork.objects.all().delete()
    Webhook.objects.update(url=receiver.url.replace("127.0.0.1", host))
    fault(line)
    run_tasks()
    assert "not a public address" in Delivery.objects.get(outcome="failed").last_result
    assert receiver.calls == []


@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_no_redirect_is_followed(receiver, status):
    receiver.reply = lambda call: call.answer(status, Location=receiver.url + "&moved=1")
    with pytest.raises(DeliveryError, match="redirects are not followed"):
        post(receiver.url)
    assert len(receiver.calls) == 1


def test_retries_keep_their_id_wait_longer_and_end(line, hook, receiver, run_tasks, api_as):
    receiver.reply = lambda call: call.answer(503)
    fault(line)
    waits = []
    while run_tasks() and (next_at := Delivery.objects.get().next_attempt_at):
        waits.append(next_at - timezone.now())
        Delivery.objects.update(next_attempt_at=timezone.now())
        tasks.sweep()
    (logged,) = api_as("dispatcher").get("/api/v1/deliveries/?outcome=failed").json()["results"]
    assert [attempt["result"] for attempt in logged["log"]] == ["HTTP 503"] * 9
    assert waits == sorted(waits)
    assert {call.headers["X-Faultweb-Delivery"] for call in receiver.calls} == {logged["message_id"]}
    receiver.reply = lambda call: call.answer(200)
    api_as("dispatcher").post(f"/api/v1/deliveries/{logged['id']}/retry/")
    run_tasks()
    assert Delivery.objects.get().outcome == "sent"


def test_a_removed_webhook_gets_nothing_more(line, hook, receiver, run_tasks, api_as):
    fault(line)
    api_as("engineer").delete(f"/api/v1/webhooks/{hook['id']}/")
    run_tasks()
    assert (receiver.calls, Delivery.objects.get().outcome) == ([], "dropped")


def test_a_receiver_that_never_finishes_its_answer_is_given_up(receiver, monkeypatch):
    def trickle(call):
        with suppress(OSError):
            while call.wfile.write(b"H"):
                time.sleep(0.05)

    receiver.reply = trickle
    monkeypatch.setattr(webhook, "TIMEOUT_S", 0.4)
    with pytest.raises(DeliveryError):
        post(receiver.url)
