"""How a record finds its terminal."""

import pytest

from faultweb.events.examples import load_examples
from faultweb.events.intake import assign, inbox, proposals, withdraw
from faultweb.events.models import Event, InboxItem, Placement, Record
from faultweb.network.models import Line, RecorderInput
from faultweb.network.services import create_line
from locator.errors import InputError
from locator.records import find_circuits
from tests.web.events import cases
from tests.web.events.cases import CLASSIC, MISWIRED, TAPPED, files, grouped, line_of, renamed, send, shifted

pytestmark = pytest.mark.django_db

ALDER, BIRCH = files(TAPPED, "ALDER"), files(TAPPED, "BIRCH")


def places():
    return sorted((p.line.name, p.terminal.name) for p in Placement.objects.all())


def spur(name, station="Alder", far_end="Oak", **changes):
    section = cases.line_file(TAPPED)["sections"][0] | {"from": station, "to": far_end}
    terminals = [{"name": station}, {"name": far_end}]
    return line_of(TAPPED, name=name, terminals=terminals, sections=[section], **changes)


@pytest.mark.parametrize(
    "station", ["Alder", "ALDER  ", "SE Álder 230kV", "alder_substation", "12 ALDER-OAK AT ALDER"]
)
def test_a_station_is_known_however_it_is_written(station):
    spur("North")
    send(renamed(ALDER, station, stem="x"))
    assert places() == [("North", "Alder")]


@pytest.mark.parametrize("station", ["Alder East", "Alder-Oak", "Alderney", ""])
def test_a_name_that_is_only_similar_is_asked_about(station):
    spur("North")
    (item,) = send(renamed(ALDER, station, stem="x")).items
    assert item.kind == "terminal" and not places()


def test_one_pick_is_remembered_and_places_the_others_that_wait():
    line = spur("North")
    unknown = [shifted(renamed(ALDER, "Bay 7"), hours * 4000) for hours in range(3)]
    send(*unknown[:2])
    inbox.place(InboxItem.objects.first(), line.terminals.get(name="Oak"))
    send(unknown[2])
    assert places() == [("North", "Oak")] * 3
    assert not InboxItem.objects.open().exists()


def test_a_station_with_two_lines_is_asked_about():
    one, other = spur("North"), spur("South", far_end="Pine")
    (item,) = send(ALDER).items
    assert sorted(item.candidates) == [one.terminals.first().pk, other.terminals.first().pk]


@pytest.mark.parametrize(
    ("other", "device"),
    [({"voltage_kv": 115}, "relay"), ({"frequency_hz": 50}, "relay"), ({}, "21P to Oak"), ({}, "North main")],
)
def test_voltage_frequency_or_the_relays_name_chooses_among_a_stations_lines(other, device):
    spur("South", far_end="Pine", **other)
    spur("North")
    send(renamed(ALDER, "Alder", device))
    assert places() == [("North", "Alder")]


def test_a_relay_set_for_another_line_is_not_placed_by_its_station():
    document = cases.line_file(CLASSIC)
    document["sections"][0] |= {"x1": 35.0, "length": 60}
    create_line(document)
    (item,) = send(files(CLASSIC, "CENTER")).items
    assert "fit no line" in item.reason


def test_a_namesake_on_the_stations_other_line_is_not_sent_where_the_first_went():
    def at_half_the_voltage(record):
        rows = [line.split(b",") for line in record["ALDER.cfg"].split(b"\r\n")]
        for row in rows[5:8]:
            row[5] = b"%g" % (float(row[5]) / 2)
        return record | {"ALDER.cfg": b"\r\n".join(map(b",".join, rows))}

    north = spur("North")
    send(ALDER)
    (item,) = send(at_half_the_voltage(shifted(ALDER, 4000))).items
    inbox.place(item, north.terminals.first())
    assert not send(at_half_the_voltage(shifted(ALDER, 8000))).items, (
        "the user has said that it belongs there"
    )


def test_a_record_sent_again_for_the_other_end_stays_and_the_sender_is_told():
    line = spur("North")
    send(ALDER, line=line, terminal="Alder")
    receipt = send(ALDER, line=line, terminal="Oak")
    assert "stays at Alder" in receipt.warnings_for(receipt.records[0])[0]
    assert places() == [("North", "Alder")]


def test_recorders_of_one_name_on_many_lines_go_only_where_they_are_sent():
    one, other = spur("North"), spur("South")
    send(ALDER, line=one, terminal="Alder")
    send(cases.on_next_phase(ALDER), line=other, terminal="Alder")
    assert [event.placements.count() for event in Event.objects.all()] == [1, 1]
    (item,) = send(shifted(ALDER, 4000)).items
    assert "at 2 terminals" in item.reason


