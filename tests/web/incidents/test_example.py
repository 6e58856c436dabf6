import pytest

from faultweb.events.examples import load_grid_examples
from faultweb.events.models import InboxItem
from faultweb.incidents.models import Incident
from tests.web.events.cases import truth


@pytest.mark.django_db
def test_the_example_is_one_incident_with_its_known_answer(run_tasks):
    assert load_grid_examples() == ["grid-incident"]
    run_tasks()
    incident, known = Incident.objects.get(), truth("grid-incident")
    assert (incident.line.name, incident.fault_type) == (f"{known['line']} (example)", known["fault_type"])
    assert incident.lead.low <= known["distance"] <= incident.lead.high
    assert (incident.other_ends, InboxItem.objects.count(), load_grid_examples()) == (5, 0, [])
