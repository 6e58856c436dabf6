import re

import pytest

from faultweb.events.models import Event
from faultweb.incidents.models import Incident
from tests.web.incidents.conftest import LINE, NEIGHBOURS, OWN, fault, send, stems

pytestmark = pytest.mark.django_db
ROUTE = "/api/v1/incidents/"


@pytest.fixture
def incident(made, run_tasks):
    send(fault(made, OWN[:1] + NEIGHBOURS))
    run_tasks()
    return Incident.objects.get()


def event_on(line):
    return Event.objects.get(line__name=line).pk


def test_the_api_gives_the_events_and_the_grids_result(incident, api_as):
    api = api_as("viewer")
    (listed,) = api.get(ROUTE).json()["results"]
    assert (listed["id"], listed["state"], listed["result"]["line"]) == (incident.pk, "done", LINE)
    assert listed["events"] == sorted(Event.objects.values_list("pk", flat=True))
    assert api.get(f"{ROUTE}{incident.pk}/").json() == listed
    assert len(api.get(f"{ROUTE}?event={listed['events'][1]}&status=located").json()["results"]) == 1
    assert api.get(f"{ROUTE}?status=bus").json()["results"] == []
    assert (
        api.post(f"{ROUTE}{incident.pk}/split/", {"events": listed["events"][:1]}, format="json").status_code
        == 403
    )


def test_a_split_lasts_through_later_arrivals_and_a_merge_undoes_it(incident, made, api_as, run_tasks):
    api = api_as("dispatcher")
    made_apart = api.post(
        f"{ROUTE}{incident.pk}/split/", {"events": [event_on("Elder-Hazel")]}, format="json"
    )
    assert made_apart.status_code == 201
    send(fault(made, [*OWN[:1], *NEIGHBOURS, ("Ash-Beech", "Beech")])[-1:])
    run_tasks()
    other = Incident.objects.get(pk=made_apart.json()["id"])
    assert (len(stems(incident)), len(stems(other)), other.lead.membership.is_witness) == (5, 1, False)
    assert api.post(f"{ROUTE}{incident.pk}/merge/", {"incident": other.pk}, format="json").status_code == 202
    run_tasks()
    assert len(api.get(f"{ROUTE}{other.pk}/").json()["events"]) == 6
    assert Event.objects.exclude(membership__is_witness=True).get().line.name == LINE


def test_a_split_or_merge_that_makes_no_sense_is_refused(incident, api_as):
    api, everything = api_as("dispatcher"), list(Event.objects.values_list("pk", flat=True))
    for action, body, words in (
        ("split", {"events": everything}, "at least one event"),
        ("split", {"events": [999]}, "not in incident"),
        ("merge", {"incident": incident.pk}, "with itself"),
        ("merge", {"incident": 999}, "no incident 999"),
    ):
        answer = api.post(f"{ROUTE}{incident.pk}/{action}/", body, format="json")
        assert (answer.status_code, words in answer.content.decode()) == (400, True)


def test_the_page_draws_each_record_and_names_the_missing_one(incident, client_as):
    client = client_as("viewer")
    page = client.get(incident.get_absolute_url()).content.decode()
    assert (page.count('<polygon class="arrow'), page.count('class="stretch"')) == (5, 1)
    assert f"A record of {LINE} at Elder would help most" in page
    assert "Split the ticked" not in page
    assert incident.summary in client.get("/incidents/").content.decode()


def test_a_stale_page_splits_nothing(incident, client_as, run_tasks):
    client, address = client_as("dispatcher"), incident.get_absolute_url()
    seen = re.search('name="seen" value="([^"]+)"', client.get(address).content.decode())[1]
    first = client.post(f"{address}split/", {"seen": seen, "events": [event_on("Elder-Hazel")]})
    other = Incident.objects.exclude(pk=incident.pk).get()
    assert first.url == other.get_absolute_url()
    second = client.post(f"{address}split/", {"seen": seen, "events": [event_on("Ash-Elder")]})
    assert (second.status_code, Incident.objects.count()) == (409, 2)
    client.post(f"{address}merge/", {"incident": other.pk})
    assert client.get(other.get_absolute_url()).url == address


def test_an_empty_list_says_what_to_do(client_as):
    assert "No incidents yet" in client_as("viewer").get("/incidents/").content.decode()