def test_two_ends_with_the_same_factory_name_are_not_put_at_one_terminal():
    line = line_of(TAPPED)
    cedar = renamed(files(TAPPED, "CEDAR"), "Main Protection", stem="2")
    send(renamed(BIRCH, "Main Protection", stem="1"), shifted(cedar, 7.5))
    inbox.place(InboxItem.objects.get(name="1.cfg"), line.terminals.get(name="Birch"))
    assert [place[1] for place in places()] == ["Birch"]
    assert "another end" in InboxItem.objects.open().get().reason


def test_a_file_that_names_no_station_is_never_placed_from_memory():
    line = spur("North")
    send(renamed(ALDER, "", "", stem="scope1"), line=line, terminal="Alder")
    assert send(renamed(shifted(ALDER, 4000), "", "", stem="scope2")).items


def test_a_waiting_record_is_placed_when_its_line_is_made(run_tasks):
    send(ALDER, BIRCH)
    line_of(TAPPED)
    run_tasks()
    assert grouped() == [["ALDER", "BIRCH"]]
    assert not InboxItem.objects.open().exists()


def test_one_file_feeds_two_lines_once_its_circuits_are_chosen():
    north, south = spur("North"), spur("South", far_end="Pine")
    both = cases.two_circuits(ALDER, cases.on_next_phase(ALDER))
    receipt = send(both, line=north, terminal="Alder")
    assert [item.kind for item in receipt.items] == ["circuit"] and not places()
    (record,) = receipt.records
    for line in (north, south):
        (circuit,) = [c for c in find_circuits(record.load()) if c.channels["IA"][0].startswith(line.name)]
        assign(record, line.terminals.first(), setup=circuit.setup)
    assert not send(shifted(both, 4000)).items
    assert places() == [("North", "Alder")] * 2 + [("South", "Alder")] * 2
    assert not InboxItem.objects.open().exists()


def test_a_wrong_pick_can_be_moved_and_is_forgotten(run_tasks):
    line = line_of(TAPPED)
    send(ALDER)
    (record,) = send(renamed(BIRCH, "Bay 7"), line=line, terminal="Cedar").records
    assign(record, line.terminals.get(name="Birch"))
    run_tasks()
    assert [place[1] for place in places()] == ["Alder", "Birch"]
    assert [
        recorder_input.terminal.name
        for recorder_input in RecorderInput.objects.filter(recorder=record.recorder)
    ] == ["Birch"]
    assert not InboxItem.objects.open().exists()


def test_an_event_that_loses_its_only_record_claims_no_location(run_tasks):
    line_of(CLASSIC)
    send(files(CLASSIC, "CENTER"))
    run_tasks()
    item = withdraw(Placement.objects.get())
    spur("North")
    run_tasks()
    event = Event.objects.get()
    assert (event.status, event.distance, event.workflow) == ("undetermined", None, "new")
    assert InboxItem.objects.open().get() == item


def test_the_line_is_offered_from_the_reports_settings(run_tasks):
    send(files(CLASSIC), files("simulated-1989"))
    made = proposals.proposals_for(InboxItem.objects.open())
    assert [[r.name for r in offer.records] for offer in made] == [
        ["CENTER.EVE", "JAMESTOWN.EVE"],
        ["R.END", "S.END"],
    ]
    line = proposals.make_line(made[0].records)
    run_tasks()
    assert line.to_file()["sections"] == [
        {
            "from": "Center",
            "to": "Jamestown",
            "length": 121.48,
            "r1": 5.12,
            "x1": 70.11,
            "r0": 55.48,
            "x0": 215,
        }
    ]
    assert Event.objects.get().distance == pytest.approx(110.6, abs=3)
    with pytest.raises(InputError, match="still waiting"):
        proposals.make_line(made[0].records)
    assert Line.objects.count() == 1


def test_the_second_end_finds_a_line_made_from_the_first():
    proposals.make_line(send(files(CLASSIC, "CENTER")).records)
    send(files(CLASSIC, "JAMESTOWN"))
    assert grouped() == [["CENTER", "JAMESTOWN"]]


def test_an_example_line_does_not_catch_a_record_by_its_name():
    load_examples()
    (item,) = send(renamed(files(MISWIRED, "DUNMORE"), "Dunmore", "our own relay")).items
    assert item.record == Record.objects.first()
