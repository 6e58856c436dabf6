"""Every route against every role. A new route is held to the default: viewers read, and engineers write."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client

from faultweb.accounts.models import Role, rank
from faultweb.accounts.tokens import create_token
from faultweb.dispatch.findings import save_finding
from faultweb.dispatch.lightning.importing import import_strikes
from faultweb.dispatch.models import AllowedNetwork, Subscription, Webhook
from faultweb.dispatch.notifications.outbox import queue_test
from faultweb.dispatch.workflow import add_note
from faultweb.events.models import Event, InboxItem
from tests.web.accounts.routes import address_of, all_routes

VIEWER, DISPATCHER, ENGINEER, ADMINISTRATOR = Role.values
OPEN_TO_ALL = ("/healthz", "/sign-in/", "/sign-in/company/", "/sign-in/company/return/")

# The first match gives the least role to read and to write. `/api/v1` is left out, and N is an id.
POLICY = (
    (r"/(profile|tokens|sign-out)/.*", VIEWER, VIEWER),
    (r"/users/.*", ADMINISTRATOR, ADMINISTRATOR),
    (r"/notifications/networks/.*", ADMINISTRATOR, ADMINISTRATOR),
    (r"/allowed-networks/.*", ENGINEER, ADMINISTRATOR),
    (r"(/notifications)?/webhooks/.*", ENGINEER, ENGINEER),
    (r"/(notifications|subscriptions|deliveries)/.*", DISPATCHER, DISPATCHER),
    # A dispatcher works events,
    (
        r"/(board|findings|causes|notes|lightning|strike-files)/.*|/events/N/(desk/.*|workflow/)",
        VIEWER,
        DISPATCHER,
    ),
    (r"/incidents/N/(merge|split)/", DISPATCHER, DISPATCHER),
    # and brings records in and sorts them, but makes no line from them.
    (r"/inbox/make-line/", ENGINEER, ENGINEER),
    (r"/upload/.*|/phasors/|/inbox/N/(answer|assign|dismiss|read-again)/", DISPATCHER, DISPATCHER),
    (r"/relay-reading/|/readings/|/(inbox|events)/bulk/", DISPATCHER, DISPATCHER),
    (r"/history/(findings|N/(files|stop|resume))/", ENGINEER, ENGINEER),
    (r"/events/N/(records/)?(merge|split|withdraw)/|/records/N/circuit/", DISPATCHER, DISPATCHER),
    (r"/inbox/.*|/records/(N/(assign|place|withdraw|circuits)/)?", VIEWER, DISPATCHER),
    # These pages are only an engineer's forms.
    (r"/(lines|feeds)/(.*/)?(new|edit|import|towers/N)/", ENGINEER, ENGINEER),
    (r"/protection/(limits/(new|N)|zones/N|verdicts/N/(review|digitals))/", ENGINEER, ENGINEER),
    (
        r"/events/N/(adjust|run-again|reinstate|warnings/N/correct|waves/(picks|travel-time))/",
        ENGINEER,
        ENGINEER,
    ),
    (r".*", VIEWER, ENGINEER),
)


def least_role(address, method):
    plain = re.sub(r"/\d+(?=/)", "/N", address.removeprefix("/api/v1"))
    _, to_read, to_write = next(rule for rule in POLICY if re.fullmatch(rule[0], plain))
    return to_read if method == "GET" else to_write


@pytest.fixture
def addresses(user_as, api_as, classic, run_tasks):
    """With a real row behind nearly every id, so that no 404 hides a missing check."""
    user, api, case = user_as(ADMINISTRATOR), api_as(ADMINISTRATOR), classic / "center-jamestown-1985"
    line = api.post(
        "/api/v1/lines/", (case / "line.json").read_text(), content_type="application/json"
    ).json()
    for key in ("towers", "switches", "indicators"):
        api.post(f"/api/v1/{key}/", {"line": line["id"], "name": "1", "distance": 110}, format="json")
    files = [SimpleUploadedFile(path.name, path.read_bytes()) for path in case.glob("*.EVE")]
    api.post("/api/v1/records/", {"files": files})
    run_tasks()
    event = Event.objects.get(status="located")
    save_finding(event, user, cause="Tornado", distance=110.6)
    add_note(event, "Crew 4", user)
    import_strikes(SimpleUploadedFile("storm.csv", b"time,lat,lon\n1985-05-10 16:25:08,47,-99"), user)
    queue_test(Subscription.objects.create(address="crew@utility.example"))
    InboxItem.objects.create(kind="unreadable", name="unknown.txt")
    Webhook.objects.create(active=False)
    AllowedNetwork.objects.create(network="127.0.0.1")
    return [address_of(*route) for route in all_routes()]


def methods_for(address):
    return ("GET", "POST", "PUT", "PATCH", "DELETE") if address.startswith("/api/") else ("GET", "POST")


def call(client, method, address):
    """The body is not empty, so that a page binds its form. Whatever the call changed is taken back."""
    with transaction.atomic():
        response = client.generic(
            method, address, "" if method == "GET" else "x=1", "application/x-www-form-urlencoded"
        )
        transaction.set_rollback(True)
    return response


def only_reads(client, address, posted):
    """A page with no form may take a POST for a GET."""
    pages = (posted, call(client, "GET", address))
    return len({(page.status_code, re.sub(rb"\w{64}|\d", b"", page.getvalue())) for page in pages}) == 1


def test_strangers_reach_nothing_but_health_and_signing_in(addresses):
    def is_turned_away(address, response):
        return response.status_code == 401 or response.get("Location") == f"/sign-in/?next={address}"

    reached = {
        address
        for address in addresses
        for method in methods_for(address)
        if not is_turned_away(address, call(Client(), method, address))
    }
    assert reached == set(OPEN_TO_ALL)


@pytest.mark.parametrize("role", Role.values)
@pytest.mark.slow
def test_each_role_may_do_its_own_work_and_no_more(addresses, client_as, role):
    browser = client_as(role)
    program = Client(headers={"Authorization": f"Bearer {create_token(browser.user)[1]}"})
    session, wrong = browser.cookies.output(attrs=[], header="", sep=";"), []
    for address in sorted(set(addresses) - set(OPEN_TO_ALL)):
        client = program if address.startswith("/api/") and "/docs/" not in address else browser
        for method in methods_for(address):
            browser.cookies.load(session)
            response = call(client, method, address)
            status = response.status_code
            if rank(role) >= rank(least_role(address, method)):
                is_right = status == 405 or (status not in (401, 403) and status < 500)
            else:
                is_right = status in (403, 405) or (
                    method == "POST" and only_reads(client, address, response)
                )
            if not is_right:
                wrong.append(f"{method} {address}: {status}")
    assert not wrong, "\n".join(wrong)
