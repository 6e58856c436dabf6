"""A file's own evidence against what was chosen or remembered, and corrections that hold."""

import pytest

from faultweb.events.intake import assign, inbox, proposals, withdraw
from faultweb.events.models import Event, InboxItem, Placement, Record
from faultweb.events.pairing import by_hand
from faultweb.network.models import Line
from faultweb.network.services import create_line
from locator import InputError
from tests.support.storm import line_document, make_faults
from tests.web.events.cases import files, grouped, line_of, renamed, send, shifted

pytestmark = pytest.mark.django_db

NORTH, SOUTH = "Elm North", "Elm South"
FIRST, SECOND = make_faults(["Elm"], 2, seed=3)
BROWSER = Record.Origin.BROWSER


@pytest.fixture
def line():
    return create_line(line_document("Elm"))


def ends(fault):
    return [upload.files for upload in fault.uploads]


def terminals():
    return list(Placement.objects.order_by("pk").values_list("terminal__name", flat=True))


def distances():
    return list(Event.objects.order_by("occurred_at").values_list("distance", flat=True))


def test_a_choice_left_on_the_upload_page_does_not_take_the_other_ends_record(line, run_tasks):
    (item,) = send(*ends(FIRST), line=line, terminal=NORTH, origin=BROWSER).items
    assert f"the file says that it is from {SOUTH}" in item.reason and terminals() == [NORTH]
    inbox.place(item, line.terminals.get(name=SOUTH))
    assert not send(ends(SECOND)[1]).items
    run_tasks()
    assert distances() == pytest.approx([FIRST.distance_km, SECOND.distance_km], abs=4)
    assert not InboxItem.objects.open().exists()


def test_a_programs_choice_stands_with_a_warning_but_is_not_followed_blindly(line, run_tasks):
    receipt = send(ends(FIRST)[1], line=line, terminal=NORTH)
    (record,) = receipt.records
    assert receipt.where(record) == f"Placed at {NORTH}, on Elm."
    assert f"the file says that it is from {SOUTH}" in receipt.warnings_for(record)[0]
    (item,) = send(ends(SECOND)[1]).items
    inbox.place(item, line.terminals.get(name=SOUTH))
    run_tasks()
    assert terminals() == [SOUTH, SOUTH]
    assert distances() == pytest.approx([FIRST.distance_km, SECOND.distance_km], abs=4)


def test_a_person_may_overrule_the_file_for_good(line):
    (item,) = send(ends(FIRST)[1], line=line, terminal=NORTH, origin=BROWSER).items
    inbox.place(item, line.terminals.get(name=NORTH))
    assert not send(ends(SECOND)[1]).items and terminals() == [NORTH, NORTH]


def test_a_file_with_other_current_channels_is_asked_about(line):
    other = {
        name: data.replace(b",I", b",L2 I") if "cfg" in name else data
        for name, data in ends(SECOND)[0].items()
    }
    (item,) = send(ends(FIRST)[0], other).items
    assert "other current channels" in item.reason and terminals() == [NORTH]


def test_the_waveforms_tell_two_relays_with_one_name_and_clocks_apart(line, run_tasks):
    north, south = (renamed(end, "FEEDER 1", stem=f"{n}") for n, end in enumerate(ends(FIRST)))
    send(north, line=line, terminal=NORTH)
    (item,) = send(shifted(south, 9)).items
    assert "two ends" in item.reason
    inbox.place(item, line.terminals.get(name=SOUTH))
    run_tasks()
    assert distances() == pytest.approx([FIRST.distance_km], abs=1)
    assert "at 2 terminals" in send(renamed(ends(SECOND)[1], "FEEDER 1", stem="2")).items[0].reason


@pytest.mark.parametrize(
    ("origin", "apart_s", "is_asked"), [("api", 9, True), ("api", 100, False), (BROWSER, 100, True)]
)
def test_a_programs_terminal_stands_where_the_clocks_speak_of_two_faults(line, origin, apart_s, is_asked):
    north, south = (renamed(end, "FEEDER 1", stem=f"{n}") for n, end in enumerate(ends(FIRST)))
    receipt = send(north, shifted(south, apart_s), line=line, terminal=NORTH, origin=origin)
    assert (len(receipt.items), terminals()) == ((1, [NORTH]) if is_asked else (0, [NORTH, NORTH]))


