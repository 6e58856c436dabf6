from faultweb.incidents.models import Incident
from tests.web.event_page.events import text_of
from tests.web.incidents.conftest import fault, send


def test_each_event_links_to_the_incident_and_shares_its_sequence(api_as, client_as, made, run_tasks):
    send(fault(made))
    run_tasks()
    incident, viewer = Incident.objects.get(), client_as("viewer")
    witness = incident.events.filter(membership__is_witness=True).first()
    pages = [viewer.get(event.get_absolute_url()) for event in (incident.lead, witness)]
    assert all(f'href="/incidents/{incident.pk}/"' in page.text for page in pages)
    assert "other ends" in text_of(pages[0])
    assert f"From every line's records: {incident.summary}" in text_of(pages[1])
    assert {row.event_id for row in pages[1].context["verdicts"]} > {witness.pk}
    sequences = [
        api_as("viewer").get(f"/api/v1/events/{each.pk}/sequence/").json()
        for each in (incident.lead, witness)
    ]
    assert sequences[0]["steps"]
    assert sorted(map(str, sequences[0]["steps"])) == sorted(map(str, sequences[1]["steps"]))
