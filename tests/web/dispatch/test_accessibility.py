"""The main pages pass axe and fit their screen, at a desk in the light and on a phone in the dark."""

import pytest
from django.core.management import call_command
from django.urls import reverse

from faultweb.dispatch.findings import save_finding
from faultweb.dispatch.models import Subscription, Webhook
from faultweb.dispatch.notifications.outbox import queue_test
from faultweb.dispatch.workflow import set_workflow
from faultweb.events.models import Event
from tests.support.processes import wait_for

LISTS = (
    *("dispatch:board", "events:list", "events:upload", "events:inbox", "network:lines"),
    *("dispatch:lightning", "dispatch:subscriptions", "dispatch:new_subscription", "dispatch:deliveries"),
    *("accounts:users", "accounts:tokens", "accounts:changes", "accounts:login"),
)


def main_pages():
    call_command("load_examples", verbosity=0)
    wait_for(lambda: not Event.objects.filter(state="pending").exists(), "the examples")
    for event, state in zip(
        Event.objects.filter(status="located"), Event.Workflow.values[::-1], strict=False
    ):
        set_workflow(event, state, None, note="Crew 4")
    save_finding(event, None, cause="Tree", distance=event.distance, section=event.location["section"])
    queue_test(Subscription.objects.create(address="crew@utility.example"))
    Webhook.objects.create(name="Outage map", active=False)
    sheet = reverse("dispatch:patrol_sheet", args=[event.pk])
    return [*map(reverse, LISTS), event.get_absolute_url(), event.line.get_absolute_url(), sheet]


@pytest.mark.parametrize(("width", "scheme"), [(1280, "light"), (360, "dark")])
def test_the_main_pages_pass_axe_and_fit(page, width, scheme):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    page.sign_in("administrator")
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme=scheme)
    faults = []
    for path in main_pages():
        assert page.goto(path, wait_until="networkidle").ok
        for violation in axe.run(page).response["violations"]:
            faults += [(path, violation["id"], node["html"][:200]) for node in violation["nodes"]]
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append((path, "wider than the screen"))
    assert not faults, "\n".join(map(str, faults))
