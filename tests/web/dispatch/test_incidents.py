"""One card and one message for a disturbance that many lines saw."""

import pytest

from faultweb.dispatch.models import Delivery, Subscription, Webhook
from faultweb.dispatch.workflow import set_workflow
from faultweb.events.models import Event
from faultweb.incidents.answers import set_witnesses
from faultweb.incidents.models import Incident
from faultweb.protection.models import Verdict
from tests.web.dispatch.made_up import text_of
from tests.web.incidents.conftest import LINE, NEIGHBOURS, OWN, fault, made, send  # noqa: F401

pytestmark = pytest.mark.slow


@pytest.fixture
def happen(made, run_tasks):  # noqa: F811
    Subscription.objects.create(address="crew@utility.example")
    Webhook.objects.create(url="x")

    def happen(*args, **more):
        send(fault(made, *args, **more))
        run_tasks()
        return Incident.objects.get()

    return happen


def told(channel):
    return [each.content for each in Delivery.objects.filter(channel=channel)]


@pytest.mark.parametrize("own", [OWN[:1], []])
def test_one_card_and_one_message_name_the_faulted_line(happen, client_as, own):
    incident = happen([*own, *NEIGHBOURS])
    (mail,), (hook,) = told("mail"), told("webhook")
    assert mail["subject"].startswith(f"{LINE}: BG fault") and "Seen from: 4 other ends" in mail["body"]
    assert (hook["incident"]["id"], hook["event"]["line_name"]) == (incident.pk, LINE)
    board = client_as("viewer").get("/")
    assert board.text.count("<article") == 1
    assert "1 new 0 acknowledged" in text_of(board) and "Seen from 4 other ends" in text_of(board)


def test_a_bus_fault_is_told_once_and_named_on_its_card(happen, client_as):
    happen([*OWN, *NEIGHBOURS], "Cherry")
    (mail,) = told("mail")
    assert mail["subject"].startswith("Cherry: BG BUS FAULT") and "on the bus at Cherry" in mail["body"]
    assert "Bus at Cherry" in text_of(client_as("viewer").get("/"))


def test_witnesses_show_their_overtrips_close_with_the_lead_and_come_back_if_parted(happen, client_as):
    incident = happen([*OWN, *NEIGHBOURS])
    witness = Event.objects.get(line__name="Ash-Elder")
    end = witness.line.terminals.get(name="Elder")
    Verdict.objects.update_or_create(event=witness, terminal=end, defaults={"verdict": "overtrip"})
    assert "Overtrip at Elder, on Ash-Elder" in text_of(client_as("viewer").get("/"))
    set_workflow(incident.lead, "closed", None)
    assert not Event.objects.exclude(workflow="closed").exists()
    set_witnesses([Event.objects.get(pk=witness.pk)], ())
    assert list(Event.objects.filter(workflow="new")) == [witness]
