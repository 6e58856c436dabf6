import pytest

from faultweb.events.examples import load_examples
from faultweb.events.models import Event, InboxItem
from faultweb.network.models import Line
from tests.web.events.cases import CLASSIC, files, line_file, send, truth

pytestmark = pytest.mark.django_db


def test_each_example_is_one_open_event_with_its_known_answer(run_tasks):
    loaded = load_examples()
    run_tasks()
    assert len(loaded) == 7 and not InboxItem.objects.exists()
    events = Event.objects.exclude(workflow=Event.Workflow.CLOSED)
    for case in loaded:
        event, known = events.get(line__name__startswith=line_file(case)["name"]), truth(case)
        assert event.status == known["status"] and "made-up towers" in event.line.name
        if "distance" in known:
            assert event.low <= known["distance"] <= event.high and event.towers, case
            assert [event.fault_type, event.section_from, event.section_to] == [
                known["fault_type"],
                *known["section"],
            ]
        if "warning" in known:
            warned = [(warning["code"], warning["terminal"]) for warning in event.result["warnings"]]
            assert (known["warning"], known["warning_terminal"]) in warned
    assert load_examples() == [] and Line.objects.count() == 7


def test_an_example_that_the_user_has_uploaded_is_left_alone():
    send(files(CLASSIC, "CENTER"))
    assert CLASSIC not in load_examples()
