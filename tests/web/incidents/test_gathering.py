"""From uploads to incidents, and what their answers do to the events."""

import random
from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone

from faultweb.events.models import Event
from faultweb.events.services import request_analysis
from faultweb.incidents import analysis, tasks
from faultweb.incidents.models import Incident, Member
from faultweb.network.grid_import import import_grid
from faultweb.network.services import create_line
from locator.grid import GridImport
from tests.support.grids import made_up_grid
from tests.web.events.cases import CLASSIC, files, line_of
from tests.web.events.cases import send as send_files
from tests.web.incidents.conftest import LINE, NEIGHBOURS, OWN, fault, send, stems

pytestmark = pytest.mark.django_db


def on_the_board():
    return Event.objects.exclude(membership__is_witness=True)


def assert_leads(incident, made, line=LINE, fraction=0.3):
    lead = incident.lead
    assert (incident.state, incident.status, lead.line.name, lead.status) == (
        "done",
        "located",
        line,
        "located",
    )
    assert lead.low <= fraction * made.length_km(line) <= lead.high
    assert lead.result["location"] == incident.result["location"]


def test_one_fault_is_one_incident_led_by_the_faulted_line(made, run_tasks):
    send(fault(made, OWN[:1] + NEIGHBOURS))
    run_tasks()
    incident = Incident.objects.get()
    assert_leads(incident, made)
    assert (incident.events.count(), incident.other_ends, list(on_the_board())) == (5, 4, [incident.lead])
    assert incident.summary.startswith(f"B to ground fault on {LINE}, ")
    assert {v.verdict for e in incident.events for v in e.verdicts.all()} == {"correct", "restrained"}


def test_a_faulted_line_with_no_record_gets_an_event_which_its_own_record_then_takes_over(made, run_tasks):
    own, *others = fault(made, OWN[:1] + NEIGHBOURS)
    send(others)
    run_tasks()
    assert_leads(Incident.objects.get(), made)
    stand_in = on_the_board().get()
    assert not stand_in.placements.exists()
    Event.objects.filter(pk=stand_in.pk).update(workflow="crew_sent")
    send([own])
    run_tasks()
    assert_leads(Incident.objects.get(), made)
    lead = on_the_board().get()
    assert (lead.placements.count(), lead.workflow) == (1, "crew_sent")
    assert Event.with_merged.get(pk=stand_in.pk).merged_into == lead


@pytest.mark.slow
@pytest.mark.parametrize("order", range(2))
def test_two_faults_in_one_second_stay_two_in_any_order(made, run_tasks, order):
    further = [
        ("Larch-Maple", "Maple"),
        ("Cherry-Maple", "Cherry"),
        ("Beech-Cherry", "Beech"),
        (LINE, "Elder"),
    ]
    uploads = fault(made, OWN[:1] + NEIGHBOURS) + fault(
        made, further, "Cherry-Maple", (0.8, "BG", 9.0), seed=2, at_s=0.6
    )
    random.Random(order).shuffle(uploads)
    for upload in uploads:
        send([upload])
        if order:
            run_tasks()
    run_tasks()
    first, second = sorted(Incident.objects.all(), key=stems)
    assert (stems(first), stems(second)) == (["fault1"] * 5, ["fault2"] * 4)
    assert_leads(first, made)
    assert_leads(second, made, "Cherry-Maple", 0.8)
    assert on_the_board().count() == 2


def test_a_neighbour_that_seemed_to_have_the_fault_is_told_otherwise(made, run_tasks):
    near, *others = fault(made, [("Cherry-Maple", "Maple"), *OWN], how=(0.005, "AG", 0.1))
    send([near])
    run_tasks()
    assert Member.objects.get().own_analysis.result["status"] == "located"
    send(others)
    run_tasks()
    neighbour = Event.objects.get(line__name="Cherry-Maple")
    assert (neighbour.status, neighbour.membership.is_witness) == ("external", True)
    assert LINE in neighbour.result["warnings"][0]["message"]


def test_a_bus_fault_has_one_card_and_no_line(made, run_tasks):
    send(fault(made, [*NEIGHBOURS, (LINE, "Elder")], "Cherry", (0, "CG", 2.0)))
    run_tasks()
    incident = Incident.objects.get()
    assert (incident.status, incident.station, incident.line) == ("bus", "Cherry", None)
    assert incident.summary == "C to ground fault on the bus at Cherry."
    assert (on_the_board().get().line.name, Event.objects.filter(status="located").count()) == (
        "Beech-Cherry",
        0,
    )


def test_twin_circuits_get_one_card_that_says_how_likely_it_is(made, run_tasks):
    (twin,) = (each for each in made.corridors if each.circuits == 2)
    send(
        fault(
            made,
            [end for end in made.ends if end[1] in twin.ends and end[0] not in twin.names],
            twin.names[1],
        )
    )
    run_tasks()
    assert all(name in Incident.objects.get().summary for name in twin.names)
    assert "only 50% likely" in on_the_board().get().caution


def test_a_lone_line_has_no_incident(run_tasks):
    line_of(CLASSIC)
    send_files(files(CLASSIC))
    run_tasks()
    assert (Event.objects.get().status, Incident.objects.count()) == ("located", 0)


def test_open_events_are_gathered_when_their_grid_is_imported(db, run_tasks):
    made = made_up_grid(np.random.default_rng(5))
    ends = [("Beech-Cherry", "Cherry"), ("Elder-Hazel", "Elder")]
    for line in made.document["lines"]:
        if line["name"] in dict(ends):
            create_line(line)
    send(fault(made, ends))
    run_tasks()
    assert not Incident.objects.exists()
    import_grid(GridImport(made.grid))
    run_tasks()
    assert_leads(Incident.objects.get(), made)


def test_running_an_event_again_ends_with_the_grids_answer_but_a_trial_is_left_standing(made, run_tasks):
    send(fault(made, OWN[:1] + NEIGHBOURS))
    run_tasks()
    lead = Incident.objects.get().lead
    request_analysis(lead)
    run_tasks()
    assert_leads(Incident.objects.get(), made)
    request_analysis(lead, line_document=lead.current_analysis.line_document)
    run_tasks()
    assert Incident.objects.get(state="done").lead.current_analysis.is_trial


def test_a_failed_analysis_hides_no_event(made, run_tasks, monkeypatch):
    first, *others = fault(made)
    send(others)
    run_tasks()
    monkeypatch.setattr(analysis.locator, "locate_in_grid", lambda *_, **__: 1 / 0)
    send([first])
    run_tasks()
    incident = Incident.objects.get()
    assert (incident.state, "ZeroDivisionError" in incident.error) == ("failed", True)
    assert not Member.objects.filter(is_witness=True).exists()


def test_the_sweep_ends_the_quiet_time_and_gives_up_on_dead_workers(made, run_tasks, settings):
    settings.FAULTWEB_INCIDENT_QUIET_S = 60
    send(fault(made))
    run_tasks()
    assert Incident.objects.get().state == "pending"
    Incident.objects.update(claimed_until=timezone.now() - timedelta(seconds=1))
    tasks.sweep()
    run_tasks()
    assert_leads(Incident.objects.get(), made)
    Incident.objects.update(state="pending", attempts=settings.FAULTWEB_MAX_ATTEMPTS)
    tasks.sweep()
    assert Incident.objects.get().state == "failed"