def test_the_second_end_completes_the_line_that_the_first_one_made(run_tasks):
    for end in "SR":
        (offer,) = proposals.proposals_for(send(files("simulated-1989", end)).items)
        proposals.make_line(offer.records)
    run_tasks()
    assert Line.objects.count() == 1 and grouped() == [["R", "S"]]
    assert distances() == pytest.approx([50], abs=1)


def test_one_relays_two_formats_are_not_offered_as_two_ends(shared):
    paths = (shared / "records").glob("*/SE_B_2020_07_14*")
    items = send({path.name: path.read_bytes() for path in paths}).items
    (offer,) = proposals.proposals_for(items)
    assert len(items) == 2 and len(set(offer.draft.terminals)) == 1
    proposals.make_line(offer.records)
    assert len(terminals()) == 2 and len(set(terminals())) == 1


def parts(end, ending):
    return {name: data for name, data in end.items() if name.endswith(ending)}


def test_a_waiting_cfg_does_not_take_another_stations_dat_unasked(line):
    north, south = (
        renamed(end, name, stem="REC") for end, name in zip(ends(FIRST), (NORTH, SOUTH), strict=True)
    )
    (item,) = send(parts(north, "cfg"), parts(south, "dat")).items
    assert "came apart" in item.reason and not terminals()


def test_a_cfg_and_its_dat_find_each_other_under_different_choices(line):
    north = ends(FIRST)[0]
    send(parts(north, "cfg"), line=line, terminal=NORTH)
    send(parts(north, "dat"))
    assert terminals() == [NORTH] and not InboxItem.objects.open().exists()


def test_halves_sent_for_two_ends_are_joined_when_a_person_says_so(line):
    north = ends(FIRST)[0]
    send(parts(north, "cfg"), line=line, terminal=NORTH)
    (refusal,) = send(parts(north, "dat"), line=line, terminal=SOUTH).failures
    inbox.read_again(refusal.item)
    assert terminals() == [NORTH] and not InboxItem.objects.open().exists()


def test_a_cfg_sent_with_an_empty_dat_waits_for_a_sound_one(line):
    north = ends(FIRST)[0]
    (refusal,) = send(north | dict.fromkeys(parts(north, "dat"), b"")).failures
    assert refusal.is_waiting
    send(parts(north, "dat"))
    assert terminals() == [NORTH] and not InboxItem.objects.open().exists()


def test_an_item_answered_with_where_the_record_already_is_closes(line):
    (item,) = send(renamed(ends(FIRST)[0], "Bay 7")).items
    assign(item.record, line.terminals.first())
    InboxItem.objects.update(resolved_at=None, resolution="")
    inbox.place(InboxItem.objects.get(), line.terminals.first())
    assert not InboxItem.objects.open().exists()


def test_faults_19_days_apart_are_no_trip_and_reclose(line):
    send(ends(FIRST)[0], shifted(ends(SECOND)[0], 19 * 86_400))
    with pytest.raises(InputError, match="19 days apart"):
        by_hand.merge(*Event.objects.all())


@pytest.mark.parametrize("state", ["crew_sent", "closed"])
def test_state_and_notes_follow_an_events_only_record(line, run_tasks, client_as, state):
    other = line_of("simulated-1989")
    send(renamed(ends(FIRST)[0], "Bay 7"), line=other, terminal="S")
    former = Event.objects.get()
    Event.objects.update(workflow=state)
    former.notes.create(text="Crew 4 is on its way.")
    item = withdraw(Placement.objects.get())
    run_tasks()
    assert Event.objects.get().workflow == state
    inbox.place(item, line.terminals.get(name=NORTH))
    event = Event.objects.get()
    assert (event.line, event.workflow) == (line, state)
    assert event.notes.filter(text="Crew 4 is on its way.").exists()
    assert client_as("viewer").get(former.get_absolute_url()).url == event.get_absolute_url()


def test_one_upload_of_both_ends_is_analysed_once(line, monkeypatch):
    from faultweb.events.analysis import claims
    from faultweb.events.intake import receiving

    place, claimed = receiving.place_record, []

    def with_a_worker_at_hand(*arguments):
        claimed.append(claims.claim_next())
        return place(*arguments)

    monkeypatch.setattr(receiving, "place_record", with_a_worker_at_hand)
    send(FIRST.files)
    assert claimed == [None, None] and claims.claim_next().placements.count() == 2
